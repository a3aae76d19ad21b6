package daemon

import (
	"context"
	"net/netip"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// endOfTime keeps the clock, plus any timer, far from overflow.
const endOfTime = 100 * 365 * 24 * time.Hour

func (s service) Sync(ctx context.Context, request *pb.SyncRequest) (*pb.SyncResponse, error) {
	d := s.daemon
	var state *pb.State
	var arrived uint64 // once the first turn has emptied the sockets: every packet that came before the call
	first := true
	err := d.await(ctx, func() error { return d.advance(request) }, func() bool {
		if first {
			first, arrived = false, d.taken+uint64(d.backlog)
		}
		if d.taken < arrived || request.GetUntilIdle() && d.busy() ||
			request.UntilChangedFrom != nil && request.GetUntilChangedFrom() == d.counters.routeChanges {
			return false
		}
		if state = d.state(); request.GetMark() {
			d.publish((*pb.WatchRequest).GetMarks, func(event *pb.WatchResponse) { event.Event = &pb.WatchResponse_Mark{Mark: true} })
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	return &pb.SyncResponse{State: state}, nil
}

func (d *daemon) advance(request *pb.SyncRequest) error {
	switch to := request.GetAdvanceTo(); {
	case to == nil:
	case !d.clock.paused:
		return status.Error(codes.FailedPrecondition, "only a paused clock can be moved")
	case to.AsDuration() > endOfTime:
		return status.Error(codes.OutOfRange, "the clock cannot pass 100 years")
	default:
		d.clock.advanceTo(to.AsDuration())
		d.engine.Expire(d.clock.now())
	}
	return nil
}

func (s service) SetClock(ctx context.Context, request *pb.SetClockRequest) (*pb.SetClockResponse, error) {
	d, response := s.daemon, &pb.SetClockResponse{}
	return response, d.do(ctx, func() {
		d.clock.setPaused(request.GetPaused())
		if !d.clock.paused {
			d.release(nil)
		}
	})
}

func (s service) Compose(ctx context.Context, request *pb.ComposeRequest) (*pb.ComposeResponse, error) {
	d, response := s.daemon, &pb.ComposeResponse{}
	return response, d.await(ctx, func() error {
		if err := d.compose(request); err != nil {
			return err
		}
		for _, datagram := range d.held {
			response.Held = d.tally(response.Held, datagram)
		}
		response.State = d.state()
		return nil
	}, func() bool { return true })
}

func (d *daemon) compose(request *pb.ComposeRequest) error {
	if len(d.held) >= queueLimit {
		return status.Error(codes.ResourceExhausted, "too many packets are held; call Release")
	}
	targets, err := d.targets(request.GetTargets())
	switch {
	case err != nil:
		return err
	case len(request.GetEntries()) > 0:
		return d.composeGiven(targets, request.GetEntries())
	case request.GetDue():
		d.engine.Transmit(d.clock.now())
	default:
		d.engine.Advertise(d.clock.now(), targets)
	}
	d.held = append(d.held, d.takeEffects()...)
	return nil
}

func (d *daemon) targets(named []*pb.Target) ([]routing.Target, error) {
	var targets []routing.Target
	for _, each := range named {
		l := d.links.named(each.GetInterface())
		if l == nil || !l.active || l.Loopback {
			return nil, status.Errorf(codes.FailedPrecondition, "RIP is not running on interface %q", each.GetInterface())
		}
		target := routing.Target{Interface: l.Index}
		if each.GetAddress() != "" {
			address, _ := netip.ParseAddr(each.GetAddress())
			if _, onLink := l.forEngine().Facing(address); !onLink {
				return nil, status.Errorf(codes.InvalidArgument, "%q is not an address on %s", each.GetAddress(), l.Name)
			}
			target.Neighbor = netip.AddrPortFrom(address, wire.Port)
		}
		targets = append(targets, target)
	}
	return targets, nil
}

func (d *daemon) composeGiven(targets []routing.Target, given []*pb.Entry) error {
	if len(targets) == 0 {
		return status.Error(codes.InvalidArgument, "entries need a target")
	}
	if d.settings.Algorithm != config.RIP {
		return status.Errorf(codes.FailedPrecondition, "only RIP can be made to send a given vector: under %s a neighbour would believe it for ever", d.settings.Algorithm)
	}
	var entries []routing.Entry
	for _, entry := range given {
		prefix, err := parsePrefix(entry.GetPrefix())
		if err != nil || !wire.Routable(prefix) {
			return status.Errorf(codes.InvalidArgument, "%q is not a prefix that RIP can carry", entry.GetPrefix())
		}
		entries = append(entries, routing.Entry{Prefix: prefix, Metric: routing.Metric(entry.GetMetric())})
	}
	for _, target := range targets {
		iface := d.links.byIndex[target.Interface].forEngine()
		source, found := iface.Facing(target.Neighbor.Addr())
		if !found {
			source = iface.Addresses[0]
		}
		d.held = d.encode(d.held, routing.Message{Interface: target.Interface, Local: source.Local, Peer: target.Neighbor, Entries: entries})
	}
	return nil
}

func (s service) Release(ctx context.Context, _ *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	d, response := s.daemon, &pb.ReleaseResponse{}
	var outstanding int
	err := d.await(ctx, func() error {
		outstanding = len(d.held)
		d.release(func(datagram kernel.Datagram, sent bool) {
			if outstanding--; sent {
				response.Sent = d.tally(response.Sent, datagram)
			}
		})
		return nil
	}, func() bool { return outstanding == 0 })
	if err != nil {
		return nil, err
	}
	return response, nil
}

func (d *daemon) release(done func(datagram kernel.Datagram, sent bool)) {
	for _, datagram := range d.held {
		if done == nil {
			d.post(datagram, nil)
		} else {
			d.post(datagram, func(sent bool) { done(datagram, sent) })
		}
	}
	d.held = nil
}

func (d *daemon) tally(traffic []*pb.Traffic, datagram kernel.Datagram) []*pb.Traffic {
	name, peer := d.links.names[datagram.Interface], datagram.Peer.Addr().String()
	at := slices.IndexFunc(traffic, func(t *pb.Traffic) bool { return t.GetInterface() == name && t.GetPeer() == peer })
	if at < 0 {
		return append(traffic, &pb.Traffic{Interface: name, Peer: peer, Packets: 1})
	}
	traffic[at].Packets++
	return traffic
}
