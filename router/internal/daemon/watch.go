package daemon

import (
	"context"
	"slices"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/session"
)

// watchBuffer is how far a reader may fall behind before it misses events.
const watchBuffer = 4096

type watcher struct {
	wants  *pb.WatchRequest
	events chan *pb.WatchResponse
	missed atomic.Uint64
}

// publish never waits, and builds the event only if someone has room for it.
func (d *daemon) publish(wanted func(*pb.WatchRequest) bool, fill func(*pb.WatchResponse)) {
	var event *pb.WatchResponse
	for _, w := range d.watchers {
		switch {
		case !wanted(w.wants):
		case len(w.events) == cap(w.events):
			w.missed.Add(1)
		default:
			if event == nil {
				event = &pb.WatchResponse{Time: timestamppb.Now()}
				fill(event)
			}
			w.events <- event
		}
	}
}

func always(*pb.WatchRequest) bool { return true }

func (d *daemon) publishDecision(r *record) {
	d.publish(func(wants *pb.WatchRequest) bool { return wants.GetRefusals() || r.Changed() },
		func(event *pb.WatchResponse) { event.Event = &pb.WatchResponse_Decision{Decision: d.links.decision(r)} })
}

func (d *daemon) publishInterface(l *link) {
	d.publish(always, func(event *pb.WatchResponse) { event.Event = &pb.WatchResponse_Interface{Interface: l.message()} })
}

func (d *daemon) publishDrop(reason string, datagram kernel.Datagram) {
	d.publish(always, func(event *pb.WatchResponse) {
		event.Event = &pb.WatchResponse_Drop{Drop: &pb.Drop{
			Reason: reason, Interface: d.links.names[datagram.Interface], Peer: datagram.Peer.Addr().String(),
		}}
	})
}

func (d *daemon) publishPacket(datagram kernel.Datagram, sent bool) {
	d.publish((*pb.WatchRequest).GetPackets, func(event *pb.WatchResponse) {
		message := &pb.Packet{Sent: sent, Interface: d.links.names[datagram.Interface], Peer: datagram.Peer.Addr().String()}
		if session.Starts(datagram.Payload) {
			describeSession(message, datagram.Payload)
		} else {
			d.describeRIP(message, datagram)
		}
		event.Event = &pb.WatchResponse_Packet{Packet: message}
	})
}

func (s service) Watch(request *pb.WatchRequest, stream grpc.ServerStreamingServer[pb.WatchResponse]) error {
	d, ctx := s.daemon, stream.Context()
	w := &watcher{wants: request, events: make(chan *pb.WatchResponse, watchBuffer)}
	if err := d.do(ctx, func() { d.watchers = append(d.watchers, w) }); err != nil {
		return err
	}
	defer func() {
		_ = d.do(context.WithoutCancel(ctx), func() {
			d.watchers = slices.DeleteFunc(d.watchers, func(other *watcher) bool { return other == w })
		})
	}()
	err := stream.SendHeader(nil)
	for err == nil {
		select {
		case event := <-w.events:
			err = stream.Send(event)
		case <-ctx.Done():
			return nil
		case <-d.stopped:
			return errStopping
		}
		if err == nil && len(w.events) == 0 && w.missed.Load() > 0 {
			err = stream.Send(&pb.WatchResponse{Time: timestamppb.Now(), Event: &pb.WatchResponse_Missed{Missed: w.missed.Swap(0)}})
		}
	}
	return err
}
