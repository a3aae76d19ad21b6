package render

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Raw returns a message as JSON, with the names of its .proto file and every field present.
func Raw(message proto.Message) json.RawMessage {
	// A message that gRPC has decoded can be encoded.
	raw, _ := protojson.MarshalOptions{UseProtoNames: true, EmitUnpopulated: true}.Marshal(message)
	return raw
}

// RawList returns messages as the elements of a JSON array.
func RawList[M proto.Message](messages []M) []json.RawMessage {
	list := make([]json.RawMessage, len(messages))
	for i, message := range messages {
		list[i] = Raw(message)
	}
	return list
}

// JSON writes a value indented, or on one line as an element of a stream.
func JSON(w io.Writer, value any, indent bool) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	if indent {
		encoder.SetIndent("", "  ")
	}
	return encoder.Encode(value)
}

// CSV writes messages a row each, with a column for each field, under a header if asked.
// Nested messages are spread out, and lists of messages are left out.
func CSV[M proto.Message](w io.Writer, messages []M, withHeader bool) error {
	var rows [][]string
	if withHeader {
		var none M
		names, _ := flatten(none.ProtoReflect(), "")
		rows = append(rows, names)
	}
	for _, message := range messages {
		_, values := flatten(message.ProtoReflect(), "")
		rows = append(rows, values)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func flatten(message protoreflect.Message, prefix string) (names, values []string) {
	fields := message.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		name, value := prefix+string(field.Name()), message.Get(field)
		var texts []string
		switch {
		case field.Message() != nil:
			if field.Cardinality() != protoreflect.Repeated {
				innerNames, innerValues := flatten(value.Message(), name+"_")
				names, values = append(names, innerNames...), append(values, innerValues...)
			}
			continue
		case field.IsList():
			for j := range value.List().Len() {
				texts = append(texts, value.List().Get(j).String())
			}
		case !message.IsValid() || field.HasPresence() && !message.Has(field):
		case field.Kind() == protoreflect.DoubleKind:
			texts = []string{strconv.FormatFloat(value.Float(), 'f', -1, 64)}
		default:
			texts = []string{fmt.Sprint(value.Interface())}
		}
		names, values = append(names, name), append(values, strings.Join(texts, " "))
	}
	return names, values
}
