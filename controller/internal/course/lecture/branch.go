package lecture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"google.golang.org/grpc"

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
	b.show.isBranch = true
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
	if len(words) == 0 || startsLab(words) || strings.EqualFold(words[0], "show") || strings.ContainsAny(line, "\r\n") {
		return Command{}, errNoCommand
	}
	if err := p.parseLine(1, strings.TrimSpace(line), nil); err != nil {
		return Command{}, err
	}
	if steps := p.script.steps; len(steps) != 1 || steps[0].command == nil || steps[0].quiet {
		return Command{}, errNoCommand
	}
	switch request := p.script.steps[0].command; {
	case b.show.script.Task() == nil:
	case request.Has(command.Checks):
		return Command{},
			errors.New("that would give the fault away; Check says which goals are met, and Hint says more")
	case request.Has(command.Configures) && !request.Has(command.Types):
		return Command{}, errors.New("only what you type at the consoles is part of your answer")
	}
	return Command{p.script.steps[0]}, nil
}

var errNoCommand = errors.New(`give one command, such as "link down A B" or "send A"; ` +
	`a router's own commands, such as "show ip route", go in its console, which a click on the router opens`)

// Take carries out a command.
func (b *Branch) Take(ctx context.Context, command Command) error {
	return b.show.observe(ctx, command.step)
}
