package events

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// A Watcher collects events for one reader.
type Watcher struct {
	hub    *Hub
	wants  *pb.WatchRequest
	nodes  []*fleet.Node
	shown  func(prefix string) bool
	queue  chan *pb.WatchResponse
	missed atomic.Uint64
	// stops end the following of each router. The hub's mutex guards them.
	stops  []func()
	closed bool
}

// Forward sends events until that fails, or the context ends. It does not use the network.
func (w *Watcher) Forward(ctx context.Context, send func(*pb.WatchResponse) error) (err error) {
	for err == nil {
		select {
		case event := <-w.queue:
			err = send(event)
			if len(w.queue) == 0 && w.missed.Load() > 0 {
				text := fmt.Sprintf("%d events came faster than they were read, and are missing", w.missed.Swap(0))
				w.emit(&pb.WatchResponse{Kind: "missed", Text: text, UnixSeconds: event.GetUnixSeconds()})
			}
		case <-ctx.Done():
			return nil
		}
	}
	return err
}

// Close ends the collecting.
func (w *Watcher) Close() {
	h := w.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	h.watchers = slices.DeleteFunc(h.watchers, func(other *Watcher) bool { return other == w })
	for _, stop := range w.stops {
		stop()
	}
	w.closed = true
}

// emit never waits.
func (w *Watcher) emit(event *pb.WatchResponse) {
	if event.GetUnixSeconds() == 0 {
		event.UnixSeconds = fleet.UnixSeconds(w.hub.fleet.Network.Now())
	}
	select {
	case w.queue <- event:
	default:
		w.missed.Add(1)
	}
}

// follow returns once a router's events are being passed on.
func (w *Watcher) follow(s *fleet.Session) {
	request := &routerpb.WatchRequest{
		Refusals: w.wants.GetRefusals(), Packets: w.wants.GetPackets(), Marks: w.wants.GetMarks(),
	}
	stop := s.Follow(request, func(event *routerpb.WatchResponse) { w.translate(s.Node, event) },
		func() { w.noteEnd(s) })
	w.hub.mu.Lock()
	defer w.hub.mu.Unlock()
	w.stops = append(w.stops, stop)
	if w.closed {
		stop()
	}
}

func (w *Watcher) noteEnd(s *fleet.Session) {
	if !w.hub.fleet.AwaitEnd(context.Background(), s) {
		return
	}
	text := "the router has ended"
	if now := s.Node.Daemon.Status(); now.State == runtime.Dead {
		text = "the router " + s.Node.DescribeDeath(now)
	}
	w.emit(&pb.WatchResponse{Kind: "node", Node: s.Node.Name, Text: text})
}
