package playground

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/lab/outcome"
)

// A cursor is a lab that has been brought to some point of a story.
type cursor struct {
	*lecture.Branch
	script string
	after  int
	seed   uint64
	// taken are the visitor's steps so far, with ticks joined.
	taken []string
	// recording is nil while nobody follows the lab.
	recording *recording.Recording
}

func (c *cursor) stopRecording() {
	if c.recording != nil {
		c.recording.Close()
		_ = c.Observe(context.Background(), nil) // only a new observer can fail
	}
	c.recording = nil
}

// joinTicks adds a step to a list. Running time is a tick for each second, which the page keeps as one step.
func joinTicks(steps []string, step string) []string {
	span := func(step string) (time.Duration, bool) {
		text, isTick := strings.CutPrefix(step, "tick ")
		span, err := time.ParseDuration(text)
		return span, isTick && err == nil
	}
	more, isTick := span(step)
	if !isTick {
		return append(steps, step)
	}
	if len(steps) > 0 {
		if before, wasTick := span(steps[len(steps)-1]); wasTick {
			steps, more = steps[:len(steps)-1], before+more
		}
	}
	return append(steps, "tick "+more.String())
}

// stepsDone returns how many of a story's steps have been taken, if the rest lead on from here.
func (c *cursor) stepsDone(story Story, seed uint64) (count int, leadsOn bool) {
	if c == nil || c.script != story.Script || c.after != story.After || c.seed != seed {
		return 0, false
	}
	var joined []string
	for ; !slices.Equal(joined, c.taken); count++ {
		if count == len(story.Steps) {
			return 0, false
		}
		joined = joinTicks(joined, story.Steps[count])
	}
	return count, true
}

// reach brings the lab to the end of a story.
func (s *Service) reach(ctx context.Context, story Story) (*cursor, error) {
	if err := story.checkSteps(); err != nil {
		return nil, err
	}
	done, leadsOn := s.cursor.stepsDone(story, s.seedOf(story))
	if !leadsOn {
		script, err := story.parse()
		if err != nil {
			return nil, err
		}
		branch, err := s.player(story).Branch(outcome.Brief(ctx, true), script, story.After)
		if err != nil {
			s.clear()
			return nil, err
		}
		s.cursor = &cursor{Branch: branch, script: story.Script, after: story.After, seed: s.seedOf(story)}
	}
	if done < len(story.Steps) {
		s.cursor.stopRecording()
	}
	return s.cursor, s.take(ctx, story.Steps[done:])
}

func (s *Service) take(ctx context.Context, steps []string) error {
	for _, step := range steps {
		command, err := s.cursor.Check(step)
		if err == nil {
			if err = s.cursor.Take(outcome.Brief(ctx, true), command); err != nil {
				s.clear() // it may have done a part
			}
		}
		if err != nil {
			return status.Errorf(status.Code(err), "%.80s: %s", step, status.Convert(err).Message())
		}
		s.cursor.taken = joinTicks(s.cursor.taken, step)
	}
	return nil
}

// try takes the steps that the page has not had yet, and returns what they did.
func (s *Service) try(ctx context.Context, request viewRequest) (*recording.Part, error) {
	before := request.Story
	if err := before.checkSteps(); err != nil {
		return nil, err
	}
	if request.From < 0 || request.From > len(before.Steps) {
		return nil, fmt.Errorf("there is no step %d among %d", request.From, len(before.Steps))
	}
	before.Steps = before.Steps[:request.From]
	c, err := s.reach(ctx, before)
	if err != nil {
		return nil, err
	}
	if c.recording == nil || *c.recording.Focus != request.To {
		c.stopRecording()
		c.recording = &recording.Recording{Options: request.options()}
		if err := c.Observe(ctx, c.recording); err != nil {
			s.clear()
			return nil, err
		}
	}
	c.recording.TakePart() // the page has that, or has given it up
	if err := s.take(ctx, request.Story.Steps[request.From:]); err != nil {
		return nil, err
	}
	return new(c.recording.TakePart()), nil
}

type askRequest struct {
	Story   Story
	Method  string
	Request json.RawMessage
}

// ask reads the lab as it is at the end of a story.
func (s *Service) ask(ctx context.Context, request askRequest) (json.RawMessage, error) {
	c, err := s.reach(ctx, request.Story)
	if err != nil {
		return nil, err
	}
	return Ask(ctx, c.Lab(), request.Method, request.Request)
}
