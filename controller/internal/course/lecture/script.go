// Package lecture reads and plays scripts: narration, the command line's own verbs, and expectations.
//
// A script is checked whole before anything is created. Package command parses its commands,
// as it does for the terminal.
package lecture

import (
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// mostLines is a hundred times the longest bundled lecture.
const mostLines = 50_000

// A Script is a lecture, read and checked.
type Script struct {
	Name, Title, Credit string
	// Source names the script in messages.
	Source    string
	body      string
	steps     []step
	questions []*Question
}

// HasQuestions reports whether the script asks any.
func (s *Script) HasQuestions() bool { return len(s.questions) > 0 }

// A step is one line, or one paragraph of narration. One of the fields after text is set.
type step struct {
	line int
	text string

	narration bool
	plan      *topology.Plan
	show      []string // not nil; empty for all
	command   *command.Request
	expect    expectation
	question  *Question
	// marking is a step of no line. It marks the questions that the commands before it have settled.
	marking []*Question
	// quiet commands set a scene, and are not shown.
	quiet bool
}

func (s step) playsRounds() (plays bool) {
	if s.command != nil {
		_, plays = s.command.Message.(*pb.RoundRequest)
	}
	return plays
}

// endsRun reports whether the expectations met so far are to be reported before the step.
func (s step) endsRun() bool { return s.expect == nil && !s.quiet }

// acts reports whether the step is needed to bring a lab to where the script has it. An expectation may send a packet.
func (s step) acts() bool {
	return s.plan != nil || s.show != nil || s.command != nil || s.expect != nil
}

// partStarts lists the steps at which a viewer may pause: the first, and narration that follows something shown.
func (s *Script) partStarts() []int {
	starts, seen := []int{0}, false
	for i, next := range s.steps {
		if next.narration && seen {
			starts = append(starts, i)
		}
		seen = !next.narration && (seen || next.command != nil && !next.quiet || next.marking != nil)
	}
	return starts
}

// startsLabFirst reports whether the script starts a lab before any line needs a lab.
func (s *Script) startsLabFirst() bool {
	at := slices.IndexFunc(s.steps, func(next step) bool { return !next.narration })
	return at >= 0 && s.steps[at].plan != nil
}

// Plans lists the labs that the script starts.
func (s *Script) Plans() (plans []*topology.Plan) {
	for _, step := range s.steps {
		if step.plan != nil {
			plans = append(plans, step.plan)
		}
	}
	return plans
}

// HasOwnLab reports whether the script starts a lab, and so does not use a running lab.
func HasOwnLab(text labfile.Script) bool {
	return slices.ContainsFunc(strings.Split(text.Body, "\n"), func(line string) bool {
		return startsLab(strings.Fields(strings.TrimPrefix(strings.TrimSpace(line), "@")))
	})
}

func startsLab(words []string) bool {
	return len(words) > 0 &&
		slices.Contains([]string{"lab", "links", cablesVerb, configsVerb}, strings.ToLower(words[0]))
}

// Title returns a script's title without checking the rest.
func Title(text labfile.Script) string {
	for line := range strings.Lines(text.Body) {
		if title, found := strings.CutPrefix(line, "title "); found {
			return strings.TrimSpace(title)
		}
	}
	return ""
}
