//go:build linux

package daemon

import (
	"cmp"
	"context"
	"slices"
	"time"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/router/internal/api"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/internal/liveness"
	"github.com/riplab/riplab/router/internal/loop"
	"github.com/riplab/riplab/router/routing"
)

// A driver gives a router its turns, on one goroutine, by a timer and when the kernel wakes it.
// API calls are run on that goroutine between turns, so the router needs no locks.
type driver struct {
	router  *loop.Router
	wake    chan struct{}
	wakeBFD chan struct{}
	calls   chan func()
	stopped chan struct{}
	waiters []*waiter
	memory  memoryReturn
}

// A waiter is a call that is asked, after each turn, whether it can end.
type waiter struct {
	abandoned <-chan struct{}
	isDone    func() bool
	done      chan struct{}
}

func newDriver() *driver {
	return &driver{
		wake: make(chan struct{}, 1), wakeBFD: make(chan struct{}, 1),
		calls: make(chan func()), stopped: make(chan struct{}),
	}
}

// serveBFD keeps the sessions going on a goroutine of their own, however long a turn of the router takes.
func (d *driver) serveBFD(monitor *liveness.Monitor) (wake func()) {
	go func() {
		timer := time.NewTimer(0)
		for {
			select {
			case <-d.stopped:
				return
			case <-d.wakeBFD:
			case <-timer.C:
			}
			idle, needsLoop := monitor.Serve(time.Now())
			if needsLoop {
				kernel.Raise(d.wake)
			}
			timer.Reset(idle)
		}
	}()
	return func() { kernel.Raise(d.wakeBFD) }
}

// run returns when the context ends.
func (d *driver) run(ctx context.Context) {
	defer close(d.stopped)
	timer := time.NewTimer(0)
	for {
		select {
		case <-d.wake: // this turn serves it
		default:
		}
		began := time.Now()
		idle := d.router.Turn(began)
		d.waiters = slices.DeleteFunc(d.waiters, (*waiter).finish)
		d.memory.note(d.router.Report.Counters.RouteChanges)
		timer.Reset(idle - time.Since(began))
		select {
		case <-ctx.Done():
			return
		case call := <-d.calls:
			call()
		case <-d.wake:
		case <-timer.C:
		}
	}
}

// finish gives a router that is stopping the turns that it needs to send its last packets.
func (d *driver) finish() {
	for idle := time.Duration(0); idle != routing.Never; idle = d.router.Turn(time.Now()) {
		time.Sleep(idle)
	}
}

func (w *waiter) finish() bool {
	select {
	case <-w.abandoned:
		return true
	default:
	}
	if !w.isDone() {
		return false
	}
	close(w.done)
	return true
}

func (d *driver) Stopped() <-chan struct{} { return d.stopped }

func (d *driver) Read(ctx context.Context, read func()) error {
	done := make(chan struct{})
	call := func() {
		read()
		close(done)
	}
	select {
	case d.calls <- call:
		<-done
		return nil
	case <-d.stopped:
		return api.ErrStopping
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
}

func (d *driver) Change(ctx context.Context, begin func() error, isDone func() bool) error {
	w := &waiter{abandoned: ctx.Done(), isDone: isDone, done: make(chan struct{})}
	var refused error
	err := d.Read(ctx, func() {
		refused = begin()
		if refused == nil && isDone != nil {
			d.waiters = append(d.waiters, w)
		}
	})
	if err != nil || refused != nil || isDone == nil {
		return cmp.Or(err, refused)
	}
	select {
	case <-w.done:
		return nil
	case <-d.stopped:
		return api.ErrStopping
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
}
