package playground

import (
	"context"
	"errors"
	"time"

	"github.com/riplab/riplab/controller/internal/course/hunt"
	"github.com/riplab/riplab/controller/internal/labfile/model"
)

type hunted struct {
	Summary string `json:"summary"`
	// Story is nil if nothing was found.
	Story *Story `json:"story"`
	// To is the destination that goes wrong.
	To string `json:"to"`
}

// hunt searches a drawing for a loop, within what a tab can spare.
func (s *Service) hunt(ctx context.Context, drawing model.Lab) (*hunted, error) {
	const patience, memory = 10 * time.Second, 200 << 20
	if drawing.IsCabled {
		return nil, errors.New("the search for a loop takes a graph, and not routers' configurations")
	}
	story, err := s.build(ctx, drawing)
	if err != nil {
		return nil, err
	}
	script, _ := story.parse() // build has tried it
	fitInfinity(&drawing)
	line := labLine(&drawing)
	plan := script.Plans()[0]
	options := hunt.Options{Failures: plan.Links, Lose: 1, Memory: memory, Progress: func(int, int64) {}}
	result, err := hunt.Run(deadline{ctx, time.Now().Add(patience)}, plan, options)
	if err != nil {
		return nil, err
	}
	h := &hunted{}
	_, h.Summary = result.Describe(options)
	if result.Finding != nil {
		h.Story, h.To = new(drawnStory(&drawing, result.Finding.Script(line))), result.Finding.To.Name
	}
	return h, nil
}

// A deadline reads the clock when it is asked, since in WebAssembly no timer interrupts a search.
type deadline struct {
	context.Context
	at time.Time
}

func (d deadline) Err() error {
	if time.Now().After(d.at) {
		return context.DeadlineExceeded
	}
	return d.Context.Err()
}
