package daemon

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/sirupsen/logrus"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/routing"
)

// configure puts a configuration in force, or if it has a mistake changes nothing.
// The engine and the kernel's table are given the whole, and act on the difference.
func (d *daemon) configure(next *config.Config) error {
	if err := next.Check(); err != nil {
		return err
	}
	keys, err := next.LoadKeys()
	if err != nil {
		return err
	}
	for _, warning := range next.Warnings() {
		d.log.warn("the settings are doubtful", logrus.Fields{"why": warning})
	}
	before := d.settings
	if next.Settings().Algorithm != before.Algorithm {
		d.retireEngine()
		d.engine = engine.New(d.clock.now(), next, rand.Uint64())
		defer d.reconcile()
	}
	d.config, d.settings, d.keyring.keys, d.keyring.expired = next, next.Settings(), keys, map[string]bool{}
	d.engine.Configure(d.clock.now(), next)
	d.absorb()
	d.monitor.Watch(int(d.settings.Table))
	d.readLinks()
	if d.settings.Table != before.Table || d.settings.Priority != before.Priority {
		d.table.MoveTo(int(d.settings.Table), int(d.settings.Priority))
		d.reconcile()
	}
	d.commit()
	return nil
}

// retireEngine withdraws every route, and records the end of the rows that the engine would have kept as lost.
func (d *daemon) retireEngine() {
	d.inheritance, d.held = inheritance{}, nil
	d.engine.Shutdown(d.clock.now())
	d.absorb()
	var endings []routing.Decision
	for route := range d.engine.Routes() {
		endings = append(endings, routing.Decision{Prefix: route.Prefix, Before: route.Choice, Reason: routing.Shutdown})
	}
	d.apply(endings)
}

func (s service) Configure(ctx context.Context, request *pb.ConfigureRequest) (*pb.ConfigureResponse, error) {
	d, response := s.daemon, &pb.ConfigureResponse{}
	return response, d.await(ctx, func() error {
		next, names := d.config.Clone(), slices.Sorted(maps.Keys(request.GetSettings()))
		var mistakes []error
		for _, name := range names {
			mistakes = append(mistakes, next.Set(name, request.GetSettings()[name]))
		}
		err := errors.Join(mistakes...)
		if err == nil && len(names) > 0 {
			if err = d.configure(next); err == nil {
				d.log.info("settings changed", logrus.Fields{"settings": names}) // a value may be a secret
			}
		}
		response.Warnings = d.config.Warnings()
		if response.Settings = d.settings.Map(); err != nil {
			return status.Error(codes.InvalidArgument, err.Error())
		}
		return nil
	}, func() bool { return true })
}

func (s service) Reload(ctx context.Context, _ *pb.ReloadRequest) (*pb.ReloadResponse, error) {
	return &pb.ReloadResponse{}, s.daemon.reload(ctx)
}

// reload reads the file outside the loop, since a large one takes a while.
func (d *daemon) reload(ctx context.Context) error {
	if d.file == "" {
		return status.Error(codes.FailedPrecondition, "the router was started without --config, so it has no file to reload")
	}
	next, mistake := config.Load(d.file)
	if mistake == nil {
		if err := d.do(ctx, func() { mistake = d.configure(next) }); err != nil {
			return err
		}
	}
	if mistake != nil {
		d.log.write(logrus.ErrorLevel, "not reloaded; nothing has changed", logrus.Fields{"error": mistake})
		return status.Error(codes.InvalidArgument, mistake.Error())
	}
	d.log.info("reloaded", logrus.Fields{"file": d.file})
	return nil
}
