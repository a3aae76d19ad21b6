package lab

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// watchBuffer is how far a reader may fall behind before it misses events.
const watchBuffer = 8192

type watcher struct {
	lab    *Lab
	ctx    context.Context
	wants  *pb.WatchRequest
	nodes  []*node
	shown  func(prefix string) bool
	events chan *pb.WatchResponse
	missed atomic.Uint64
}

// Watch streams events.
func (l *Lab) Watch(request *pb.WatchRequest, stream grpc.ServerStreamingServer[pb.WatchResponse]) error {
	w, err := l.newWatcher(stream.Context(), request)
	if err != nil {
		return err
	}
	// In its turn, so that no router starts between being listed and being followed.
	release, err := l.takeTurn(w.ctx)
	if err != nil {
		return err
	}
	l.mu.Lock()
	l.watchers = append(l.watchers, w)
	l.mu.Unlock()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.watchers = slices.DeleteFunc(l.watchers, func(other *watcher) bool { return other == w })
	}()
	_ = runtime.Each(sessionsOf(w.nodes), func(s *session) error { w.follow(s); return nil })
	release()
	for err = stream.SendHeader(nil); err == nil; {
		select {
		case event := <-w.events:
			err = stream.Send(event)
		case <-w.ctx.Done():
			return nil
		}
		if len(w.events) == 0 && w.missed.Load() > 0 {
			w.emit(&pb.WatchResponse{Kind: "missed", Text: fmt.Sprintf("%d events came faster than they were read, and are missing", w.missed.Swap(0))})
		}
	}
	return err
}

// Mark has each router put a mark among its events.
func (l *Lab) Mark(ctx context.Context, _ *pb.MarkRequest) (*pb.MarkResponse, error) {
	marked, err := syncRouters(ctx, sessionsOf(l.nodes), func(*session) *routerpb.SyncRequest { return &routerpb.SyncRequest{Mark: true} })
	return &pb.MarkResponse{Marks: uint32(len(marked))}, err
}

func (l *Lab) newWatcher(ctx context.Context, request *pb.WatchRequest) (*watcher, error) {
	nodes, err := l.findRouters(request.GetNodes())
	w := &watcher{lab: l, ctx: ctx, wants: request, nodes: nodes, shown: l.shownByDefault(), events: make(chan *pb.WatchResponse, watchBuffer)}
	if request.GetAll() {
		w.shown = func(string) bool { return true }
	}
	if err == nil && request.GetDestination() != "" {
		wanted, err := l.findWanted(request.GetDestination())
		if err != nil {
			return nil, err
		}
		prefixes := []string{wanted[0].String()}
		// Any route that holds an address may carry its packets.
		if l.names[wanted[0]] == nil && !strings.Contains(request.GetDestination(), "/") {
			prefixes = covering(wanted...)
		}
		w.shown = func(prefix string) bool { return slices.Contains(prefixes, prefix) }
	}
	l.refreshOwners()
	return w, err
}

func (l *Lab) currentWatchers() []*watcher {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.watchers)
}

func (l *Lab) announce(command string) {
	for _, w := range l.currentWatchers() {
		w.emit(&pb.WatchResponse{Kind: "command", Text: command})
	}
}

// emit never waits.
func (w *watcher) emit(event *pb.WatchResponse) {
	if event.GetUnixSeconds() == 0 {
		event.UnixSeconds = unixSeconds(time.Now())
	}
	select {
	case w.events <- event:
	default:
		w.missed.Add(1)
	}
}

// follow returns once a router's events are being passed on.
func (w *watcher) follow(s *session) {
	if !slices.Contains(w.nodes, s.node) {
		return
	}
	stream, err := s.Watch(w.ctx, &routerpb.WatchRequest{Refusals: w.wants.GetRefusals(), Packets: w.wants.GetPackets(), Marks: w.wants.GetMarks()})
	if err == nil {
		_, err = stream.Header()
	}
	go func() {
		for err == nil {
			var event *routerpb.WatchResponse
			if event, err = stream.Recv(); err == nil {
				w.translate(s.node, event)
			}
		}
		if w.ctx.Err() == nil && s.hasEnded(w.ctx, err) {
			text := "the router has ended"
			if now := s.node.Daemon.Status(); now.State == runtime.Dead {
				text = "the router " + s.node.describeDeath(now)
			}
			w.emit(&pb.WatchResponse{Kind: "node", Node: s.node.Name, Text: text})
		}
	}()
}

