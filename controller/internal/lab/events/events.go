// Package events passes what happens in a lab on to its watchers.
//
// Each watcher follows each router that it wants, and has a queue of its own.
// Nothing waits for a slow reader: it loses events, and is told how many.
package events

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// QueueLength is how far the reader of a stream may fall behind.
func QueueLength(f *fleet.Fleet) int {
	if f.Simulated() {
		return 1 << 18 // it plays minutes in the time that one event takes to send
	}
	return 1 << 13
}

// A Hub knows a lab's watchers.
type Hub struct {
	fleet     *fleet.Fleet
	explainer *explain.Explainer

	mu       sync.Mutex
	watchers []*Watcher
}

// New returns the Hub of a fleet.
func New(f *fleet.Fleet, explainer *explain.Explainer) *Hub {
	return &Hub{fleet: f, explainer: explainer}
}

// Watch adds a watcher, and returns once it collects events. No router may start meanwhile.
func (h *Hub) Watch(request *pb.WatchRequest) (*Watcher, error) {
	nodes, err := h.fleet.FindRouters(request.GetNodes())
	if err != nil {
		return nil, err
	}
	shown, err := h.shownTo(request)
	if err != nil {
		return nil, err
	}
	length := QueueLength(h.fleet)
	w := &Watcher{hub: h, wants: request, nodes: nodes, shown: shown, queue: make(chan *pb.WatchResponse, length)}
	h.explainer.RefreshOwners()
	h.mu.Lock()
	h.watchers = append(h.watchers, w)
	h.mu.Unlock()
	sessions := fleet.SessionsOf(nodes)
	return w, h.fleet.Network.Each(len(sessions), func(i int) error {
		w.follow(sessions[i])
		return nil
	})
}

// shownTo returns a test for the destinations that a request asks about.
func (h *Hub) shownTo(request *pb.WatchRequest) (func(prefix string) bool, error) {
	wanted, err := h.explainer.FindWanted(request.GetDestination())
	switch {
	case err != nil:
		return nil, err
	case len(wanted) == 0 && request.GetAll():
		return func(string) bool { return true }, nil
	case len(wanted) == 0:
		return h.explainer.ShownByDefault(), nil
	}
	prefixes := []string{wanted[0].String()}
	// Any route that holds an address may carry its packets.
	_, notPrefix := netip.ParsePrefix(request.GetDestination())
	if !h.explainer.IsNamed(wanted[0]) && notPrefix != nil {
		prefixes = explain.Covering(wanted...)
	}
	return func(prefix string) bool { return slices.Contains(prefixes, prefix) }, nil
}

func (h *Hub) current() []*Watcher {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.watchers)
}

// Announce tells the watchers of a command.
func (h *Hub) Announce(command string) {
	for _, w := range h.current() {
		w.emit(&pb.WatchResponse{Kind: "command", Text: command})
	}
}

// Follow has the watchers follow a router that has just started.
func (h *Hub) Follow(s *fleet.Session) {
	for _, w := range h.current() {
		if slices.Contains(w.nodes, s.Node) {
			w.follow(s)
		}
	}
}
