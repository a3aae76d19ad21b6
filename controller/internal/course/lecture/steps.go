package lecture

import (
	"context"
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

// Injection returns the request of the step at an index, if that step is `inject`.
func (s *Steps) Injection(index int) (request *pb.InjectRequest) {
	if next := s.show.script.steps[index]; next.command != nil {
		request, _ = next.command.Message.(*pb.InjectRequest)
	}
	return request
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
		if outcome := p.last.Outcome(); outcome != nil && taken.Has(command.Changes) && !taken.Has(command.Types) {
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
