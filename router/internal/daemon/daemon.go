//go:build linux

// Package daemon is the router as a Linux process.
//
// It opens the kernel as the router's Host, drives the router from one goroutine, and serves the API on a Unix socket.
// On request it also serves the API on TCP with mutual TLS, and a page of metrics. Nothing here knows how to route.
package daemon

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"time"

	"github.com/sirupsen/logrus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/api"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/internal/loop"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/ripconf"
)

// ErrRestart is a cause of the context's end that leaves the routes for the next process, if `restart-grace` allows.
var ErrRestart = errors.New("restarting")

// Options say how to run a router.
type Options struct {
	// File is the router's file, or empty for the defaults. A signal on Reload has it read again.
	File   string
	Reload <-chan os.Signal
	// Metrics is the address of Prometheus's page, or empty for none.
	Metrics string
	// Socket is the API's Unix socket. A leading @ makes it abstract.
	Socket string
	Remote Remote
	// Paused starts with the clock stopped and nothing sent.
	Paused bool
	Log    *logrus.Logger
}

func isInLab() bool {
	_, isSet := os.LookupEnv(config.InLabVariable)
	return isSet
}

// Load reads a router's file and its secrets. No file is the default configuration, which only a lab accepts.
func Load(file string) (cfg *config.Config, err error) {
	cfg = &config.Config{}
	if file != "" {
		if cfg, err = config.Load(file); err != nil {
			return nil, err
		}
	}
	if !isInLab() && !cfg.SaysWhereToRun() {
		return nil, askForInterfaces(file, cfg.Settings().Families)
	}
	_, err = cfg.LoadKeys()
	return cfg, err
}

// Run routes until the context ends, then withdraws its routes.
func Run(ctx context.Context, options Options) error {
	cfg, err := Load(options.File)
	if err != nil {
		return err
	}
	log := report.NewLog(options.Log, time.Now)
	// The sockets come first: the Unix one is also the lock that keeps a second router off our routes.
	var sockets listeners
	defer sockets.close()
	if err := sockets.open(options, log); err != nil {
		return err
	}
	d := newDriver()
	linux, err := kernel.Open(cfg.Settings().Families, d.wake, d.wakeBFD)
	if err != nil {
		return err
	}
	defer linux.Close()

	log.Info("router started", logrus.Fields{"profile": cfg.Settings().Profile, "socket": options.Socket})
	d.router, err = loop.New(linux, loop.Options{
		Config: cfg, OnlyWhereTold: !isInLab(),
		Paused: options.Paused, Seed: rand.Uint64(), Log: log, ServeBFD: d.serveBFD,
	})
	if err != nil {
		return err
	}
	service := &api.Service{Router: d.router, Driver: d, File: options.File}
	service.Load = func() (*config.Config, error) { return Load(options.File) }
	sockets.serve(service)
	go func() {
		for range options.Reload {
			_, _ = service.Reload(ctx, nil) // which logs how it went
		}
	}()
	d.run(ctx)
	service.Stop(errors.Is(context.Cause(ctx), ErrRestart))
	d.finish()
	return nil
}

// listeners are the sockets that a router is asked on. Only the local one is always there.
type listeners struct {
	local, remote, metrics net.Listener
	remoteTLS              *tls.Config
	stops                  []func()
}

func (l *listeners) open(options Options, log *report.Log) (err error) {
	l.local, err = listen(options.Socket, log)
	if err == nil && options.Remote != (Remote{}) {
		l.remote, l.remoteTLS, err = options.Remote.listen(log)
	}
	if err == nil && options.Metrics != "" {
		l.metrics, err = listenTCP(options.Metrics, log)
	}
	return err
}

func (l *listeners) serve(service *api.Service) {
	l.stops = append(l.stops, serveAPI(l.local, service))
	if l.remote != nil {
		l.stops = append(l.stops, serveAPI(l.remote, service, grpc.Creds(credentials.NewTLS(l.remoteTLS))))
	}
	if l.metrics != nil {
		l.stops = append(l.stops, serveMetrics(l.metrics, service))
	}
}

func (l *listeners) close() {
	for _, stop := range l.stops {
		stop()
	}
	for _, listener := range []net.Listener{l.metrics, l.remote, l.local} {
		if listener != nil {
			listener.Close()
		}
	}
}

// askForInterfaces refuses a configuration that names no interface. It lists the host's, and the line to add.
func askForInterfaces(file string, families config.Families) error {
	links, err := kernel.ReadLinks(families)
	if err != nil {
		return errors.Join(config.ErrNowhere, err)
	}
	var list strings.Builder
	for _, link := range links {
		addresses := (&iface.Interface{Link: link}).AddressTexts()
		fmt.Fprintf(&list, "\n  %-15s  %s", link.Name, cmp.Or(strings.Join(addresses, " "), "no address"))
	}
	// The example names no real interface, since the first may well be the uplink.
	where, line := "to "+file, "network: [NAME, NAME]"
	switch {
	case file == "":
		where = "to a file, and give that after --config"
	case ripconf.IsFRRFile(file):
		where, line = "for each under `router rip` in "+file, "network NAME"
	}
	return fmt.Errorf("%w. This host has:%s\nName those whose routers you trust, and those whose subnets are to be "+
		"advertised. Add this line %s:\n  %s", config.ErrNowhere, list.String(), where, line)
}
