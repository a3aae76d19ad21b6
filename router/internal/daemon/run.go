package daemon

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"

	"github.com/sirupsen/logrus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/internal/kernel"
)

// Load reads a router's file and its secrets. No file is the default configuration.
func Load(file string) (cfg *config.Config, err error) {
	if file == "" {
		return &config.Config{}, nil
	}
	if cfg, err = config.Load(file); err == nil {
		_, err = cfg.LoadKeys()
	}
	return cfg, err
}

// Run routes until the context ends, then withdraws its routes.
func Run(ctx context.Context, options Options) error {
	cfg, err := Load(options.File)
	if err != nil {
		return err
	}
	d := &daemon{
		file: options.File, config: cfg, settings: cfg.Settings(), clock: newClock(options.Paused), log: newLimitedLog(options.Log),
		keyring:  keyring{uses: map[keyUse]lastUse{}},
		picture:  picture{refused: map[netip.Prefix]bool{}},
		counters: newCounters(), wake: make(chan struct{}, 1), calls: make(chan func()), stopped: make(chan struct{}),
	}
	// The socket comes first: it is also the lock that keeps a second router off our routes.
	listener, err := listen(options.Socket, d.log)
	if err != nil {
		return err
	}
	defer listener.Close()
	if options.Remote != (Remote{}) {
		remote, secure, err := options.Remote.listen(d.log)
		if err != nil {
			return err
		}
		defer serve(remote, d, grpc.Creds(credentials.NewTLS(secure)))()
	}
	if options.Metrics != "" {
		page, err := listenTCP(options.Metrics, d.log)
		if err != nil {
			return err
		}
		defer d.serveMetrics(page)()
	}
	if d.ports, err = kernel.OpenPorts(d.wake); err != nil {
		return err
	}
	defer d.ports.Close()
	if d.table, err = kernel.OpenTable(int(d.settings.Table), int(d.settings.Priority)); err != nil {
		return err
	}
	defer d.table.Close()
	if d.monitor, err = kernel.NewMonitor(d.table, d.wake); err != nil {
		return err
	}
	defer d.monitor.Close()
	defer serve(listener, d)()
	return d.route(ctx, options)
}

func (d *daemon) route(ctx context.Context, options Options) error {
	options.Log.WithFields(logrus.Fields{"profile": d.settings.Profile, "socket": options.Socket}).Info("router started")
	d.engine = engine.New(d.clock.now(), d.config, rand.Uint64())
	if err := errors.Join(d.inherit(), d.configure(d.config)); err != nil {
		return err
	}
	d.reconcile()
	go func() {
		for range options.Reload {
			_ = d.reload(ctx) // which logs how it went
		}
	}()
	d.loop(ctx)
	close(d.stopped)
	if errors.Is(context.Cause(ctx), ErrRestart) && d.settings.RestartGrace > 0 {
		options.Log.Info("router stopped, leaving its routes for the next")
		return nil
	}
	d.shutDown()
	options.Log.Info("router stopped")
	return nil
}
