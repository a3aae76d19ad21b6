package web

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// allowedCalls are those that the page may make. None runs a program or names a file.
var allowedCalls = []string{
	"ChangeLink", "ChangeNode", "Set", "Pause", "Resume", "Tick", "Send", "Round", "Why", "Trace",
}

func isOnPage(setting string) bool {
	return slices.ContainsFunc(config.Describe(), func(d config.Description) bool {
		return d.Name == setting && d.Traits&config.OnPage != 0
	})
}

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
			if !isOnPage(setting) {
				return nil, fmt.Errorf("the page may not set %s", setting)
			}
		}
	}
	err = conn.Invoke(r.Context(), "/"+pb.Lab_ServiceDesc.ServiceName+"/"+name, request, response)
	return render.Raw(response), err
}
