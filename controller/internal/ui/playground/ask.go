package playground

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Ask makes a call of the Lab service that changes nothing, with its messages in JSON.
func Ask(ctx context.Context, lab grpc.ClientConnInterface, method string, body []byte) (json.RawMessage, error) {
	var request, response proto.Message
	switch method {
	case "Why":
		request, response = &pb.WhyRequest{}, &pb.WhyResponse{}
	case "ListRoutes":
		request, response = &pb.ListRoutesRequest{}, &pb.ListRoutesResponse{}
	case "Set":
		request, response = &pb.SetRequest{}, &pb.SetResponse{}
	case "Console":
		return askConsole(ctx, pb.NewLabClient(lab), body)
	default:
		return nil, fmt.Errorf("the page may not call %s", method)
	}
	if err := protojson.Unmarshal(body, request); err != nil {
		return nil, err
	}
	if set, is := request.(*pb.SetRequest); is && len(set.GetSettings()) > 0 {
		return nil, fmt.Errorf("the page may not set %s here", slices.Sorted(maps.Keys(set.GetSettings()))[0])
	}
	err := lab.Invoke(ctx, "/"+pb.Lab_ServiceDesc.ServiceName+"/"+method, request, response)
	return recording.Compact(response), err
}

// askConsole asks a device for its prompt, its help, the rest of a word, or its configuration.
func askConsole(ctx context.Context, lab pb.LabClient, body []byte) (json.RawMessage, error) {
	request := &pb.ConsoleRequest{}
	if err := protojson.Unmarshal(body, request); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(request.GetLines(), func(line string) bool { return !strings.HasSuffix(line, "?") }) {
		return nil, errors.New("only a line that ends in ? can be asked here")
	}
	if err := RefuseVtysh(ctx, lab, request.GetNode()); err != nil {
		return nil, err
	}
	request.Interactive = true
	response, err := lab.Console(ctx, request)
	if err != nil {
		return nil, err
	}
	return json.Marshal(lecture.ScreenOf(request, response))
}

// RefuseVtysh fails for a node that runs a real FRR, whose console the page may not use.
func RefuseVtysh(ctx context.Context, lab pb.LabClient, node string) error {
	status, err := lab.GetStatus(ctx, &pb.GetStatusRequest{})
	for _, n := range status.GetNodes() {
		if strings.EqualFold(n.GetName(), node) && n.GetRole() == string(topology.FRR) {
			return lecture.ErrVtysh
		}
	}
	return err
}
