package web

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/graph"
	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A snapshot is the whole of a lab at one moment. It stands in a timeline beside the events of Watch.
type snapshot struct {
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
	return timeOf(status)
}

// timeOf allows for the controller of an older release, which gives no time.
func timeOf(status *pb.GetStatusResponse) float64 {
	return cmp.Or(status.GetUnixSeconds(), float64(time.Now().UnixMicro())/1e6)
}

// compact leaves out the fields that are empty, which are most of a table of ten thousand rows.
func compact(message proto.Message) json.RawMessage {
	raw, _ := protojson.MarshalOptions{UseProtoNames: true}.Marshal(message) // gRPC has decoded it
	return raw
}

// takeSnapshot is dated at its start, so that an event which it may have missed comes after it.
func takeSnapshot(ctx context.Context, lab pb.LabClient) (s snapshot, err error) {
	s = snapshot{Kind: "snapshot", Routes: []json.RawMessage{}}
	if s.status, err = lab.GetStatus(ctx, &pb.GetStatusRequest{}); err != nil {
		return s, err
	}
	s.Seconds = timeOf(s.status)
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
