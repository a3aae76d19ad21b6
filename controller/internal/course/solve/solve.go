// Package solve plays a graph round by round, as a textbook does, and keeps the tables after each.
//
// It computes no route. It starts a simulated lab of real routers, and only gives it commands and reads it.
package solve

import (
	"context"
	"fmt"
	"strings"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/lab/check"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Problem is a paused lab's plan, and what is wanted of it.
type Problem struct {
	Plan *topology.Plan
	// Then are lines of a script. Each is taken when a round has changed nothing.
	Then []string
	// Node and To, unless they are empty, narrow the tables to one router's, and to one destination.
	Node, To string
	// Distances adds the distance tables.
	Distances bool
	// MostRounds ends the work early. With 0, only memory does.
	MostRounds int
}

// A Row is one router's route to one destination.
type Row struct {
	Node        string `json:"node"`
	Destination string `json:"destination"`
	Via         string `json:"via"`
	// Cost is infinity if the destination cannot be reached.
	Cost      uint32 `json:"cost"`
	Reachable bool   `json:"reachable"`
}

// An Entry is the tables at the start, after a round, or after a step.
type Entry struct {
	// Round counts the rounds played so far.
	Round int `json:"round"`
	// After is the step's text, or empty.
	After string `json:"after"`
	// Routes are by node, and then by destination. Entries share the rows that are alike.
	Routes []*Row `json:"routes"`
	// Output is what the step printed.
	Output    string    `json:"output,omitempty"`
	Distances []*pb.Way `json:"-"`
	// Loops are the routing loops that existed when the round began.
	Loops []*pb.Loop `json:"-"`
	// Quiet is set on a round that changed nothing, and on a step that only looks.
	Quiet bool `json:"-"`
	// isContinued is set on a step that the next step follows with no round between.
	isContinued bool
}

// A Solution is all entries in order.
type Solution struct {
	Problem
	Entries []*Entry
	// Stable is false if the rounds were cut off.
	Stable bool
	// Failed is set if an expectation was not met.
	Failed bool
	// Settings are the first router's, at the start.
	Settings map[string]string
	// Doubt says why the last tables are not the shortest paths, if they are not.
	Doubt string
}

// mostRows bounds the memory and the output of a long count in a large graph.
const mostRows = 20_000_000

// CheckSize refuses a graph whose tables would not fit in memory. Each router keeps the offers of every neighbour,
// for every node and every link's subnet.
func CheckSize(plan *topology.Plan) error {
	const mostNodes, mostLinks = 300, 1000
	if len(plan.Nodes) > mostNodes || len(plan.Links) > mostLinks {
		return fmt.Errorf("solve takes at most %d nodes and %d links, and this graph has %d and %d; "+
			"`riplab up --runtime sim` and `riplab routes` give the last tables of a larger one",
			mostNodes, mostLinks, len(plan.Nodes), len(plan.Links))
	}
	return nil
}

type solver struct {
	*Solution
	lab         pb.LabClient
	steps       *lecture.Steps
	tables      *tableReader
	round, rows int
	// standing lists the senders and receivers of the vectors that stand, as vectors.go describes.
	standing [][2]string
}

// Run solves a problem.
func Run(ctx context.Context, problem Problem) (*Solution, error) {
	steps, err := lecture.ParseSteps("--then", problem.Then, problem.Plan)
	if err != nil {
		return nil, err
	}
	s := &solver{Solution: &Solution{Problem: problem}}
	if s.tables, err = newTableReader(&s.Problem); err != nil {
		return nil, err
	}
	conn, err := inprocess.Simulate(ctx, problem.Plan, 1)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	steps.On(conn)
	s.lab, s.steps = pb.NewLabClient(conn), steps
	if s.Settings, err = s.tables.readSettings(ctx, s.lab); err != nil {
		return nil, err
	}
	err = s.add(ctx, &Entry{})
	if err == nil {
		err = s.playUntilStable(ctx)
	}
	for i := 0; i < steps.Len() && s.Stable && err == nil; i++ {
		err = s.take(ctx, i)
	}
	if err == nil && s.Stable && s.standing == nil {
		err = s.judge(ctx)
	}
	return s.Solution, err
}

func (s *solver) add(ctx context.Context, entry *Entry) error {
	entry.Round = s.round
	s.Entries = append(s.Entries, entry)
	err := s.tables.read(ctx, s.lab, entry)
	const rowsPerWay = 25 // in memory
	s.rows += len(entry.Routes) + rowsPerWay*len(entry.Distances)
	return err
}

func (s *solver) playUntilStable(ctx context.Context) error {
	// No count lasts longer than it takes to reach the highest infinity.
	last := s.round + 2*topology.HighestInfinity
	if s.MostRounds > 0 {
		last = s.MostRounds
	}
	for s.Stable = false; !s.Stable && s.round < last && s.rows < mostRows; {
		played, err := s.lab.Round(ctx, &pb.RoundRequest{Count: 1})
		if err != nil {
			return err
		}
		s.steps.Played(played)
		s.round++
		s.Stable = played.GetStable()
		if err := s.add(ctx, &Entry{Loops: s.realLoops(played.GetLoops()), Quiet: s.Stable}); err != nil {
			return err
		}
	}
	return nil
}

func (s *solver) take(ctx context.Context, index int) error {
	if err := s.setStanding(ctx, pb.LinkAction_LINK_ACTION_MEND); err != nil {
		return err
	}
	taken, err := s.steps.Take(ctx, index)
	if err != nil {
		return fmt.Errorf("--then %q: %s", taken.Text, status.Convert(err).Message())
	}
	s.Failed = s.Failed || taken.Failed
	s.noteVector(s.steps.Injection(index))
	if err := s.setStanding(ctx, pb.LinkAction_LINK_ACTION_CUT); err != nil {
		return err
	}
	if taken.Has(command.StartsClocks) {
		// Rounds need a paused lab. Pausing lets what is on its way arrive.
		if _, err := s.lab.Pause(ctx, &pb.PauseRequest{}); err != nil {
			return err
		}
	}
	if _, err := s.tables.readSettings(ctx, s.lab); err != nil {
		return err
	}
	entry := &Entry{After: taken.Text, Output: strings.TrimSpace(taken.Output), Quiet: !taken.Has(command.Changes)}
	// Vectors that are given in a row arrive together.
	entry.isContinued = s.standing != nil && s.steps.Injection(index) != nil &&
		index+1 < s.steps.Len() && s.steps.Injection(index+1) != nil
	if err := s.add(ctx, entry); err != nil || entry.Quiet || entry.isContinued {
		return err
	}
	return s.playUntilStable(ctx)
}

// judge has the last tables checked, since with some rules off a network is stable and wrong.
func (s *solver) judge(ctx context.Context) error {
	waited, err := s.lab.Wait(ctx, &pb.WaitRequest{SinceStart: true})
	if problems := waited.GetOutcome().GetProblems(); len(problems) > 0 {
		s.Doubt = check.DescribeProblem(problems[0])
	}
	return err
}
