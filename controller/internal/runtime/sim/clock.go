package sim

import (
	"cmp"
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Now returns the virtual time.
func (n *Network) Now() time.Time { return n.net.Now() }

// WithTimeout returns a context that ends after a span of virtual time. The timeout is an event, so a wait under it
// always has an end to jump to.
func (n *Network) WithTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	forget := n.net.After(timeout, func() { cancel(context.DeadlineExceeded) })
	return ctx, func() {
		forget()
		cancel(nil)
	}
}

// Sleep runs the network for a span of virtual time.
func (n *Network) Sleep(ctx context.Context, span time.Duration) error { return n.net.Sleep(ctx, span) }

// Await runs the network until a condition holds.
func (n *Network) Await(ctx context.Context, holds func() (bool, error)) error {
	var failure error
	err := n.net.Run(ctx, func() (done bool) {
		done, failure = holds()
		return done || failure != nil
	})
	return cmp.Or(failure, err)
}

// AwaitChange runs the network until some router's state differs from the given state.
func (n *Network) AwaitChange(ctx context.Context, since map[runtime.Router]*routerpb.State) {
	for r, state := range since {
		if r.(*router).run.RouteChanges() != state.GetRouteChanges() {
			return
		}
	}
	before := n.changes
	_ = n.net.Run(ctx, func() bool { return n.changes != before }) // the end of the context is no error here
}

// Each calls a function for each index in order. As on a real network, it goes on after an error.
func (*Network) Each(count int, run func(index int) error) (first error) {
	for index := range count {
		first = cmp.Or(first, run(index))
	}
	return first
}

// Enter waits until no other call is using the simulation.
func (n *Network) Enter(ctx context.Context) error {
	select {
	case n.entered <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Leave lets the next call use the simulation.
func (n *Network) Leave() { <-n.entered }
