package lecture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Branch is a script's lab, left at some line, on which a viewer gives commands of their own.
type Branch struct {
	show *performance
	plan *topology.Plan
}

// Branch plays a script up to and including a line, from the last lab before it, and shows nothing.
func (p Player) Branch(ctx context.Context, script *Script, line int) (*Branch, error) {
	var steps []step
	for _, next := range script.steps {
		if next.plan != nil && next.line <= line {
			steps = nil
		}
		if next.acts() && next.line <= line {
			steps = append(steps, next)
		}
	}
	if len(steps) == 0 || steps[0].plan == nil {
		return nil, fmt.Errorf("%s has started no lab by line %d", script.Source, line)
	}
	p.Out, p.Observer = render.NewPrinter(io.Discard), nil
	b := &Branch{show: p.newPerformance(script), plan: steps[0].plan}
	for _, next := range steps {
		if err := b.show.observe(ctx, next); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// Lab returns the lab, for questions that change nothing.
func (b *Branch) Lab() grpc.ClientConnInterface { return b.show.conn }

// Plan returns what the lab was started from.
func (b *Branch) Plan() *topology.Plan { return b.plan }

// Observe has an observer follow the commands from here on. With nil, nobody does.
func (b *Branch) Observe(ctx context.Context, observer Observer) error {
	b.show.Observer = observer
	if observer == nil {
		return nil
	}
	err := observer.Opened(ctx, pb.NewLabClient(b.Lab()))
	observer.Shown(b.show.shown)
	return err
}

// A Command is a viewer's line that has been checked.
type Command struct{ step step }

// Check reads one command, as a script that can name no file would. It leaves the lab as it is.
func (b *Branch) Check(line string) (Command, error) {
	p := newParser(labfile.Script{}, b.plan)
	p.foreseeInjections([]string{line})
	words := strings.Fields(line)
	if len(words) == 0 || startsLab(words) || strings.ContainsAny(line, "\r\n") {
		return Command{}, errNoCommand
	}
	if err := p.parseLine(1, strings.TrimSpace(line), nil); err != nil {
		return Command{}, err
	}
	if steps := p.script.steps; len(steps) != 1 || steps[0].command == nil || steps[0].quiet {
		return Command{}, errNoCommand
	}
	return Command{p.script.steps[0]}, nil
}

var errNoCommand = errors.New(
	`give one command, such as "link down A B" or "send A"; lab, show, expect and ask are only for whole scripts`)

// Take carries out a command.
func (b *Branch) Take(ctx context.Context, command Command) error {
	return b.show.observe(ctx, command.step)
}

// Steps are lines of a script that someone else takes one at a time, with rounds of their own between.
type Steps struct{ show *performance }

// A Taken step says what came of it.
type Taken struct {
	Text string
	// Output is what it has to say, beside its effect on the tables.
	Output string
	// Traits say what the step's command does, if the step is a command.
	command.Traits
	Failed bool
}

// ParseSteps checks some lines that are to act on a paused lab. source names them in messages.
func ParseSteps(source string, lines []string, plan *topology.Plan) (*Steps, error) {
	p := newParser(labfile.Script{Source: source, Dir: "."}, plan)
	p.stepped = true
	p.foreseeInjections(lines)
	for _, line := range lines {
		before := len(p.script.steps)
		// Narration on lines that follow each other would be one step.
		err := p.parseLine(2*before, strings.TrimSpace(line), nil)
		switch added := p.script.steps[before:]; {
		case err != nil:
			return nil, fmt.Errorf("%s %q: %s", source, line, status.Convert(err).Message())
		case len(added) == 0 || added[0].plan != nil || added[0].question != nil || added[0].show != nil:
			return nil,
				fmt.Errorf("%s %q: give a command, an expectation or narration; `riplab run` plays whole scripts",
					source, line)
		}
	}
	player := &Player{Out: render.NewPrinter(io.Discard)}
	return &Steps{player.newPerformance(p.script)}, nil
}

// On names the lab that the steps act on.
func (s *Steps) On(conn grpc.ClientConnInterface) { s.show.scene = newScene(conn) }

// Played records a round that the caller has played, so that the expectations that follow can ask about it.
func (s *Steps) Played(round *pb.RoundResponse) { s.show.record(command.Result{Response: round}) }

// Len counts the steps.
func (s *Steps) Len() int { return len(s.show.script.steps) }

// Take takes the step at an index.
func (s *Steps) Take(ctx context.Context, index int) (Taken, error) {
	p, next := s.show, s.show.script.steps[index]
	taken, checked := Taken{Text: next.text}, len(p.result.Checks)
	if next.command == nil {
		if err := p.take(ctx, next); err != nil {
			return taken, err
		}
	} else {
		if _, err := p.run(ctx, next.command, p.out); err != nil {
			return taken, err
		}
		p.judge(next)
		taken.Output, taken.Traits = p.output, next.command.Traits
		if outcome := p.last.Outcome(); outcome != nil && taken.Has(command.Changes) {
			taken.Output = strings.Join(outcome.GetNotes(), "\n")
		}
	}
	for _, check := range p.result.Checks[checked:] {
		taken.Failed = !check.OK
		if next.expect != nil && check.OK {
			taken.Output = "That holds."
		} else if next.expect != nil {
			taken.Output = fmt.Sprintf("That fails: expected %s, and found %s.", check.Expected, check.Actual)
		}
	}
	return taken, nil
}
