package lecture

import (
	"context"
	"strings"

	"github.com/riplab/riplab/controller/internal/command"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// An Observer follows a script as it is played.
type Observer interface {
	Opened(ctx context.Context, lab pb.LabClient) error
	Narrated(text string)
	Shown(prefixes []string)
	// Reached gives the line of a step that is about to act on the lab.
	Reached(line int)
	Acted(ctx context.Context, act Act) error
	Asked(q *Question)
	// Marked gives the right value of each of a question's parts.
	Marked(q *Question, keys []Key)
}

// An Act is a command that has been carried out.
type Act struct {
	Command string
	Quiet   bool
	// Output is what it printed, unless tables or the trace say the same.
	Output string
	Trace  *pb.TraceResponse
	// Console takes the place of Output after `console`, since a device may print its keys.
	Console *pb.ConsoleResponse
	// Screens are what the command has put on the devices' consoles.
	Screens []Screen
}

// observe takes a step, and tells the observer of it.
func (p *performance) observe(ctx context.Context, next step) error {
	if p.scene != nil {
		p.trace = nil
	}
	if p.Observer != nil && next.acts() {
		p.Observer.Reached(next.line)
	}
	if err := p.take(ctx, next); err != nil {
		return err
	}
	// This comes with or without an observer, so that a story has one history.
	screens, err := p.readScreens(ctx, next.command)
	if err != nil || p.Observer == nil {
		return err
	}
	switch {
	case next.narration:
		p.Observer.Narrated(next.text)
	case next.question != nil:
		p.Observer.Asked(next.question)
	case next.show != nil:
		p.Observer.Shown(next.show)
	case next.command != nil:
		act := Act{Command: next.text, Quiet: next.quiet, Trace: p.trace, Screens: screens}
		if typed, is := p.last.Response.(*pb.ConsoleResponse); is {
			act.Console = typed
		} else if p.last.Outcome() == nil && act.Trace == nil && !next.command.Has(command.ShowsTables) {
			act.Output = p.output
		} else if outcome := p.last.Outcome(); outcome != nil {
			act.Output = strings.Join(outcome.GetNotes(), "\n")
		}
		p.traced = act.Trace != nil
		return p.Observer.Acted(ctx, act)
	case next.expect != nil && p.trace != nil && !p.traced:
		p.traced = true
		from, words := p.trace.GetHops()[0].GetNode(), strings.Fields(next.text)
		to := words[len(words)-1]
		if strings.EqualFold(words[1], "loop") {
			to = words[2]
		}
		return p.Observer.Acted(ctx, Act{Command: "trace " + from + " " + to, Trace: p.trace})
	}
	return nil
}
