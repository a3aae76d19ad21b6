package lecture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// A Player plays scripts.
type Player struct {
	Out *render.Printer
	// Open returns a connection to a fresh lab for a plan, or with nil to the running lab. It ends the lab before.
	Open func(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error)
	// Pause, if set, is called before each new part of the story.
	Pause func(ctx context.Context) Move
	// Ask, if set, takes the answer to a question. It returns false to stop there.
	// Otherwise Answers has them, by number.
	Ask     func(ctx context.Context, q *Question) (answer string, goOn bool)
	Answers map[int]string
	// Work, if set, lets a student work on a task's lab. It returns what they have typed, even with an error.
	Work func(ctx context.Context, task *Task, lab pb.LabClient) (Attempt, error)
	// Graded fails a script unless every answer is right.
	Graded bool
	// StopAtFailure leaves the lab as it was when an expectation failed.
	StopAtFailure bool
	// Observer may be nil.
	Observer Observer
}

// A Move is what the viewer does at a pause.
type Move int

// The moves.
const (
	GoOn Move = iota
	GoBack
	Stop
)

var errStopped = errors.New("the viewer has stopped")

type performance struct {
	*Player
	// scene is nil until there is a lab.
	*scene
	// out is the player's, or goes nowhere while steps are repeated to get back to an earlier one.
	out     *render.Printer
	script  *Script
	result  *Result
	answers map[*Question]string
	// asking is set from a question to its marking.
	asking bool
	// traced is set once the observer has seen a packet since the last command.
	traced bool
	passed int // expectations met and not yet reported
	// debugging lists the nodes whose consoles report packets. It is kept only for a viewer's own commands.
	debugging []string
	isBranch  bool
	// picture is the network as it was last drawn.
	picture string
}

func (p *Player) newPerformance(script *Script) *performance {
	result := &Result{Name: script.Name, Title: script.Title, Checks: []Check{}, Questions: []Mark{}}
	result.OutOf, result.Graded = len(script.questions), p.Graded
	return &performance{Player: p, out: p.Out, script: script, result: result, answers: map[*Question]string{}}
}

// Play plays a script to its end, past any expectation that fails.
func (p *Player) Play(ctx context.Context, script *Script) *Result {
	began := time.Now()
	show := p.newPerformance(script)
	if script.Title != "" {
		p.Out.Line("%s", p.Out.Strong(script.Title))
	}
	if script.Credit != "" {
		p.Out.Line("%s", p.Out.Faint("After "+script.Credit))
	}
	show.perform(ctx)
	show.reportPassed()
	result := show.result
	result.conclude(script, show.answers)
	if !result.Simulated {
		result.Seconds = time.Since(began).Seconds()
	}
	return result
}

func (p *performance) perform(ctx context.Context) {
	starts := p.script.partStarts()
	shownFrom := 0
	for at := 0; at < len(p.script.steps); at++ {
		if p.script.steps[at].endsRun() {
			p.reportPassed()
		}
		if part := slices.Index(starts, at); part > 0 && at > shownFrom && p.Pause != nil {
			switch p.pause(ctx) {
			case Stop:
				p.result.Stopped = true
				return
			case GoBack:
				// The part before this one is on the screen, so the viewer means the one before that.
				shownFrom = starts[max(part-2, 0)]
				at = p.rewind(shownFrom)
			}
		}
		if at == shownFrom {
			p.out, p.passed = p.Out, 0
		}
		if !p.takeAndGoOn(ctx, p.script.steps[at]) {
			return
		}
	}
}

func (p *performance) takeAndGoOn(ctx context.Context, next step) bool {
	err := p.observe(ctx, next)
	if errors.Is(err, errStopped) {
		p.result.Stopped = true
	} else if err != nil {
		p.result.Error = fmt.Sprintf("%s:%d: %s", p.script.Source, next.line, status.Convert(err).Message())
	}
	return err == nil && (!p.StopAtFailure || p.result.failures() == 0)
}

func (p *performance) pause(ctx context.Context) Move {
	for {
		move := p.Pause(ctx)
		if move != GoBack || p.script.startsLabFirst() {
			return move
		}
		p.out.Line("This script acts on the running lab, whose steps cannot be undone.")
	}
}

