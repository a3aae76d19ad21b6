package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/stepping"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

const (
	mostFlaps    = 10_000
	longestDelay = 10 * time.Second
	lowestRate   = 300 // bits a second, at which a full RIP packet takes 15 s
)

var linkVerbs = map[pb.LinkAction]string{
	pb.LinkAction_LINK_ACTION_DOWN: "down", pb.LinkAction_LINK_ACTION_UP: "up", pb.LinkAction_LINK_ACTION_FLAP: "flap",
	pb.LinkAction_LINK_ACTION_CUT: "cut", pb.LinkAction_LINK_ACTION_MEND: "mend", pb.LinkAction_LINK_ACTION_SET: "set",
}

// ChangeLink breaks, repairs or impairs a link.
func (l *Lab) ChangeLink(ctx context.Context, request *pb.ChangeLinkRequest) (*pb.ChangeLinkResponse, error) {
	port, err := l.fleet.Plan.FindLink(request.GetLink())
	if err != nil {
		return nil, rpcerr.Invalid(err)
	}
	if err := checkLinkChange(request); err != nil {
		return nil, err
	}
	change := action{command: linkCommand(request), patience: request.GetPatience()}
	silent := request.GetAction() == pb.LinkAction_LINK_ACTION_CUT || request.GetLossPercent() == 100
	if silent {
		change.patience = noWait
	}
	change.do = func(ctx context.Context, outcome *pb.Outcome) error {
		if silent && !l.fleet.Paused() {
			outcome.Notes = append(outcome.Notes, l.silenceNote(port))
		}
		return l.changeLink(context.WithoutCancel(ctx), port, request, outcome)
	}
	outcome, err := l.act(ctx, change)
	return &pb.ChangeLinkResponse{Link: l.describeLink(port), Outcome: outcome}, err
}

func checkLinkChange(r *pb.ChangeLinkRequest) error {
	verb := linkVerbs[r.GetAction()]
	sets := r.Cost != nil || r.LossPercent != nil || r.DelaySeconds != nil || r.JitterSeconds != nil ||
		r.BitsPerSecond != nil
	switch {
	case verb == "":
		return rpcerr.Invalidf("say what to do with the link")
	case sets != (verb == "set"):
		return rpcerr.Invalidf(
			"`link set`, and only it, takes at least one of --cost, --loss, --delay, --jitter and --rate")
	case r.GetOneWay() && (verb == "down" || verb == "up" || verb == "flap"):
		return rpcerr.Invalidf("a carrier is lost at both ends; `link cut --one-way` fails one direction")
	case r.GetCount() > mostFlaps:
		return rpcerr.Invalidf("a link can be flapped at most %d times in one command", mostFlaps)
	case r.Cost != nil && r.GetCost() == 0:
		return rpcerr.Invalidf("a cost is at least 1")
	case !(r.GetLossPercent() >= 0 && r.GetLossPercent() <= 100):
		return rpcerr.Invalidf("loss must be between 0%% and 100%%")
	case !(r.GetDelaySeconds() >= 0 && r.GetDelaySeconds() <= longestDelay.Seconds()):
		return rpcerr.Invalidf("delay must be between 0 and %s", longestDelay)
	case !(r.GetJitterSeconds() >= 0 && r.GetJitterSeconds() <= longestDelay.Seconds()):
		return rpcerr.Invalidf("jitter must be between 0 and %s", longestDelay)
	case r.GetBitsPerSecond() != 0 && !(r.GetBitsPerSecond() >= lowestRate && r.GetBitsPerSecond() <= 1e12):
		return rpcerr.Invalidf("a rate must be between %dbit and 1000gbit, or 0 for no limit", lowestRate)
	}
	return nil
}

func linkCommand(r *pb.ChangeLinkRequest) string {
	words := append([]string{"link", linkVerbs[r.GetAction()]}, r.GetLink()...)
	add := func(given bool, format string, args ...any) {
		if given {
			words = append(words, fmt.Sprintf(format, args...))
		}
	}
	add(r.Cost != nil, "--cost %d", r.GetCost())
	add(r.LossPercent != nil, "--loss %g%%", r.GetLossPercent())
	add(r.DelaySeconds != nil, "--delay %s", time.Duration(r.GetDelaySeconds()*float64(time.Second)))
	add(r.JitterSeconds != nil, "--jitter %s", time.Duration(r.GetJitterSeconds()*float64(time.Second)))
	add(r.BitsPerSecond != nil, "--rate %.0fbit", r.GetBitsPerSecond())
	add(r.GetCount() > 1, "--count %d", r.GetCount())
	add(r.GetOneWay(), "--one-way")
	return strings.Join(words, " ")
}

