package render

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/riplab/riplab/router/textfile"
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
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if indent {
		encoder.SetIndent("", "  ")
	}
	if err := encoder.Encode(value); err != nil {
		return err
	}
	_, err := io.WriteString(w, unescapedControl.ReplaceAllStringFunc(text.String(), func(control string) string {
		return fmt.Sprintf(`\u%04x`, []rune(control)[0])
	}))
	return err
}

// unescapedControl matches the control characters that JSON allows as they are, and that a terminal may obey.
var unescapedControl = regexp.MustCompile(`[\x{7f}-\x{9f}]`)

var formula = regexp.MustCompile(`^\s*[-=+@]\s*\S`)

// WriteCSV writes rows whose every cell is a number or text. A spreadsheet would run one that starts like a formula.
func WriteCSV(w io.Writer, rows [][]string) error {
	writer := csv.NewWriter(w)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = textfile.Visible(cell)
			if _, notNumber := strconv.ParseFloat(cell, 64); notNumber != nil && formula.MatchString(cell) {
				cells[i] = "'" + cells[i]
			}
		}
		_ = writer.Write(cells) // Error reports it
	}
	writer.Flush()
	return writer.Error()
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
	return WriteCSV(w, rows)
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
