package api

import (
	"context"
	"net/netip"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/outbox"
	"github.com/riplab/riplab/router/routing"
)

// endOfTime keeps the clock, plus any timer, far from overflow.
const endOfTime = 100 * 365 * 24 * time.Hour

// Sync returns once the router has acted on every packet and all news that has reached it.
func (s *Service) Sync(ctx context.Context, request *pb.SyncRequest) (*pb.SyncResponse, error) {
	r, response := s.Router, &pb.SyncResponse{}
	// The first turn empties the sockets. What has arrived by then includes every packet that came before the call.
	arrived := sync.OnceValue(func() uint64 {
		taken, waiting := r.Datagrams()
		return taken + uint64(waiting)
	})
	done := func() bool {
		taken, _ := r.Datagrams()
		unchanged := request.UntilChangedFrom != nil && request.GetUntilChangedFrom() == r.Report.Counters.RouteChanges
		if taken < arrived() || request.GetUntilIdle() && r.Busy() || unchanged {
			return false
		}
		response.State = s.state()
		if request.GetMark() {
			r.Report.Mark(request.GetMarkLabel())
		}
		return true
	}
	begin := func() error {
		if request.InRound != nil {
			r.SetRound(request.GetInRound())
		}
		return s.advance(request.GetAdvanceTo())
	}
	if err := s.Driver.Change(ctx, begin, done); err != nil {
		return nil, err
	}
	return response, nil
}

func (s *Service) advance(to *durationpb.Duration) error {
	switch {
	case to == nil:
	case !s.Router.Paused():
		return status.Error(codes.FailedPrecondition, "only a paused clock can be moved")
	case to.AsDuration() > endOfTime:
		return status.Error(codes.OutOfRange, "the clock cannot pass 100 years")
	default:
		s.Router.AdvanceTo(to.AsDuration())
	}
	return nil
}

func (s *Service) state() *pb.State {
	r := s.Router
	c := &r.Report.Counters
	state := &pb.State{
		Clock: durationpb.New(r.Now()), Paused: r.Paused(),
		Busy:      r.Busy() || r.Engine().Busy() || r.InheritedRoutes() > 0,
		Unsettled: r.Engine().Unsettled(), RouteChanges: c.RouteChanges, Decisions: r.Report.Sequence(),
		PacketsSent: c.PacketsSent, BytesSent: c.BytesSent, PacketsReceived: c.PacketsReceived,
	}
	if due := r.NextDue(); due != routing.Never {
		state.NextDue = durationpb.New(due)
	}
	if !c.LastChange.IsZero() {
		state.LastChange = timestamppb.New(c.LastChange)
	}
	for _, i := range r.Links.All {
		if !i.Active {
			continue
		}
		ports, received := r.Listening(i)
		state.Received = append(state.Received, &pb.Traffic{Interface: i.Name, Packets: received})
		for _, port := range ports {
			state.Listening = append(state.Listening,
				&pb.Traffic{Interface: i.Name, Peer: port.Addr().String(), Port: uint32(port.Port())})
		}
	}
	return state
}

// SetClock pauses or resumes the protocol's clock.
func (s *Service) SetClock(ctx context.Context, request *pb.SetClockRequest) (*pb.SetClockResponse, error) {
	return &pb.SetClockResponse{}, s.Driver.Change(ctx, func() error {
		if !request.GetPaused() || !request.GetHoldBfd() {
			s.Router.SetPaused(request.GetPaused())
		}
		s.Router.HoldBFD(request.GetHoldBfd())
		s.Router.IgnoreHost(request.GetIgnoreHost())
		return nil
	}, nil)
}

// Compose prepares packets from the table as it is now, and holds them.
func (s *Service) Compose(ctx context.Context, request *pb.ComposeRequest) (*pb.ComposeResponse, error) {
	response := &pb.ComposeResponse{}
	return response, s.Driver.Change(ctx, func() error {
		if err := s.compose(request); err != nil {
			return err
		}
		for _, datagram := range s.Router.Held() {
			response.Held = s.tally(response.Held, datagram)
		}
		response.State = s.state()
		return nil
	}, afterOneTurn)
}