func (l *Lab) changeLink(
	ctx context.Context, port *topology.Port, request *pb.ChangeLinkRequest, outcome *pb.Outcome,
) error {
	ctx, cancel := l.fleet.Network.WithTimeout(ctx, 10*fleet.AnswerTime)
	defer cancel()
	wasUp := l.fleet.IsUp(port)
	for _, end := range port.Link.Ends {
		if err := l.consoles.Refresh(l.fleet.Of(end.Node)); err != nil {
			return err
		}
		comesBack := request.GetAction() == pb.LinkAction_LINK_ACTION_FLAP ||
			request.GetAction() == pb.LinkAction_LINK_ACTION_UP && l.fleet.IsDowned(port.Link)
		if comesBack && l.fleet.IsShut(end) {
			outcome.Notes = append(outcome.Notes, end.String()+" has `shutdown`, so the link stays down")
		}
	}
	switch request.GetAction() {
	case pb.LinkAction_LINK_ACTION_DOWN, pb.LinkAction_LINK_ACTION_UP:
		up := request.GetAction() == pb.LinkAction_LINK_ACTION_UP
		if up == wasUp {
			outcome.Notes = append(outcome.Notes, "the link was "+linkVerbs[request.GetAction()]+" already")
		}
		if up && l.fleet.Lane(port).Impairment().Cut {
			outcome.Notes = append(outcome.Notes, "the link is still cut; `riplab link mend` repairs that")
		}
		return l.fleet.SetLink(ctx, port.Link, up)
	case pb.LinkAction_LINK_ACTION_FLAP:
		for i := range 2 * max(request.GetCount(), 1) {
			if err := l.fleet.SetLink(ctx, port.Link, i%2 == 1); err != nil {
				return err
			}
		}
		return nil
	default:
		if !wasUp {
			outcome.Notes = append(outcome.Notes, "the link is down; `riplab link up` brings it back")
		}
	}
	ends := []*topology.Port{port, port.Peer()}
	if request.GetOneWay() {
		ends = ends[:1]
	}
	return l.setLink(ctx, ends, request)
}

// setLink changes the impairment and the cost at some ends, all or none.
func (l *Lab) setLink(ctx context.Context, ends []*topology.Port, request *pb.ChangeLinkRequest) error {
	before := map[runtime.Lane]runtime.Impairment{}
	for _, end := range ends {
		before[l.fleet.Lane(end)] = l.fleet.Lane(end).Impairment()
	}
	err := l.impair(ends, request)
	if err == nil && request.Cost != nil {
		err = l.setCost(ctx, ends, request.GetCost())
	}
	if err != nil {
		for lane, impairment := range before {
			err = errors.Join(err, lane.Impair(impairment))
		}
	}
	return err
}

func (l *Lab) setCost(ctx context.Context, ends []*topology.Port, cost uint32) error {
	changes := map[*fleet.Node]map[string]string{}
	for _, end := range ends {
		changes[l.fleet.Of(end.Node)] = map[string]string{end.Name + ".cost": strconv.Itoa(int(cost))}
	}
	return l.fleet.Configure(ctx, changes)
}

func (l *Lab) impair(ends []*topology.Port, request *pb.ChangeLinkRequest) error {
	for _, end := range ends {
		next := l.fleet.Lane(end).Impairment()
		if request.GetAction() != pb.LinkAction_LINK_ACTION_SET {
			next.Cut = request.GetAction() == pb.LinkAction_LINK_ACTION_CUT
		}
		if request.LossPercent != nil {
			next.Loss = request.GetLossPercent() / 100
		}
		if request.DelaySeconds != nil {
			next.Delay = time.Duration(request.GetDelaySeconds() * float64(time.Second))
		}
		if request.JitterSeconds != nil {
			next.Jitter = time.Duration(request.GetJitterSeconds() * float64(time.Second))
		}
		if request.BitsPerSecond != nil {
			next.Rate = request.GetBitsPerSecond()
		}
		if err := l.fleet.Lane(end).Impair(next); err != nil {
			return err
		}
	}
	return nil
}

// silenceNote says when the routers will notice that a link carries nothing.
func (l *Lab) silenceNote(port *topology.Port) string {
	runsBFD := func(end *topology.Port) bool {
		return end.Node.Role.Routes() && l.fleet.Of(end.Node).Config().Interface(end.Name).BFD
	}
	when := "no router can tell until its routes time out"
	if slices.ContainsFunc(port.Segment.Ports, runsBFD) {
		when = "a router with a BFD session here can tell within its detection time"
	}
	return when + ": `riplab wait` waits for that, and `riplab pause` with `riplab tick` skips ahead"
}

// Measure plays a link's failure on a paused lab, and counts what goes wrong on the way.
func (l *Lab) Measure(ctx context.Context, request *pb.MeasureRequest) (response *pb.MeasureResponse, err error) {
	port, err := l.fleet.Plan.FindLink(request.GetLink())
	if err != nil {
		return nil, rpcerr.Invalid(err)
	}
	words := append([]string{"link", "down"}, request.GetLink()...)
	_, err = l.step(ctx, words, func(_ context.Context, s *stepping.Stepper) (err error) {
		response, err = s.Measure(ctx, port.Link)
		l.ticked.Add(int64(s.Elapsed()))
		return err
	})
	return response, err
}
