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

// Now is Clock's.
func (WallClock) Now() time.Time { return time.Now() }

// WithTimeout is Clock's.
func (WallClock) WithTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, timeout)
}

// Await is Clock's.
func (WallClock) Await(ctx context.Context, holds func() (bool, error)) error {
	return Await(ctx, holds)
}

// Sleep is Clock's.
func (WallClock) Sleep(ctx context.Context, span time.Duration) error {
	select {
	case <-time.After(span):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Each is Clock's.
func (WallClock) Each(count int, run func(index int) error) error {
	var group errgroup.Group
	group.SetLimit(4 * goruntime.GOMAXPROCS(0))
	for index := range count {
		group.Go(func() error { return run(index) })
	}
	return group.Wait()
}

// Enter is Clock's. A real network takes any number of calls at once.
func (WallClock) Enter(context.Context) error { return nil }

// Leave is Clock's.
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
