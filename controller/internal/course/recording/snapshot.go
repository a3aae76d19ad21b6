package recording

import (
	"context"
	"encoding/json"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/command/graph"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Snapshot is the whole of a lab at one moment. It stands in a timeline beside the events of Watch.
type Snapshot struct {
	Kind    string            `json:"kind"`
	Seconds float64           `json:"unix_seconds"`
	Status  json.RawMessage   `json:"status"`
	Routes  []json.RawMessage `json:"routes"`

	status *pb.GetStatusResponse
	rows   []*pb.Route
}

// now reads the lab's clock, which on a simulated lab is not this machine's.
func now(ctx context.Context, lab pb.LabClient) float64 {
	status, _ := lab.GetStatus(ctx, &pb.GetStatusRequest{}) // if the lab has gone, the next call says so
	return status.GetUnixSeconds()
}

// Compact leaves out the fields that are empty, which are most of a table of ten thousand rows.
func Compact(message proto.Message) json.RawMessage {
	raw, _ := protojson.MarshalOptions{UseProtoNames: true}.Marshal(message) // gRPC has decoded it
	return raw
}

// TakeSnapshot is dated at its start, so that an event which it may have missed comes after it.
// Unless the destination is empty, the snapshot has only the rows for that destination.
func TakeSnapshot(ctx context.Context, lab pb.LabClient, destination string) (s Snapshot, err error) {
	s = Snapshot{Kind: "snapshot", Routes: []json.RawMessage{}}
	if s.status, err = lab.GetStatus(ctx, &pb.GetStatusRequest{}); err != nil {
		return s, err
	}
	s.Seconds = s.status.GetUnixSeconds()
	tables, err := lab.ListRoutes(ctx, &pb.ListRoutesRequest{Destination: destination})
	for _, route := range tables.GetRoutes() {
		s.Routes = append(s.Routes, Compact(route))
	}
	s.Status, s.rows = Compact(s.status), tables.GetRoutes()
	return s, err
}

// Layout places the nodes, in their order, so that a typical link is 1 long.
func (s Snapshot) Layout() [][2]float64 { return Layout(graph.LabOf(s.status)) }

// Layout returns a place for each of a lab's nodes.
func Layout(lab *model.Lab) (places [][2]float64) {
	for _, place := range graph.FromLab(lab).Layout() {
		places = append(places, [2]float64{place.X, place.Y})
	}
	return places
}

// Watch returns once events are being collected.
func Watch(ctx context.Context, lab pb.LabClient, request *pb.WatchRequest) (pb.Lab_WatchClient, error) {
	stream, err := lab.Watch(ctx, request)
	if err == nil {
		_, err = stream.Header()
	}
	return stream, err
}
