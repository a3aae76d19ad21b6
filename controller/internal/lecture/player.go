package lecture

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/render"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Player plays scripts.
type Player struct {
	Shell Shell
	Out   *render.Printer
	// Open returns a connection to a fresh lab for a plan, or with nil to the running lab. It ends the lab before.
	Open func(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error)
	// Pause, if set, is called before each new part of the story. It returns false to stop there.
	Pause func(ctx context.Context) bool
	// StopAtFailure leaves the lab as it was when an expectation failed.
	StopAtFailure bool
	// Observer may be nil.
	Observer Observer
}

// A scene is a lab and what the script has done with it.
type scene struct {
	client   pb.LabClient
	recorder *recorder
	shown    []string // prefixes; empty for all
	output   string   // of the last command
}

func (s *scene) shows(row interface{ GetPrefix() string }) bool {
	return len(s.shown) == 0 || slices.Contains(s.shown, row.GetPrefix())
}

func (s *scene) shownChanges() []*pb.Change {
	return slices.DeleteFunc(slices.Clone(s.recorder.outcome.GetChanges()), func(c *pb.Change) bool {
		return !s.shows(c.GetBefore()) && !s.shows(c.GetAfter())
	})
}

type performance struct {
	*Player
	scene
	script *Script
	result *Result
	// traced is set once the observer has seen a packet since the last command.
	traced bool
	passed int // expectations met and not yet reported
	// undrawn is what has changed since the tables were last drawn, by quiet commands since the last narration too.
	undrawn []*pb.Change
}

// Play plays a script to its end, past any expectation that fails.
func (p *Player) Play(ctx context.Context, script *Script) *Result {
	began := time.Now()
	show := &performance{
		Player: p, script: script, result: &Result{Name: script.Name, Title: script.Title, Checks: []Check{}},
	}
	if script.Title != "" {
		p.Out.Line("%s", p.Out.Strong(script.Title))
	}
	if script.Credit != "" {
		p.Out.Line("%s", p.Out.Faint("After "+script.Credit))
	}
	show.perform(ctx)
	show.reportPassed()
	result := show.result
	result.OK = result.Error == "" && result.failures() == 0
	if !result.Simulated {
		result.Seconds = time.Since(began).Seconds()
	}
	return result
}

func (p *performance) perform(ctx context.Context) {
	seen := false // something has been shown since the last pause
	for _, next := range p.script.steps {
		if next.expect == nil && !next.quiet {
			p.reportPassed()
		}
		if next.narration && seen && p.Pause != nil && !p.Pause(ctx) {
			p.result.Stopped = true
			return
		}
		seen = !next.narration && (seen || next.command != nil && !next.quiet)
		if err := p.observe(ctx, next); err != nil {
			p.result.Error = fmt.Sprintf("%s:%d: %s", p.script.Source, next.line, status.Convert(err).Message())
			return
		}
		if p.StopAtFailure && p.result.failures() > 0 {
			return
		}
	}
}

func (p *performance) take(ctx context.Context, next step) error {
	if next.narration {
		p.Out.Line("")
		p.Out.Paragraph(next.text)
		p.undrawn = nil
		return nil
	}
	if next.plan != nil || p.client == nil {
		if err := p.open(ctx, next.plan); err != nil {
			return err
		}
	}
	switch {
	case next.plan != nil:
		p.shown, p.undrawn = nil, nil
		if !next.quiet {
			p.Out.Line("\n%s", p.Out.Faint(describeLab(next.plan, p.result.Simulated)))
		}
	case next.show != nil:
		p.shown = next.show
	case next.command != nil:
		return p.command(ctx, next)
	case next.expect != nil:
		found, err := next.expect(ctx, &p.scene)
		if status.Code(err) == codes.FailedPrecondition { // such as a router that is not running
			found.ok, found.actual, err = false, status.Convert(err).Message(), nil
		}
		if err == nil {
			p.note(next, found)
		}
		return err
	}
	return nil
}

func (p *performance) open(ctx context.Context, plan *topology.Plan) error {
	conn, err := p.Open(ctx, plan)
	if err != nil {
		return err
	}
	p.recorder = &recorder{ClientConnInterface: conn}
	p.client = pb.NewLabClient(p.recorder)
	now, err := p.client.GetStatus(ctx, &pb.GetStatusRequest{})
	p.result.Simulated = now.GetRuntime() == runtime.Sim
	if err != nil || p.Observer == nil {
		return err
	}
	return p.Observer.Opened(ctx, pb.NewLabClient(conn))
}

