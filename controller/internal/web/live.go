package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/google/shlex"
	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/controller/internal/playground"
	"github.com/riplab/riplab/controller/internal/recording"
	"github.com/riplab/riplab/controller/internal/render"
	"github.com/riplab/riplab/controller/internal/verb"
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
}

// do carries out a line as a script would.
func do(ctx context.Context, conn grpc.ClientConnInterface, body []byte) (*done, error) {
	var request struct{ Line string }
	if err := json.Unmarshal(body, &request); err != nil {
		return nil, err
	}
	words, err := shlex.Split(request.Line)
	if err != nil {
		return nil, errors.New("this line has a quote that is not closed")
	}
	var output strings.Builder
	lab := &guardedLab{ClientConnInterface: conn}
	err = verb.Shell{}.Run(ctx, lab, lecture.Retype(words), render.NewPrinter(&output))
	if errors.Is(err, lecture.ErrFailed) { // the output says how
		err = nil
	}
	return &done{output.String(), lab.trace}, err
}

// A guardedLab lets the page change only the rules. No verb of a script runs a program, but a setting may name a file.
type guardedLab struct {
	grpc.ClientConnInterface
	trace json.RawMessage
}

func (l *guardedLab) Invoke(ctx context.Context, method string, request, response any, _ ...grpc.CallOption) error {
	switch request := request.(type) {
	case *pb.SetRequest:
		for setting := range request.GetSettings() {
			if !playground.IsRule(setting) {
				return fmt.Errorf("the page may not set %s", setting)
			}
		}
	// The page shows convergence as it happens.
	case *pb.ChangeLinkRequest:
		request.Patience = &pb.Patience{NoWait: true}
	case *pb.ChangeNodeRequest:
		request.Patience = &pb.Patience{NoWait: true}
	}
	err := l.ClientConnInterface.Invoke(ctx, method, request, response)
	if trace, is := response.(*pb.TraceResponse); is {
		l.trace = render.Raw(trace)
	}
	return err
}
