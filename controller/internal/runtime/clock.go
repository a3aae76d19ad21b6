package runtime

import (
	"context"
	goruntime "runtime"
	"time"

	"golang.org/x/sync/errgroup"

	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// A Clock is a network's time, and how calls on the network are scheduled.
type Clock interface {
	Now() time.Time
	WithTimeout(context.Context, time.Duration) (context.Context, context.CancelFunc)
	Sleep(context.Context, time.Duration) error
	// Await lets time pass until a condition holds or fails.
	Await(ctx context.Context, holds func() (bool, error)) error
	// AwaitChange lets time pass until some router may differ from its given state, or the context ends.
	AwaitChange(ctx context.Context, since map[Router]*routerpb.State)
	// Each runs a function for every index, several at a time where that is safe, and returns the first error.
	Each(count int, run func(index int) error) error
	// Enter must come before any use of the network, and Leave after. A simulated one admits one caller at a time.
	Enter(context.Context) error
	Leave()
}

// Each runs a function for every item, a few at a time, and returns the first error.
func Each[T any](items []T, run func(T) error) error {
	return WallClock{}.Each(len(items), func(index int) error { return run(items[index]) })
}

// Await asks until a condition holds or fails, for things that announce themselves in no other way.
func Await(ctx context.Context, holds func() (bool, error)) error {
	const longestPause = 20 * time.Millisecond
	for pause := 200 * time.Microsecond; ; pause = min(pause*3/2, longestPause) {
		if done, err := holds(); done || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

// WallClock is the Clock of a real network, but for AwaitChange.
type WallClock struct{}

// Now returns the machine's time.
func (WallClock) Now() time.Time { return time.Now() }

// WithTimeout returns a context that ends after a span of real time.
func (WallClock) WithTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, timeout)
}

// Await asks again and again until a condition holds.
func (WallClock) Await(ctx context.Context, holds func() (bool, error)) error {
	return Await(ctx, holds)
}

// Sleep waits for a span of real time.
func (WallClock) Sleep(ctx context.Context, span time.Duration) error {
	select {
	case <-time.After(span):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Each calls a function for each index, several calls at a time.
func (WallClock) Each(count int, run func(index int) error) error {
	var group errgroup.Group
	group.SetLimit(4 * goruntime.GOMAXPROCS(0))
	for index := range count {
		group.Go(func() error { return run(index) })
	}
	return group.Wait()
}

// Enter lets a call in at once, because a real network takes any number of calls together.
func (WallClock) Enter(context.Context) error { return nil }

// Leave does nothing, because Enter holds nothing.
func (WallClock) Leave() {}

// HasKeyLifetimes reports whether what a router does depends on the date.
func HasKeyLifetimes(router *config.Config) bool {
	keys, _ := router.LoadKeys() // the router reports one that cannot be read
	for _, key := range keys {
		if key.Send != (config.Lifetime{}) || key.Accept != (config.Lifetime{}) {
			return true
		}
	}
	return false
}