func describeLab(plan *topology.Plan, simulated bool) string {
	const most = 20
	name := "A new lab"
	if simulated {
		name = "A new simulated lab"
	}
	if len(plan.Links) > most {
		return fmt.Sprintf("%s of %d nodes and %d links", name, len(plan.Nodes), len(plan.Links))
	}
	words := []string{name + ":"}
	for _, link := range plan.Links {
		a, b := link.Ends[0], link.Ends[1]
		words = append(words,
			strings.TrimSuffix(fmt.Sprintf("%s-%s:%d", a.Node.Name, b.Node.Name, a.Node.Config.Interface(a.Name).Cost),
				":1"))
	}
	return strings.Join(words, " ")
}

func (p *performance) command(ctx context.Context, next step) error {
	if !next.quiet {
		p.Out.Line("\n%s", p.Out.Strong("$ riplab "+next.text))
	}
	var text bytes.Buffer
	p.recorder.outcome, p.recorder.passes = nil, nil
	err := p.Shell.Run(ctx, p.recorder, next.command, p.Out.To(&text))
	p.output = ansi.Strip(text.String())
	if err != nil && !errors.Is(err, ErrFailed) {
		return err
	}
	verb, outcome := next.command[0], p.recorder.outcome
	for _, change := range p.shownChanges() {
		p.undrawn = append(slices.DeleteFunc(p.undrawn, func(earlier *pb.Change) bool {
			return earlier.GetNode() == change.GetNode() && earlier.GetDestination() == change.GetDestination()
		}), change)
	}
	switch {
	case next.quiet, verb == "set" && outcome != nil && len(p.shownChanges()) == 0:
	case verb == "routes" && len(next.command) == 1, outcome != nil && err == nil:
		if err := p.draw(ctx, verb); err != nil {
			return err
		}
	default:
		fmt.Fprint(p.Out, text.String())
	}
	// A ping, a trace or a query that fails may be the lesson. Any other check is an expectation.
	if verb == "verify" || verb == "wait" || err != nil && verb != "ping" && verb != "trace" && verb != "query" {
		lines := strings.Split(strings.TrimSpace(p.output), "\n")
		p.note(next, finding{err == nil, "a lab that has converged", lines[len(lines)-1]})
	}
	return nil
}

// draw shows the tables as the slides do, and under them what the last command did.
func (p *performance) draw(ctx context.Context, verb string) error {
	tables, err := p.client.ListRoutes(ctx, &pb.ListRoutesRequest{All: len(p.shown) > 0})
	if err != nil {
		return err
	}
	tables.Routes = slices.DeleteFunc(tables.Routes, func(row *pb.Route) bool { return !p.shows(row) })
	outcome := p.recorder.outcome
	refusals := slices.DeleteFunc(slices.Clone(outcome.GetRefusals()), func(d *pb.Decision) bool { return !p.shows(d) })
	// Refusals teach while they are few, and after that only hide the changes.
	if few := 6; len(refusals) > few {
		refusals = nil
	}
	changes := p.undrawn
	p.undrawn = nil
	p.Out.Tables(tables, changes, false)
	if len(changes)+len(refusals) > 0 {
		p.Out.Line("")
		p.Out.Changes(changes, refusals)
	}
	if verb == "tick" {
		now, err := p.client.GetStatus(ctx, &pb.GetStatusRequest{})
		p.Out.Line("The clock reads t=%g.", now.GetTickedSeconds())
		return err
	}
	if outcome.GetConverged() {
		p.Out.Line("Converged in %s, with %s.", render.Seconds(outcome.GetSeconds()),
			render.Count(outcome.GetMessages(), "message"))
	}
	return nil
}

func (p *performance) note(at step, found finding) {
	check := Check{Line: at.line, Text: at.text, OK: found.ok, Expected: found.expected, Actual: found.actual}
	p.result.Checks = append(p.result.Checks, check)
	if check.OK {
		p.passed++
	} else {
		check.Print(p.Out, p.script.Source)
	}
}

func (p *performance) reportPassed() {
	if p.passed > 0 {
		p.Out.Line("%s", p.Out.Verdict(true, "✓ "+render.Count(p.passed, "expectation")+" met"))
	}
	p.passed = 0
}
