package playground

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// A Story is a script, and the steps that a visitor has taken from one of its lines. Links store it.
type Story struct {
	Script string `json:"script"`
	// Places are where the visitor has put nodes, in the page's units.
	Places map[string][2]float64 `json:"places,omitempty"`
	// After is the script's last line that comes before the Steps.
	After int      `json:"after,omitempty"`
	Steps []string `json:"steps,omitempty"`
	Seed  *uint64  `json:"seed,omitempty,string"`
	// Hints are those that the visitor has had for the script's task.
	Hints []string `json:"hints,omitempty"`
}

// What one tab can play and hold.
const (
	mostNodes  = 100
	mostLinks  = 300
	mostEvents = 200_000
	mostSteps  = 5000
)

func checkSize(name string, nodes, links int) error {
	if nodes > mostNodes || links > mostLinks {
		return fmt.Errorf("%s is too large for a browser's tab: it has %s and %s, and the limits are %d and %d; "+
			"the riplab command runs larger labs", name, textfile.Count(nodes, "node"), textfile.Count(links, "link"),
			mostNodes, mostLinks)
	}
	return nil
}

func (story Story) checkSteps() error {
	if len(story.Steps) > mostSteps {
		return fmt.Errorf("there are %d steps, and the limit is %d", len(story.Steps), mostSteps)
	}
	return nil
}

func (story Story) parse() (*lecture.Script, error) {
	// With no folder, a script can name no file.
	script, err := lecture.Parse(labfile.Script{Source: "script", Body: story.Script}, nil)
	if err != nil {
		return nil, err
	}
	if len(script.Plans()) == 0 {
		return nil, errors.New(`the script starts no lab; begin it with a line such as "links A-B B-C"`)
	}
	for _, plan := range script.Plans() {
		if err := checkSize(cmp.Or(script.Title, "the network"), len(plan.Nodes), len(plan.Links)); err != nil {
			return nil, err
		}
	}
	return script, nil
}

func (s *Service) clear() {
	if s.cursor != nil {
		s.cursor.stopRecording()
	}
	if s.endLab != nil {
		s.endLab()
	}
	s.endLab, s.cursor = nil, nil
}

func (s *Service) seedOf(story Story) uint64 { return *cmp.Or(story.Seed, &s.runtime.Seed) }

// player returns a player that ends each lab when it starts the next.
func (s *Service) player(story Story) *lecture.Player {
	open := func(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error) {
		s.clear()
		lab, end, err := s.runtime.Start(ctx, plan.Spec, s.seedOf(story))
		if err != nil {
			return nil, err
		}
		s.endLab = end
		if !plan.Spec.Step {
			_, err = pb.NewLabClient(lab).Wait(ctx, &pb.WaitRequest{SinceStart: true})
		}
		return lab, err
	}
	return &lecture.Player{Out: render.NewPrinter(io.Discard), Open: open}
}

// A viewRequest names a story, and the destination that the page shows.
type viewRequest struct {
	Story Story
	To    string
	// From is the number of the visitor's steps that the page has had already.
	From int
}

func (r viewRequest) options() recording.Options {
	return recording.Options{Focus: &r.To, MostEvents: mostEvents, Screens: true}
}

type played struct {
	*recording.Recording
	// Failures are the script's expectations that were not met.
	Failures []string `json:"failures"`
}

// play records a story's script, without the visitor's steps.
func (s *Service) play(ctx context.Context, request viewRequest) (*played, error) {
	script, err := request.Story.parse()
	if err != nil {
		return nil, err
	}
	defer s.clear()
	p := &played{Recording: recording.New(script, request.options()), Failures: []string{}}
	defer p.Close()
	player := s.player(request.Story)
	player.Observer = p.Recording
	result := player.Play(ctx, script)
	if result.Error != "" {
		return nil, errors.New(result.Error)
	}
	for _, check := range result.Checks {
		if !check.OK {
			p.Failures = append(p.Failures, fmt.Sprintf("Line %d, %s: found %s.", check.Line, check.Text, check.Actual))
		}
	}
	p.Finish()
	p.ShowLab()
	return p, nil
}
