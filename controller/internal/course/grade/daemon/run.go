//go:build linux

package daemon

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// A failure is what the daemon did wrong. Any other error is the machine's, and ends the grading.
type failure struct {
	message string
	// showsOutput is set if the daemon's last lines may name the cause.
	showsOutput bool
}

func (f *failure) Error() string { return f.message }

func failf(format string, args ...any) error { return &failure{message: fmt.Sprintf(format, args...)} }

func runChecks(order Order) <-chan report {
	reports := make(chan report)
	// A daemon that starts among dozens of others would seem slow.
	starting := make(chan struct{}, runtime.GOMAXPROCS(0)+1)
	var running sync.WaitGroup
	for _, family := range order.Families.Each() {
		part, p := order, protocols[family]
		part.Checks = slices.DeleteFunc(slices.Clone(order.Checks), func(c grade.Check) bool { return !p.has(c) })
		if len(part.Checks) > 0 {
			running.Go(func() { runProtocol(part, p, starting, reports) })
		}
	}
	go func() {
		running.Wait()
		close(reports)
	}()
	return reports
}

// runProtocol tries one daemon first. If that does not come up, the others would fail in the same slow way.
func runProtocol(order Order, p *protocol, starting chan struct{}, reports chan<- report) {
	first, err := startRig(order, p)
	if err != nil {
		for _, c := range order.Checks {
			reports <- first.conclude(c, err)
		}
		return
	}
	order.mayAsk = first.survivesRequests()
	_ = first.close() // the checks will see how it ends

	var running sync.WaitGroup
	for _, c := range order.Checks {
		running.Go(func() {
			starting <- struct{}{}
			r, err := startRig(order, p)
			<-starting
			if err == nil {
				err = p.findCheck(c).run(r)
			}
			reports <- r.conclude(c, err)
		})
	}
	running.Wait()
}

// survivesRequests reports whether the daemon goes on after it is asked for its table.
func (r *rig) survivesRequests() bool {
	r.mayAsk = true
	return !r.await(2*time.Second, r.daemon.hasEnded, r.askOnEth2)
}

// conclude ends the rig. A daemon that has ended by itself fails, whatever else the check saw.
func (r *rig) conclude(c grade.Check, err error) report {
	if ending := r.close(); ending != nil {
		err = ending
	}
	outcome := &Outcome{Result: grade.NewResult(c)}
	var f *failure
	switch {
	case errors.As(err, &f):
		var lastLines []string
		if f.showsOutput {
			lastLines = r.daemon.log.Lines()
		}
		outcome.Result.Fail(f.message, r.story(), lastLines)
		outcome.Frames = r.frames()
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.EROFS):
		return report{Error: fmt.Sprintf("%v; %s", err, linux.NamespaceCure())}
	case err != nil:
		return report{Error: err.Error()}
	}
	return report{Outcome: outcome}
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.1f s", d.Seconds()) }
