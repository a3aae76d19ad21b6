package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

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
	stream, err := watch(ctx, lab, &pb.WatchRequest{Packets: true, RealTime: true})
	if err != nil {
		return err
	}
	first, err := takeSnapshot(ctx, lab)
	if err != nil {
		return err
	}
	send(map[string]any{"kind": "lab", "layout": layout(first.status), "snapshot": first})
	for {
		event, err := stream.Recv()
		if err != nil {
			return errors.New("the lab has gone away")
		}
		send(compact(event))
	}
}

// watch returns once events are being collected.
func watch(ctx context.Context, lab pb.LabClient, request *pb.WatchRequest) (pb.Lab_WatchClient, error) {
	stream, err := lab.Watch(ctx, request)
	if err == nil {
		_, err = stream.Header()
	}
	return stream, err
}
