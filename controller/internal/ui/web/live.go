package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/ui/playground"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// callLab answers the page about the running lab.
func (s *Server) callLab(r *http.Request, body []byte) (any, error) {
	ctx := r.Context()
	conn, err := s.backend.Lab(ctx)
	if err != nil {
		return nil, err
	}
	switch method := r.PathValue("method"); method {
	case "Snapshot":
		return recording.TakeSnapshot(ctx, pb.NewLabClient(conn), "")
	case "Draw":
		return playground.DraftOf(ctx, pb.NewLabClient(conn))
	case "Do":
		return do(ctx, conn, body)
	default:
		return playground.Ask(ctx, conn, method, body)
	}
}

// A done command has printed something, and may have traced a packet.
type done struct {
	Output string          `json:"output"`
	Trace  json.RawMessage `json:"trace,omitempty"`
	// Screens has what a device's console has shown, in place of Output.
	Screens []lecture.Screen `json:"screens,omitempty"`
}

// do carries out a line as a script would.
func do(ctx context.Context, conn grpc.ClientConnInterface, body []byte) (*done, error) {
	var request struct{ Line string }
	if err := json.Unmarshal(body, &request); err != nil {
		return nil, err
	}
	words, err := command.Split(request.Line)
	if err != nil {
		return nil, err
	}
	parsed, err := command.Parse(words)
	if err != nil {
		return nil, err
	}
	if err := adaptToPage(parsed); err != nil {
		return nil, err
	}
	lab := pb.NewLabClient(conn)
	typed, isTyped := parsed.Message.(*pb.ConsoleRequest)
	if isTyped {
		if err := playground.RefuseVtysh(ctx, lab, typed.GetNode()); err != nil {
			return nil, err
		}
	}
	var output strings.Builder
	result, err := parsed.Run(ctx, lab, render.NewPrinter(&output))
	if err != nil {
		return nil, err
	}
	answer := &done{Output: output.String()}
	if isTyped {
		answer = &done{Screens: []lecture.Screen{lecture.ScreenOf(typed, result.Response.(*pb.ConsoleResponse))}}
	}
	trace, err := lecture.FollowPing(ctx, lab, parsed, result)
	if trace != nil {
		answer.Trace = render.Raw(trace)
	}
	return answer, err
}

// adaptToPage lets the page set only the rules, since another setting may name a file.
// The page shows convergence as it happens, so its commands do not wait.
func adaptToPage(request *command.Request) error {
	if set, is := request.Message.(*pb.SetRequest); is {
		for setting := range set.GetSettings() {
			if !playground.IsRule(setting) {
				return fmt.Errorf("the page may not set %s", setting)
			}
		}
	}
	if patient, waits := request.Message.(interface{ GetPatience() *pb.Patience }); waits {
		patient.GetPatience().NoWait = true
	}
	return nil
}

// events streams a lab's layout, a snapshot and then its events, until it goes away. The browser then asks again.
func (s *Server) events(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	send := func(event any) {
		text, _ := json.Marshal(event) // only what was JSON, and numbers
		fmt.Fprintf(w, "retry: 500\ndata: %s\n\n", text)
		_ = http.NewResponseController(w).Flush() // if the page has gone, so has the context
	}
	err := s.follow(r.Context(), send)
	send(map[string]string{"kind": "gone", "text": err.Error()})
}

func (s *Server) follow(ctx context.Context, send func(any)) error {
	conn, err := s.backend.Lab(ctx)
	if err != nil {
		return err
	}
	lab := pb.NewLabClient(conn)
	status, err := lab.GetStatus(ctx, &pb.GetStatusRequest{})
	if err != nil {
		return err
	}
	stream, err := recording.Watch(ctx, lab,
		&pb.WatchRequest{Packets: true, RealTime: true, Entries: recording.HasRoomForEntries(status)})
	if err != nil {
		return err
	}
	first, err := recording.TakeSnapshot(ctx, lab, "")
	if err != nil {
		return err
	}
	send(map[string]any{"kind": "lab", "layout": first.Layout(), "snapshot": first})
	for {
		event, err := stream.Recv()
		if err != nil {
			return errors.New("the lab has gone away")
		}
		send(recording.Compact(event))
	}
}
