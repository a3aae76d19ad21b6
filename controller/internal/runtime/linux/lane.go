//go:build linux

package linux

import (
	"context"
	"sync"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// A Lane is one direction of a link. The zero impairment costs nothing.
type Lane struct {
	from, to *topology.Port
	network  *Network

	mu         sync.Mutex
	impairment runtime.Impairment
	relay      *relay
}

// Lane returns the direction that leaves by a port.
func (n *Network) Lane(from *topology.Port) runtime.Lane {
	return &Lane{from: from, to: from.Peer(), network: n}
}

// Impairment returns what is in force.
func (l *Lane) Impairment() runtime.Impairment {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.impairment
}

// Impair puts an impairment in force, in place of the last.
func (l *Lane) Impair(next runtime.Impairment) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if next == l.impairment {
		return nil
	}
	rules := admission{loss: next.Loss, loseRIP: next.LoseRIP}
	if next.HoldsBack() {
		rules.onlyFrom = relayMAC(l.from.Link)
	}
	if next.Cut {
		rules.loss = 1
	}
	if rules.onlyFrom != nil && l.relay == nil {
		var err error
		if l.relay, err = openRelay(l.network, l.from); err != nil {
			return err
		}
	}
	if l.relay != nil {
		l.relay.shape(next)
	}
	err := l.network.Of(l.to).admit(l.to.Name, rules)
	if err == nil {
		l.impairment = next
	}
	if l.relay != nil && !l.impairment.HoldsBack() {
		l.relay.close()
		l.relay = nil
	}
	return err
}

// Drain returns when every frame that was on its way has arrived.
func (l *Lane) Drain(ctx context.Context) error {
	l.mu.Lock()
	relay := l.relay
	l.mu.Unlock()
	if relay == nil {
		return nil
	}
	return relay.drain(ctx)
}

// DroppedRIP counts the RIP packets lost on the lane. Only the difference between
// two calls has meaning, and only if the impairment stayed the same.
func (l *Lane) DroppedRIP() (dropped uint64, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.impairment.Cut || l.impairment.Loss > 0 || l.impairment.LoseRIP {
		dropped, err = l.network.Of(l.to).droppedRIP(l.to.Name)
	}
	if l.relay != nil {
		dropped += l.relay.overflowed()
	}
	return dropped, err
}