func (w *watcher) translate(n *node, from *routerpb.WatchResponse) {
	event := &pb.WatchResponse{Node: n.Name, UnixSeconds: unixSeconds(from.GetTime().AsTime())}
	switch detail := from.GetEvent().(type) {
	case *routerpb.WatchResponse_Mark:
		event.Kind = "mark"
	case *routerpb.WatchResponse_Missed:
		event.Kind, event.Text = "missed", fmt.Sprintf("%d of its events are missing", detail.Missed)
	case *routerpb.WatchResponse_Decision:
		if !w.shown(detail.Decision.GetPrefix()) {
			return
		}
		d := w.lab.decision(n, detail.Decision)
		event.Kind, event.Decision, event.Text = "route", d, "to "+d.GetDestination()+": "+d.GetExplanation()
		if !d.GetChanged() {
			event.Kind = "refusal"
		}
	case *routerpb.WatchResponse_Interface:
		event.Kind, event.Text = "interface", DescribeInterface(detail.Interface)
	case *routerpb.WatchResponse_Drop:
		event.Kind, event.Text = "drop", DescribeDrop(detail.Drop)
	case *routerpb.WatchResponse_Packet:
		event.Kind, event.Packet = "packet", w.packet(n, detail.Packet)
		event.Text = describePacket(event.Packet)
	}
	w.emit(event)
}

func (w *watcher) packet(n *node, from *routerpb.Packet) *pb.Packet {
	packet := &pb.Packet{
		Sent: from.GetSent(), Interface: from.GetInterface(), Request: from.GetRequest(),
		Peer: w.lab.neighborName(n.Node, from.GetInterface(), from.GetPeer()),
	}
	infinity := n.config().Settings().Infinity
	for _, entry := range from.GetEntries() {
		if !w.shown(entry.GetPrefix()) {
			continue
		}
		offer := &pb.Offer{Destination: w.lab.destinationName(entry.GetPrefix()), Cost: entry.GetMetric(), Unreachable: entry.GetMetric() >= infinity, Operation: entry.GetOperation()}
		if !offer.Unreachable {
			offer.Cost -= min(w.lab.ownMetric(entry.GetPrefix()), offer.Cost)
		}
		packet.Offers = append(packet.Offers, offer)
	}
	return packet
}

func describePacket(packet *pb.Packet) string {
	words := []string{"from " + packet.GetPeer() + ":"}
	if packet.GetSent() {
		words = []string{"to " + packet.GetPeer() + ":"}
	}
	if packet.GetRequest() {
		return words[0] + " a request"
	}
	for _, offer := range packet.GetOffers() {
		if operation := offer.GetOperation(); operation != "" && operation != "update" {
			words = append(words, operation)
		}
		if offer.GetUnreachable() {
			words = append(words, offer.GetDestination()+"=∞")
		} else {
			words = append(words, fmt.Sprintf("%s=%d", offer.GetDestination(), offer.GetCost()))
		}
	}
	return strings.Join(words, " ")
}

// DescribeInterface words a router's news of an interface.
func DescribeInterface(i *routerpb.Interface) string {
	switch {
	case i.GetActive():
		return i.GetName() + " is up"
	case i.GetUp():
		return i.GetName() + " is up, and not in use"
	}
	return i.GetName() + " is down"
}

// DescribeDrop words its news of a dropped packet.
func DescribeDrop(drop *routerpb.Drop) string {
	return fmt.Sprintf("dropped (%s) on %s, peer %s", drop.GetReason(), drop.GetInterface(), drop.GetPeer())
}
