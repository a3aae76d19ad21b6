package runtime

import (
	"context"
	goruntime "runtime"
	"time"

	"golang.org/x/sync/errgroup"
)

// Each runs a function for every item, a few at a time, and returns the first error.
func Each[T any](items []T, run func(T) error) error {
	var group errgroup.Group
	group.SetLimit(4 * goruntime.GOMAXPROCS(0))
	for _, item := range items {
		group.Go(func() error { return run(item) })
	}
	return group.Wait()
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
