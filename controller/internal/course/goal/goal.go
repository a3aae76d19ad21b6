// Package goal judges a network that a student has configured, by what the network does.
//
// A goal never reads a configuration, so any cure that works passes. It lets the routers' time pass, sends packets and
// pulls cables. hint.go then turns a goal that is not met into hints.
package goal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/outcome"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// A Goal is one `goal` line of a script.
type Goal struct {
	// Text says the goal to the student.
	Text string `json:"text"`
	// Plan is set on a goal about addresses. Each row has a device, a port, and an address or a subnet.
	Plan [][]string `json:"plan,omitempty"`

	// check returns nil if the goal is met.
	check func(context.Context, *trial) (*Failure, error)
}

// A Verdict says whether a goal is met.
type Verdict struct {
	Goal string `json:"goal"`
	OK   bool   `json:"ok"`
	// Note says why a goal is not met although the network seems to work. It is mostly empty.
	Note string `json:"note,omitempty"`
	// Failure is nil if the goal is met. Only the hints pass it on.
	Failure *Failure `json:"-"`
}

// A Failure is the first thing that was found wrong with a goal.
type Failure struct {
	// Symptom is what the network does, in a sentence.
	Symptom string
	// From and To name the two ends of a packet that was lost, if one was.
	From, To string
	// Without is the link that was down meanwhile, or nil.
	Without *topology.Link
	// node is where the symptom shows. advice is the last hint, if the symptom alone tells it.
	node, advice string
	// breaksRule is set if the network works, but not as the goal asks. Saying so gives no fault away.
	breaksRule bool
}

type form struct {
	usage       string
	least, most int // bounds on the number of arguments
	parse       func(plan *topology.Plan, args []string) (*Goal, error)
}

var forms = map[string]form{
	"reach":     {"[NODE|ADDRESS...]", 0, math.MaxInt, parseReach},
	"survives":  {"A B", 1, 2, parseSurvives},
	"quiet":     {"", 0, 0, parseQuiet},
	"addresses": {"NODE:PORT=ADDRESS/LENGTH...", 1, math.MaxInt, parseAddresses},
}

// textColon is the colon before a goal's own text. The colons inside a port's name or an address have no space after.
var textColon = regexp.MustCompile(`:(\s|$)`)

// Parse reads what follows "goal": a form, its arguments, and perhaps a colon and the goal in words.
func Parse(plan *topology.Plan, line string) (*Goal, error) {
	parts := append(textColon.Split(line, 2), "")
	words := strings.Fields(parts[0])
	if len(words) == 0 {
		return nil, errors.New(`say what must hold, as in "goal reach: Every PC reaches every other."`)
	}
	name, args := strings.ToLower(words[0]), words[1:]
	f, isKnown := forms[name]
	switch {
	case !isKnown:
		return nil, fmt.Errorf("there is no goal %q%s", words[0],
			textfile.Suggest(name, slices.Sorted(maps.Keys(forms))))
	case len(args) < f.least || len(args) > f.most:
		return nil, fmt.Errorf("write this as: %s", strings.TrimSpace("goal "+name+" "+f.usage))
	}
	g, err := f.parse(plan, args)
	if err == nil {
		g.Text = cmp.Or(strings.TrimSpace(parts[1]), g.Text)
	}
	return g, err
}

// Judge checks some goals on a lab that was started from a plan. It leaves the lab paused, with its clocks moved on.
func Judge(ctx context.Context, lab pb.LabClient, plan *topology.Plan, goals []*Goal) ([]Verdict, error) {
	ctx = outcome.Brief(ctx, true)
	t, err := newTrial(ctx, lab, plan)
	var verdicts []Verdict
	for _, g := range goals {
		if err != nil {
			break
		}
		var failure *Failure
		failure, err = g.check(ctx, t)
		verdict := Verdict{Goal: g.Text, OK: failure == nil, Failure: failure}
		if failure != nil && failure.breaksRule {
			verdict.Note = failure.Symptom
		}
		verdicts = append(verdicts, verdict)
	}
	return verdicts, err
}

// FirstFailure returns nil if every goal is met.
func FirstFailure(verdicts []Verdict) *Failure {
	for _, verdict := range verdicts {
		if !verdict.OK {
			return verdict.Failure
		}
	}
	return nil
}
