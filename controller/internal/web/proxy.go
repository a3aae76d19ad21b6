package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/riplab/riplab/controller/internal/graph"
	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// The page may make these calls, and change these settings. None runs a program or names a file.
var (
	allowedCalls    = []string{"ChangeLink", "ChangeNode", "Set", "Pause", "Resume", "Tick", "Send", "Round", "Why", "Trace"}
	allowedSettings = []string{"algorithm", "split-horizon", "next-hop-updates", "resend", "expire", "poison", "triggered", "remember"}
)

func newMessage(of protoreflect.MessageDescriptor) proto.Message {
	kind, _ := protoregistry.GlobalTypes.FindMessageByName(of.FullName()) // the generated code has registered it
	return kind.New().Interface()
}

func (s *Server) call(r *http.Request) (any, error) {
	const largestRequest = 1 << 16
	name := r.PathValue("method")
	if name != "Snapshot" && !slices.Contains(allowedCalls, name) {
		return nil, fmt.Errorf("the page may not call %s", name)
	}
	conn, err := s.backend.Lab(r.Context())
	if err != nil {
		return nil, err
	}
	if name == "Snapshot" {
		return takeSnapshot(r.Context(), pb.NewLabClient(conn))
	}
	method := pb.File_riplab_lab_v1_lab_proto.Services().Get(0).Methods().ByName(protoreflect.Name(name))
	request, response := newMessage(method.Input()), newMessage(method.Output())
	body, err := io.ReadAll(io.LimitReader(r.Body, largestRequest))
	if err := errors.Join(err, protojson.Unmarshal(body, request)); err != nil {
		return nil, err
	}
	if set, is := request.(*pb.SetRequest); is {
		for setting := range set.GetSettings() {
			if !slices.Contains(allowedSettings, setting) {
				return nil, fmt.Errorf("the page may not set %s", setting)
			}
		}
	}
	err = conn.Invoke(r.Context(), "/"+pb.Lab_ServiceDesc.ServiceName+"/"+name, request, response)
	return render.Raw(response), err
}

// A snapshot is the whole of a lab at one moment. It stands in a timeline beside the events of Watch.
type snapshot struct {
	Kind    string            `json:"kind"`
	Seconds float64           `json:"unix_seconds"`
	Status  json.RawMessage   `json:"status"`
	Routes  []json.RawMessage `json:"routes"`

	status *pb.GetStatusResponse
	rows   []*pb.Route
}

func now() float64 { return float64(time.Now().UnixMicro()) / 1e6 }

// compact leaves out the fields that are empty, which are most of a table of ten thousand rows.
func compact(message proto.Message) json.RawMessage {
	raw, _ := protojson.MarshalOptions{UseProtoNames: true}.Marshal(message) // gRPC has decoded it
	return raw
}

// takeSnapshot is dated at its start, so that an event which it may have missed comes after it.
func takeSnapshot(ctx context.Context, lab pb.LabClient) (s snapshot, err error) {
	s = snapshot{Kind: "snapshot", Seconds: now(), Routes: []json.RawMessage{}}
	if s.status, err = lab.GetStatus(ctx, &pb.GetStatusRequest{}); err != nil {
		return s, err
	}
	tables, err := lab.ListRoutes(ctx, &pb.ListRoutesRequest{})
	for _, route := range tables.GetRoutes() {
		s.Routes = append(s.Routes, compact(route))
	}
	s.Status, s.rows = render.Raw(s.status), tables.GetRoutes()
	return s, err
}

// layout places the nodes, in their order, so that a typical link is 1 long.
func layout(status *pb.GetStatusResponse) (places [][2]float64) {
	for _, place := range graph.FromStatus(status).Layout() {
		places = append(places, [2]float64{place.X, place.Y})
	}
	return places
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
	stream, err := watch(ctx, lab, &pb.WatchRequest{Packets: true})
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
