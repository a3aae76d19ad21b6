package lecture

import (
	"context"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"
	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/outcome"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A scene is a lab, and the results that expectations and questions can ask about.
type scene struct {
	conn   grpc.ClientConnInterface
	client pb.LabClient
	// shown lists the prefixes that the story is about. If it is empty, the story is about all prefixes.
	shown []string
	// last is the result of the last command, and output is what that command printed.
	last   command.Result
	output string
	// trace is the packet that the current step has followed, or nil.
	trace *pb.TraceResponse
	// since is nil until the script asks a question.
	since *history
}

// A history is what has happened since the last question was asked.
type history struct {
	changes []*pb.Change
	loops   []*pb.Loop
	// refusals are the offers that were refused during the latest command.
	refusals []*pb.Decision
}

func newScene(conn grpc.ClientConnInterface) *scene {
	return &scene{conn: conn, client: pb.NewLabClient(conn)}
}

// run carries out a command, and returns its text as the printer would show it.
func (s *scene) run(ctx context.Context, request *command.Request, like *render.Printer) (string, error) {
	var text strings.Builder
	result, err := request.Run(ctx, s.client, like.To(&text))
	s.record(result)
	s.output = ansi.Strip(text.String())
	return text.String(), err
}

func (s *scene) record(result command.Result) {
	s.last = result
	s.trace, _ = result.Response.(*pb.TraceResponse)
	if outcome := result.Outcome(); outcome != nil && s.since != nil {
		s.since.changes = append(s.since.changes, outcome.GetChanges()...)
		s.since.loops, s.since.refusals = append(s.since.loops, s.rounds().GetLoops()...), outcome.GetRefusals()
	}
}

// rounds returns the last command's response, or nil if that command played no rounds.
func (s *scene) rounds() *pb.RoundResponse {
	played, _ := s.last.Response.(*pb.RoundResponse)
	return played
}

// passes returns the last command's response, or nil if that command was not bellman-ford.
func (s *scene) passes() *pb.BellmanFordResponse {
	run, _ := s.last.Response.(*pb.BellmanFordResponse)
	return run
}

// follow sends a packet for an expectation, and keeps the packet's path for the page to draw.
func (s *scene) follow(ctx context.Context, from, to string) (_ *pb.TraceResponse, err error) {
	s.trace, err = s.client.Trace(ctx, &pb.TraceRequest{From: from, To: to})
	return s.trace, err
}

// loopsToward sums up the loops toward a destination since the last question. It returns nil if there were none.
func (s *scene) loopsToward(destination string) *pb.Loop {
	for _, loop := range outcome.MergeLoops(s.since.loops) {
		if loop.GetDestination() == destination {
			return loop
		}
	}
	return nil
}

func (s *scene) shows(row interface{ GetPrefix() string }) bool {
	return len(s.shown) == 0 || slices.Contains(s.shown, row.GetPrefix())
}

func (s *scene) shownChanges() []*pb.Change {
	return slices.DeleteFunc(slices.Clone(s.last.Outcome().GetChanges()), func(c *pb.Change) bool {
		return !s.shows(c.GetBefore()) && !s.shows(c.GetAfter())
	})
}
