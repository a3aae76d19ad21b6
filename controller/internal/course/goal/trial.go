package goal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A trial is a paused lab whose goals are being checked.
type trial struct {
	lab    pb.LabClient
	plan   *topology.Plan
	status *pb.GetStatusResponse
	// timers are by router.
	timers map[string]timers
	// isSettled is set once time has passed since the last change to a link. unrest is what settle then found.
	isSettled bool
	unrest    *Failure
	// targets are those of the latest goal `reach`.
	targets []string
}

type timers struct{ update, timeout time.Duration }

func newTrial(ctx context.Context, lab pb.LabClient, plan *topology.Plan) (*trial, error) {
	_, pauseErr := lab.Pause(ctx, &pb.PauseRequest{})
	status, statusErr := lab.GetStatus(ctx, &pb.GetStatusRequest{})
	inForce, err := lab.Set(ctx, &pb.SetRequest{})
	t := &trial{lab: lab, plan: plan, status: status, timers: map[string]timers{}, targets: usualTargets(plan)}
	for _, n := range inForce.GetNodes() {
		// The router has written them.
		update, _ := time.ParseDuration(n.GetSettings()["update"])
		timeout, _ := time.ParseDuration(n.GetSettings()["timeout"])
		t.timers[n.GetNode()] = timers{update, timeout}
	}
	return t, cmp.Or(pauseErr, statusErr, err)
}

// slowest returns the longest of each timer.
func (t *trial) slowest() (longest timers) {
	for _, own := range t.timers {
		longest = timers{max(longest.update, own.update), max(longest.timeout, own.timeout)}
	}
	return longest
}

// settle lets time pass until no route has changed for longer than any route can last without being repeated.
// The routes that are left then last for ever. It returns a failure if the routes never come to rest.
func (t *trial) settle(ctx context.Context) (*Failure, error) {
	// A stale route may have to time out at each router in turn.
	const longestTimer, sparePeriods = time.Hour, 3
	if t.isSettled {
		return t.unrest, nil
	}
	t.isSettled, t.unrest = true, nil
	slowest := t.slowest()
	for _, node := range slices.Sorted(maps.Keys(t.timers)) {
		if max(t.timers[node].update, t.timers[node].timeout) > longestTimer {
			t.unrest = &Failure{Symptom: "A router takes more than an hour to repeat or to forget a route.",
				node: node, breaksRule: true, advice: "Shorten " + node + "'s `timers basic`."}
			return t.unrest, nil
		}
	}
	last, err := t.tick(ctx, 2*slowest.update)
	for range len(t.timers) + sparePeriods {
		if err == nil {
			last, err = t.tick(ctx, slowest.timeout+slowest.update)
		}
		if last == nil || err != nil {
			return nil, err
		}
	}
	t.unrest = &Failure{node: last.GetNode(),
		Symptom: "The routes never come to rest: some keep going and coming back."}
	if own := t.timers[last.GetNode()]; own.timeout <= slowest.update {
		t.unrest.advice = fmt.Sprintf("%s's `timers basic` lets a route expire after %g s, "+
			"and its neighbours repeat it only every %g s.", last.GetNode(), own.timeout.Seconds(),
			slowest.update.Seconds())
	}
	return t.unrest, nil
}

// tick lets time pass, and returns a change to a route that packets follow, or nil if there was none.
// It prefers a change by the router with the shortest timeout, since the others may only have followed that router.
func (t *trial) tick(ctx context.Context, span time.Duration) (change *pb.Decision, err error) {
	pass := func() error {
		_, err := t.lab.Tick(ctx, &pb.TickRequest{Seconds: span.Seconds()})
		return err
	}
	err = t.watch(ctx, &pb.WatchRequest{}, pass, func(event *pb.WatchResponse) {
		d := event.GetDecision()
		if (d.GetBefore().GetReachable() || d.GetAfter().GetReachable()) &&
			(change == nil || t.timers[d.GetNode()].timeout < t.timers[change.GetNode()].timeout) {
			change = d
		}
	})
	return change, err
}

// watch passes on every event that an action causes.
func (t *trial) watch(
	ctx context.Context, request *pb.WatchRequest, action func() error, see func(*pb.WatchResponse),
) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	request.All, request.Marks = true, true
	stream, err := t.lab.Watch(ctx, request)
	if err != nil {
		return err
	}
	if _, err := stream.Header(); err != nil {
		return err
	}
	if err := action(); err != nil {
		return err
	}
	marked, err := t.lab.Mark(ctx, &pb.MarkRequest{})
	for left := marked.GetMarks(); left > 0 && err == nil; {
		var event *pb.WatchResponse
		switch event, err = stream.Recv(); event.GetKind() {
		case "mark":
			left--
		case "missed":
			err = errors.New("the routers' events came faster than they could be judged; use a smaller lab")
		default:
			see(event)
		}
	}
	return err
}

func setLink(ctx context.Context, lab pb.LabClient, link *topology.Link, action pb.LinkAction) error {
	_, err := lab.ChangeLink(ctx, &pb.ChangeLinkRequest{Link: []string{link.Ends[0].String()}, Action: action})
	return err
}

// end returns a port as the lab has it now.
func (t *trial) end(port *topology.Port) *pb.LinkEnd {
	link := t.status.GetLinks()[port.Link.Index]
	if port.Link.Ends[0] == port {
		return link.GetA()
	}
	return link.GetB()
}