func (s *Service) compose(request *pb.ComposeRequest) error {
	if len(s.Router.Held()) >= outbox.Limit {
		return status.Error(codes.ResourceExhausted, "too many packets are held; call Release")
	}
	targets, err := s.targets(request.GetTargets())
	switch {
	case err != nil:
		return err
	case len(request.GetEntries()) > 0:
		return s.composeGiven(targets, request.GetEntries())
	case request.GetDue():
		s.Router.ComposeDue()
	default:
		s.Router.ComposeTable(targets)
	}
	return nil
}

func (s *Service) targets(named []*pb.Target) (targets []routing.Target, err error) {
	for _, each := range named {
		out := s.Router.Links.Named(each.GetInterface())
		if out == nil || !out.Active || out.Loopback {
			return nil, status.Errorf(codes.FailedPrecondition,
				"RIP is not running on interface %q", each.GetInterface())
		}
		target := routing.Target{Interface: out.Index}
		if each.GetAddress() != "" {
			address, _ := netip.ParseAddr(each.GetAddress())
			if _, onLink := out.ForEngine(config.FamilyOf(address)).Facing(address); !onLink || address.Zone() != "" {
				return nil, status.Errorf(codes.InvalidArgument,
					"%q is not an address on %s", each.GetAddress(), out.Name)
			}
			target.Neighbor = routing.RouterAt(address)
		}
		targets = append(targets, target)
	}
	return targets, nil
}

func (s *Service) composeGiven(targets []routing.Target, given []*pb.Entry) error {
	if len(targets) == 0 {
		return status.Error(codes.InvalidArgument, "entries need a target")
	}
	if algorithm := s.Router.Config().Settings().Algorithm; algorithm != config.RIP {
		return status.Errorf(codes.FailedPrecondition,
			"only RIP can be made to send a given vector: under %s a neighbour would believe it for ever", algorithm)
	}
	var entries []routing.Entry
	for _, entry := range given {
		prefix, err := parsePrefix(entry.GetPrefix())
		if err != nil || !config.Routable(prefix) {
			return status.Errorf(codes.InvalidArgument, "%q is not a prefix that RIP can carry", entry.GetPrefix())
		}
		if families := s.Router.Links.Families; !families.Holds(prefix.Addr()) {
			return status.Errorf(codes.InvalidArgument, "%s cannot be sent, since families is %s", prefix, families)
		}
		entries = append(entries, routing.Entry{Prefix: prefix, Metric: routing.Metric(entry.GetMetric())})
	}
	s.Router.ComposeEntries(targets, entries)
	return nil
}

// Release sends what Compose has held, and returns when the last packet has left.
func (s *Service) Release(ctx context.Context, _ *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	response := &pb.ReleaseResponse{}
	var outstanding int
	err := s.Driver.Change(ctx, func() error {
		outstanding = len(s.Router.Held())
		s.Router.Release(func(datagram host.Datagram, sent bool) {
			outstanding--
			if sent {
				response.Sent = s.tally(response.Sent, datagram)
			}
		})
		return nil
	}, func() bool { return outstanding == 0 })
	if err != nil {
		return nil, err
	}
	return response, nil
}

// tally counts a datagram under its interface and destination.
func (s *Service) tally(traffic []*pb.Traffic, datagram host.Datagram) []*pb.Traffic {
	name, peer := s.Router.Links.Names[datagram.Interface], datagram.Peer.Addr().String()
	port := uint32(datagram.Peer.Port())
	for _, t := range traffic {
		if t.GetInterface() == name && t.GetPeer() == peer && t.GetPort() == port {
			t.Packets++
			return traffic
		}
	}
	return append(traffic, &pb.Traffic{Interface: name, Peer: peer, Port: port, Packets: 1})
}
