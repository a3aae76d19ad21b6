package lecture

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/console"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// An Attempt is the answer to a task: what a student has typed, and how many hints they have had.
type Attempt struct {
	Typed []Typed `json:"typed"`
	Hints int     `json:"hints"`
}

// Typed is some lines at one device's console.
type Typed struct {
	Node  string   `json:"node"`
	Lines []string `json:"lines"`
}

// KeptLines returns the lines of a call that belong in an attempt: those that were accepted, and did more than look.
func KeptLines(request *pb.ConsoleRequest, response *pb.ConsoleResponse) (lines []string) {
	for _, reply := range response.GetReplies() {
		text := strings.TrimSpace(reply.GetLine())
		isBanner := reply.GetPrompt() == ""
		if !reply.GetRefused() && !reply.GetOnlyLooks() && !isBanner && text != "" && text != "!" {
			lines = append(lines, text)
		}
	}
	if lines != nil && ripconf.IsReplacement(request.GetLines()) {
		return request.GetLines()
	}
	return lines
}

// String writes the attempt as a file of answers has it. An attempt with nothing in it is empty.
func (a Attempt) String() string {
	var lines []string
	if a.Hints > 0 {
		lines = append(lines, fmt.Sprint("hints: ", a.Hints))
	}
	for _, typed := range a.Typed {
		for at, text := range typed.Lines {
			start := typed.Node + ": "
			if at > 0 && ripconf.IsReplacement(typed.Lines) {
				start = quoteMark + " "
			}
			lines = append(lines, strings.TrimRight(start+text, " "))
		}
	}
	return strings.Join(lines, "\n")
}

// mostTyped bounds the time that marking one attempt takes.
const mostTyped = 10_000

// deviceLine matches "R1: COMMAND", and a command after its prompt, as in "R1(config-if)#COMMAND" or "PC1> COMMAND".
var deviceLine = regexp.MustCompile(`^([\w.-]+)\s*(?::(?:\s|$)|(?:\([\w-]+\))?[#>])\s*(.*)$`)

// An attemptReader takes the lines of an answer to a task.
type attemptReader struct {
	Attempt
	task *Task
	// node is the device that the last line was for.
	node  string
	count int
}

func (r *attemptReader) read(line string) error {
	line = strings.TrimSpace(line)
	if r.count++; r.count == mostTyped+1 {
		return fmt.Errorf("an answer may have %d lines", mostTyped)
	}
	if text, isQuoted := strings.CutPrefix(line, quoteMark); isQuoted {
		last := len(r.Typed) - 1
		if last < 0 || !ripconf.IsReplacement(r.Typed[last].Lines) {
			return fmt.Errorf("a line that starts with %s must follow `%s`", quoteMark, ripconf.ReplaceCommand)
		}
		r.Typed[last].Lines = append(r.Typed[last].Lines, strings.TrimPrefix(text, " "))
		return nil
	}
	if parts := deviceLine.FindStringSubmatch(line); parts != nil && strings.EqualFold(parts[1], "hints") {
		count, err := strconv.ParseUint(parts[2], 10, 16)
		if r.Hints = int(count); err != nil {
			return fmt.Errorf("%q is not a number of hints", parts[2])
		}
		return nil
	} else if parts != nil {
		n, err := r.task.plan.FindNode(parts[1])
		if err != nil {
			return err
		}
		if err := console.Check(n); err != nil {
			return err
		}
		r.node, line = n.Name, parts[2]
	}
	switch {
	case line == "":
	case r.node == "":
		return fmt.Errorf(`say which device the line is for, as in "%s: %.40s"`, r.task.Nodes()[0], line)
	default:
		r.Typed = append(r.Typed, Typed{r.node, []string{line}})
	}
	return nil
}

// readAttempt also gives back the script's own keys, where the student has had stand-ins for them in a link.
func (t *Task) readAttempt(answer string) (Attempt, error) {
	r := attemptReader{task: t}
	for line := range strings.Lines(answer) {
		if err := r.read(line); err != nil {
			return Attempt{}, err
		}
	}
	standIns := new(StandIns)
	standIns.InScript(t.script.body)
	for _, typed := range r.Typed {
		for at, line := range typed.Lines {
			last := strings.LastIndexAny(line, " \t") + 1
			typed.Lines[at] = line[:last] + standIns.Reveal(line[last:])
		}
	}
	return r.Attempt, nil
}
