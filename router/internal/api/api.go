// Package api is the Router service: each call of router.proto, put in terms of a loop.Router.
//
// A router has no locks, so no call touches it directly. The call hands a function to the router's Driver,
// which runs it between two turns. A call that waits also hands over a condition, which is asked after each turn.
package api

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"github.com/sirupsen/logrus"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/loop"
)

// A Driver gives a router its turns.
type Driver interface {
	// Read runs a function that changes nothing.
	Read(ctx context.Context, read func()) error
	// Change runs begin. Unless that fails, it then asks done after each turn, until that is true.
	// With a nil done it returns at once, and the turn follows.
	Change(ctx context.Context, begin func() error, done func() bool) error
	// Stopped is closed when the router takes no more calls.
	Stopped() <-chan struct{}
}

// ErrStopping is what a call gets from a router that takes no more.
var ErrStopping = status.Error(codes.Unavailable, "the router is stopping")

// A Service serves one router.
type Service struct {
	pb.UnimplementedRouterServer
	Router *loop.Router
	Driver Driver
	// File is the router's, or empty. Load reads it.
	File string
	Load func() (*config.Config, error)
}

func afterOneTurn() bool { return true }

func parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, status.Errorf(codes.InvalidArgument, "%q is not a prefix such as 10.0.0.0/24", text)
	}
	return prefix.Masked(), nil
}

// Configure changes settings, all or none.
func (s *Service) Configure(ctx context.Context, request *pb.ConfigureRequest) (*pb.ConfigureResponse, error) {
	response := &pb.ConfigureResponse{}
	return response, s.Driver.Change(ctx, func() error {
		if err := s.set(request.GetSettings()); err != nil {
			return status.Error(codes.InvalidArgument, err.Error())
		}
		response.Warnings = s.Router.Warnings()
		response.Settings = s.Router.Config().Settings().Map()
		return nil
	}, afterOneTurn)
}

func (s *Service) set(settings map[string]string) error {
	next, names := s.Router.Config().Clone(), slices.Sorted(maps.Keys(settings))
	if err := next.SetAll(settings); err != nil || len(names) == 0 {
		return err
	}
	if err := s.Router.Configure(next); err != nil {
		return err
	}
	s.Router.Report.Log.Info("settings changed", logrus.Fields{"settings": names}) // a value may be a secret
	return nil
}

// ClearRoutes forgets what the neighbours have said, and asks them again.
func (s *Service) ClearRoutes(ctx context.Context, _ *pb.ClearRoutesRequest) (*pb.ClearRoutesResponse, error) {
	return &pb.ClearRoutesResponse{}, s.Driver.Change(ctx, func() error {
		s.Router.ClearRoutes()
		return nil
	}, afterOneTurn)
}

// Reload reads the file outside the loop, since a large one takes a while.
func (s *Service) Reload(ctx context.Context, _ *pb.ReloadRequest) (*pb.ReloadResponse, error) {
	if s.File == "" {
		return nil, status.Error(codes.FailedPrecondition,
			"the router was started without --config, so it has no file to reload")
	}
	next, mistake := s.Load()
	if mistake == nil {
		configure := func() error {
			mistake = s.Router.Configure(next)
			return nil
		}
		if err := s.Driver.Change(ctx, configure, afterOneTurn); err != nil {
			return nil, err
		}
	}
	log := s.Router.Report.Log
	if mistake != nil {
		log.Error("not reloaded; nothing has changed", logrus.Fields{"error": mistake})
		return nil, status.Error(codes.InvalidArgument, mistake.Error())
	}
	log.Info("reloaded", logrus.Fields{"file": s.File})
	return &pb.ReloadResponse{}, nil
}

// Stop is the router's Stop. It is called in place of a turn.
//
// The next run cannot know what this one has advertised. So before a graceful restart this run reads the file,
// and withdraws whatever the next run will not offer.
func (s *Service) Stop(restarting bool) {
	if restarting && s.Router.RestartsGracefully() && s.File != "" {
		next, err := s.Load()
		if err == nil {
			err = s.Router.Configure(next)
		}
		if err != nil {
			s.Router.Report.Log.Error("the file has a mistake, so the next run may not start",
				logrus.Fields{"error": err})
		}
	}
	s.Router.Stop(restarting)
}