// rewind prepares to show the script from an earlier step, and returns the step to go on from.
// Routers cannot go back, so that step's lab is started again, and played up to there with nothing shown.
func (p *performance) rewind(to int) int {
	from := to
	for from > 0 && p.script.steps[from].plan == nil {
		from--
	}
	p.Out.Line("\n%s", p.Out.Faint("── back ──"))
	p.result.Checks = slices.DeleteFunc(p.result.Checks, func(c Check) bool {
		return c.Line >= p.script.steps[from].line
	})
	p.out, p.asking, p.picture = p.Out.To(io.Discard), false, ""
	if from == 0 {
		p.scene = nil
	}
	return from
}

func (p *performance) take(ctx context.Context, next step) error {
	if next.narration {
		err := p.drawNetwork(ctx)
		p.out.Line("")
		p.out.Paragraph(next.text)
		return err
	}
	if next.plan != nil || p.scene == nil {
		if err := p.open(ctx, next.plan); err != nil {
			return err
		}
	}
	switch {
	case next.plan != nil:
		if !next.quiet {
			p.out.Line("\n%s", p.out.Faint(describeLab(next.plan, p.result.Simulated)))
		}
	case next.show != nil:
		p.shown = next.show
	case next.command != nil:
		return p.command(ctx, next)
	case next.question != nil:
		return cmp.Or(p.drawNetwork(ctx), p.pose(ctx, next.question))
	case next.marking != nil:
		return p.markAll(ctx, next.marking)
	case next.expect != nil:
		found, err := next.expect(ctx, p.scene)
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
	p.scene = newScene(conn)
	now, err := p.client.GetStatus(ctx, &pb.GetStatusRequest{})
	p.result.Simulated = now.GetRuntime() == runtime.Sim
	if err != nil || p.Observer == nil {
		return err
	}
	return p.Observer.Opened(ctx, pb.NewLabClient(conn))
}

// judge counts a command that checks the lab as an expectation.
func (p *performance) judge(next step) {
	failed := p.last.Failed
	if next.command.Has(command.Checks) || failed && !next.command.Has(command.Probes) {
		lines := strings.Split(strings.TrimSpace(p.output), "\n")
		expected, actual := "a lab that has converged", lines[len(lines)-1]
		if typed, is := p.last.Response.(*pb.ConsoleResponse); is {
			refused := typed.GetReplies()[slices.IndexFunc(typed.GetReplies(), (*pb.ConsoleReply).GetRefused)]
			expected, actual = "`"+refused.GetLine()+"` to be accepted", strings.TrimSpace(refused.GetOutput())
		}
		p.note(next, finding{!failed, expected, actual})
	}
}

func (p *performance) command(ctx context.Context, next step) error {
	if !next.quiet && !next.command.Has(command.Types) {
		p.out.Line("\n%s", p.out.Strong("$ riplab "+next.text))
	}
	printed, err := p.run(ctx, next.command, p.out)
	if err != nil {
		return err
	}
	switch {
	case p.out.Writer == io.Discard: // reading the tables would take longer than the command
	case next.command.Has(command.Types) && !next.quiet:
		p.out.Line("")
		p.out.Console(next.command.Message.(*pb.ConsoleRequest).GetNode(), p.last.Response.(*pb.ConsoleResponse), true)
	case next.quiet, next.command.Has(command.Configures) && len(p.shownChanges()) == 0:
	case next.command.Has(command.ShowsTables), p.last.Outcome() != nil && !p.last.Failed:
		err = cmp.Or(p.drawNetwork(ctx), p.drawTables(ctx))
	default:
		fmt.Fprint(p.out, printed)
	}
	p.judge(next)
	return err
}

func (p *performance) note(at step, found finding) {
	check := Check{Line: at.line, Text: at.text, OK: found.ok, Expected: found.expected, Actual: found.actual}
	p.result.Checks = append(p.result.Checks, check)
	if check.OK {
		p.passed++
	} else {
		check.Print(p.out, p.script.Source)
	}
}

func (p *performance) reportPassed() {
	if p.passed > 0 {
		p.out.Line("%s", p.out.Verdict(true, "✓ "+textfile.Count(p.passed, "expectation")+" met"))
	}
	p.passed = 0
}
