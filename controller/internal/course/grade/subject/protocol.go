// Package subject runs a router program that is being graded, and speaks JSON lines with it.
//
// The program is not trusted to behave: it may crash, hang, or print anything. Each of those becomes a Fault.
// It is trusted to mean no harm, since it runs with all the user's rights.
package subject

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/router/textfile"
)

// The types of line that a router is given.
const (
	Init    = "init"
	Link    = "link"
	Message = "message"
	Timer   = "timer"
)

// A Line is one event, as a router is told of it. Times are in seconds.
type Line struct {
	Type string
	Now  float64

	// These are Init's. Only a course's adapter is given Nodes and Switches.
	Node                      string
	Infinity, Update, Timeout float64
	Nodes, Switches           []string

	// Neighbor is the far end of a Link, or the sender of a Message.
	Neighbor string
	// Cost is 0 for a Link that is down.
	Cost   float64
	Packet Packet
}

// A Packet is what one router sends to another.
type Packet struct {
	Vector map[string]float64
	// Opaque stands in for the vector in a course whose students choose their own format.
	Opaque string
}

// MarshalJSON writes the fields that the line's type has.
func (l Line) MarshalJSON() ([]byte, error) {
	fields := map[string]any{"type": l.Type, "now": l.Now}
	switch l.Type {
	case Init:
		fields["node"] = l.Node
		fields["infinity"] = l.Infinity
		fields["update"] = l.Update
		fields["timeout"] = l.Timeout
		if l.Nodes != nil {
			fields["nodes"] = l.Nodes
			fields["switches"] = append([]string{}, l.Switches...)
		}
	case Link:
		fields["neighbor"] = l.Neighbor
		fields["cost"] = nil
		if l.Cost > 0 {
			fields["cost"] = l.Cost
		}
	case Message:
		fields["from"] = l.Neighbor
		fields["vector"] = l.Packet.Vector
		if l.Packet.Vector == nil {
			fields["vector"] = l.Packet.Opaque
		}
	}
	return json.Marshal(fields)
}

// An Answer is what a router says to one line.
type Answer struct {
	Send map[string]Packet
	// Table is nil if the program's table has not changed.
	Table map[string]Row
}

// A Row is a route, as the router gave it.
type Row struct {
	// Cost is nil if it is missing or null.
	Cost *float64
	Via  string
}

// A Fault is a way in which a program breaks the protocol. Its text follows "the program".
type Fault struct {
	Cause     string
	LastLines []string
	// Slow is set if it took a long wait to find.
	Slow bool
}

func (f *Fault) Error() string { return f.Cause }

var notANumber = regexp.MustCompile(`:\s*[-+]?(Infinity|NaN|Inf|inf)\b`)

// ParseAnswer reads one line of a program's output.
func ParseAnswer(line []byte) (Answer, error) {
	line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
	var whole any
	err := json.Unmarshal(line, &whole)
	fields, isObject := whole.(map[string]any)
	if !isObject {
		return Answer{}, explainNotJSON(string(line), err)
	}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		// Other keys are allowed, but a misspelt key of the protocol would lose an answer in silence.
		hint := textfile.Suggest(key, []string{"send", "table"})
		if key != "send" && key != "table" && strings.Contains(hint, "did you mean") {
			return Answer{}, fmt.Errorf("answered with the key %q%s", key, hint)
		}
	}
	send, err := parseSend(fields["send"])
	if err != nil {
		return Answer{}, err
	}
	table, err := parseTable(fields["table"])
	return Answer{Send: send, Table: table}, err
}

func explainNotJSON(line string, err error) error {
	shown := grade.Shorten(line)
	switch {
	case line == "":
		return errors.New("printed an empty line where a JSON object belongs. With nothing to say, answer {}")
	case line == "{":
		return errors.New("printed a line with only {. An answer must be on one line, with no indentation")
	case line[0] == '{' && notANumber.MatchString(line):
		return fmt.Errorf("printed `%s`, but JSON has no infinite number. Use the infinity of the init line", shown)
	case strings.HasPrefix(line, `{"`):
		return fmt.Errorf("printed `%s`, which is not JSON: %w", shown, err)
	}
	return fmt.Errorf("printed `%s` where a JSON object belongs. Print debugging lines to standard error", shown)
}

func wrongShape(what string, value any, example string) error {
	text, _ := json.Marshal(value) // it was read from JSON
	return fmt.Errorf("gave `%s` as %s. Write it as %s", grade.Shorten(string(text)), grade.Shorten(what), example)
}

func parseSend(value any) (map[string]Packet, error) {
	vectors, isObject := value.(map[string]any)
	if value != nil && !isObject {
		return nil, wrongShape(`"send"`, value, `{"B": {"A": 0, "C": 3}}, with a vector for each neighbour`)
	}
	return parseEach(vectors, parsePacket, "the vector for ", `{"A": 0, "C": 3}, with a number for each destination`)
}

// parseEach parses the values of a JSON object. A null stands for a key that is left out.
func parseEach[T any](object map[string]any, parse func(any) (T, bool), what, example string) (map[string]T, error) {
	parsed := map[string]T{}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if value, isValid := parse(object[key]); isValid {
			parsed[key] = value
		} else if object[key] != nil {
			return nil, wrongShape(what+key, object[key], example)
		}
	}
	return parsed, nil
}

func parsePacket(value any) (Packet, bool) {
	if text, isText := value.(string); isText {
		return Packet{Opaque: text}, true
	}
	costs, isObject := value.(map[string]any)
	vector := map[string]float64{}
	for destination, cost := range costs {
		number, isNumber := cost.(float64)
		if !isNumber {
			return Packet{}, false
		}
		vector[destination] = number
	}
	return Packet{Vector: vector}, isObject
}

func parseTable(value any) (map[string]Row, error) {
	if value == nil {
		return nil, nil
	}
	rows, isObject := value.(map[string]any)
	if !isObject {
		return nil, wrongShape(`"table"`, value, `{"C": {"cost": 5, "via": "B"}}, with a row for each destination`)
	}
	return parseEach(rows, parseRow, "the row for ", `{"cost": 5, "via": "B"}`)
}

func parseRow(value any) (row Row, isRow bool) {
	fields, _ := value.(map[string]any)
	cost, hasCost := fields["cost"]
	switch cost := cost.(type) {
	case float64:
		row.Cost = &cost
	case nil:
	default:
		return row, false
	}
	via, isName := fields["via"].(string)
	row.Via = via
	return row, hasCost && (isName || fields["via"] == nil)
}
