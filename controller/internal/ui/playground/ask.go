package playground

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/course/recording"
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
