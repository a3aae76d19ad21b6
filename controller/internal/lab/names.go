package lab

import (
	"regexp"

	"google.golang.org/grpc"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// knownNames holds, by its name in Linux, each interface that the user knows by another: Gi0_0 is GigabitEthernet0/0.
//
// The kernels, the routers and the lab's parts all use Linux's. The names are changed in one place,
// as an answer leaves the service, so that none can be missed in a sentence or a log.
type knownNames map[string]string

func knownNamesOf(plan *topology.Plan) knownNames {
	names := knownNames{}
	for _, n := range plan.Nodes {
		for _, name := range n.PortNames() {
			if known := n.KnownName(name); known != name {
				names[name] = known
			}
		}
		for _, loopback := range n.Loopbacks {
			names[loopback.Name] = n.KnownName(loopback.Name)
		}
	}
	for _, n := range plan.Nodes {
		delete(names, n.Name)
	}
	return names
}

// nameLike matches a whole word, with the number of a subinterface. It takes in what makes it part of a path or a name.
var nameLike = regexp.MustCompile(`[\w/\\-]+(\.\d+)?`)

func (k knownNames) inText(text string) string {
	return nameLike.ReplaceAllStringFunc(text, func(word string) string {
		if known, has := k[word]; has {
			return known
		}
		return word
	})
}

// inAnswer returns a copy of a message, since the lab may have kept parts of it.
func (k knownNames) inAnswer(answer any) any {
	message, isMessage := answer.(proto.Message)
	if len(k) == 0 || !isMessage || !message.ProtoReflect().IsValid() {
		return answer
	}
	message = proto.Clone(message)
	k.inMessage(message.ProtoReflect())
	return message
}

func (k knownNames) inMessage(message protoreflect.Message) {
	message.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case field.IsMap(), field.Name() == "lab_file", field.Name() == "configuration": // these are read again
		case field.IsList():
			for list, i := value.List(), 0; i < list.Len(); i++ {
				list.Set(i, k.inValue(field, list.Get(i)))
			}
		default:
			message.Set(field, k.inValue(field, value))
		}
		return true
	})
}

func (k knownNames) inValue(field protoreflect.FieldDescriptor, value protoreflect.Value) protoreflect.Value {
	switch field.Kind() {
	case protoreflect.StringKind:
		return protoreflect.ValueOfString(k.inText(value.String()))
	case protoreflect.MessageKind:
		k.inMessage(value.Message())
	}
	return value
}

func (k knownNames) inError(err error) error {
	if known, isStatus := status.FromError(err); err != nil && isStatus && len(k) > 0 {
		return status.Error(known.Code(), k.inText(known.Message()))
	}
	return err
}

// A namingStream changes the names in each answer of a stream.
type namingStream struct {
	grpc.ServerStream
	names knownNames
}

func (s namingStream) SendMsg(answer any) error {
	return s.ServerStream.SendMsg(s.names.inAnswer(answer))
}
