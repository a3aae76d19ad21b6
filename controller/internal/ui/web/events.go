package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/riplab/riplab/controller/internal/course/recording"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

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
	stream, err := recording.Watch(ctx, lab, &pb.WatchRequest{Packets: true, RealTime: true})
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
