package report

import (
	"slices"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// A Watcher is sent events as they happen. Its functions run within the router's turn, and must not wait.
type Watcher struct {
	Wants *pb.WatchRequest
	// HasRoom is asked before each event, so that one which nobody can take is never built.
	HasRoom func() bool
	Send    func(*pb.WatchResponse)
}

// Watch adds a watcher.
func (r *Reporter) Watch(w *Watcher) { r.watchers = append(r.watchers, w) }

// Unwatch removes a watcher.
func (r *Reporter) Unwatch(w *Watcher) {
	r.watchers = slices.DeleteFunc(r.watchers, func(other *Watcher) bool { return other == w })
}

func (r *Reporter) publish(wanted func(*pb.WatchRequest) bool, fill func(*pb.WatchResponse)) {
	var event *pb.WatchResponse
	for _, w := range r.watchers {
		if !wanted(w.Wants) || !w.HasRoom() {
			continue
		}
		if event == nil {
			event = &pb.WatchResponse{Time: timestamppb.New(r.clock.Now())}
			fill(event)
		}
		w.Send(event)
	}
}

func always(*pb.WatchRequest) bool { return true }

func (r *Reporter) publishDecision(decision record) {
	wanted := func(wants *pb.WatchRequest) bool { return wants.GetRefusals() || decision.Changed() }
	r.publish(wanted, func(event *pb.WatchResponse) {
		event.Event = &pb.WatchResponse_Decision{Decision: decisionMessage(r.links.Names, decision)}
	})
}

// Packet tells the watchers of a packet that was sent or accepted. describe is called only if someone is watching.
func (r *Reporter) Packet(describe func() *pb.Packet) {
	r.publish((*pb.WatchRequest).GetPackets, func(event *pb.WatchResponse) {
		event.Event = &pb.WatchResponse_Packet{Packet: describe()}
	})
}

// Mark puts a mark among the events, by which a watcher knows that it has had all before.
func (r *Reporter) Mark(label string) {
	wants := func(request *pb.WatchRequest) bool { return request.GetMarks() && request.GetMarkLabel() == label }
	r.publish(wants, func(event *pb.WatchResponse) {
		event.Event = &pb.WatchResponse_Mark{Mark: true}
	})
}
