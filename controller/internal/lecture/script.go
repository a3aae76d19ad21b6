// Package lecture reads and plays scripts: narration, the command line's own verbs, and expectations.
//
// A script is checked whole before anything is created. Its commands are checked by running
// them against a connection that only inspects each request, so they have no second parser.
package lecture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/shlex"
	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/catalog"
	"github.com/riplab/riplab/controller/internal/render"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/router/textfile"
)

// mostLines is a hundred times the longest bundled lecture.
const mostLines = 50_000

// A Shell is the command line, as scripts use it.
type Shell interface {
	// Verbs lists the commands that a script may use.
	Verbs() []string
	// Run carries out one of them on a lab. A check that fails gives ErrFailed.
	Run(ctx context.Context, lab grpc.ClientConnInterface, words []string, out *render.Printer) error
}

// ErrFailed says that a check has failed, and that this has been reported.
var ErrFailed = errors.New("a check failed")

// A Script is a lecture, read and checked.
type Script struct {
	Name, Title, Credit string
	// Source names the script in messages.
	Source string
	steps  []step
}

// A step is one line, or one paragraph of narration. One of the fields after text is set.
type step struct {
	line int
	text string

	narration bool
	plan      *topology.Plan
	show      []string // not nil; empty for all
	command   []string
	expect    expectation
	// quiet commands set a scene, and are not shown.
	quiet bool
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

// HasOwnLab reports whether the script starts a lab, rather than using one that is running.
func HasOwnLab(text catalog.Text) bool {
	return slices.ContainsFunc(strings.Split(text.Body, "\n"), func(line string) bool {
		words := strings.Fields(strings.TrimPrefix(strings.TrimSpace(strings.ToLower(line)), "@"))
		return len(words) > 0 && (words[0] == "lab" || words[0] == "links")
	})
}

// Title returns a script's title without checking the rest.
func Title(text catalog.Text) string {
	for line := range strings.Lines(text.Body) {
		if title, found := strings.CutPrefix(line, "title "); found {
			return strings.TrimSpace(title)
		}
	}
	return ""
}

type parser struct {
	script *Script
	dir    string
	shell  Shell
	verbs  []string
	// plan is the lab that the next line acts on. It is nil if there is none, or its line was wrong.
	plan    *topology.Plan
	hasLab  bool
	paused  bool
	stepped bool // some command has been given
}

// Parse reads a script, and lists all its mistakes. running is the lab for a script that has none of its own.
func Parse(text catalog.Text, shell Shell, running *topology.Plan) (*Script, error) {
	name := strings.TrimSuffix(filepath.Base(text.Source), filepath.Ext(text.Source))
	p := &parser{
		script: &Script{Name: name, Source: text.Source}, dir: text.Dir, shell: shell, plan: running,
		hasLab: running != nil, paused: true,
	}
	p.verbs = append([]string{"title", "source", "lab", "links", "show", "expect"}, shell.Verbs()...)
	lines := strings.Split(text.Body, "\n")
	if len(lines) > mostLines {
		return nil, fmt.Errorf("%s has %d lines, and the limit is %d", text.Source, len(lines), mostLines)
	}
	var problems textfile.Problems
	for i, line := range lines {
		if err := p.parseLine(i+1, strings.TrimSpace(line)); err != nil {
			problems = append(problems, textfile.Problem{
				File: text.Source, Line: i + 1, Message: status.Convert(err).Message(),
			})
		}
	}
	if len(p.script.steps) == 0 && len(problems) == 0 {
		problems = append(problems, textfile.Problem{
			File: text.Source, Message: `the script is empty; begin with a line such as "lab five-node"`,
		})
	}
	return p.script, problems.Err()
}

func (p *parser) parseLine(number int, line string) error {
	if words, is := strings.CutPrefix(line, ">"); is {
		p.narrate(number, strings.TrimSpace(words))
		return nil
	}
	if line == "" || strings.HasPrefix(line, "#") {
		return nil
	}
	switch keyword := strings.Fields(line)[0]; strings.ToLower(keyword) {
	case "title":
		p.script.Title = strings.TrimSpace(line[len(keyword):])
		return nil
	case "source":
		p.script.Credit = strings.TrimSpace(line[len(keyword):])
		return nil
	}
	next := step{line: number}
	line, next.quiet = strings.CutPrefix(line, "@")
	words, err := shlex.Split(strings.NewReplacer("“", `"`, "”", `"`).Replace(line))
	if len(words) > 1 && filepath.Base(words[0]) == "riplab" { // as pasted from a terminal
		words = words[1:]
	}
	if err != nil || len(words) == 0 {
		return errors.New("this line has a quote that is not closed, or no command")
	}
	words = Retype(words)
	words[0] = strings.ToLower(words[0])
	next.text = strings.Join(words, " ")
	if err := p.parseStep(&next, words[0], words[1:]); err != nil {
		return err
	}
	p.script.steps = append(p.script.steps, next)
	return nil
}

// Retype undoes what a word processor does to a command's dashes: "--cost" becomes "–cost", and "A-B" may become "A–B".
// The names of files, secrets, and whatever follows "--" stay as they are.
func Retype(words []string) []string {
	words = slices.Clone(words)
	for i, word := range words {
		if word == "--" {
			break
		}
		plain := textfile.PlainDashes(word)
		if _, noFile := os.Stat(word); plain == word || noFile == nil || strings.ContainsAny(word, "./=") {
			continue
		}
		if len(plain) > len("-x") && plain[0] == '-' && plain[1] != '-' {
			plain = "-" + plain
		}
		words[i] = plain
	}
	return words
}

// narrate joins lines that follow each other into a paragraph.
func (p *parser) narrate(number int, words string) {
	if last := len(p.script.steps) - 1; last >= 0 && words != "" && p.script.steps[last].narration &&
		p.script.steps[last].line == number-1 {
		p.script.steps[last].text += " " + words
		p.script.steps[last].line = number
	} else if words != "" {
		p.script.steps = append(p.script.steps, step{line: number, text: words, narration: true})
	}
}

func (p *parser) parseStep(next *step, verb string, args []string) (err error) {
	switch {
	case !slices.Contains(p.verbs, verb):
		return fmt.Errorf("a script has no command %q%s; narration starts with >", verb,
			textfile.Suggest(verb, p.verbs))
	case verb == "lab" || verb == "links":
		next.plan, err = planOf(verb, args, p.dir)
		p.plan, p.hasLab, p.stepped, p.paused = next.plan, true, false, err == nil && next.plan.Spec.Step
		return err
	case !p.hasLab:
		p.hasLab = true // so that it is said once
		return errors.New(`this needs a lab; put a line such as "lab five-node" or "links A-B B-C" before it`)
	case p.plan == nil:
		return nil
	case verb == "show":
		next.show, err = destinations(p.plan, args)
		return err
	case verb == "expect":
		next.expect, err = parseExpectation(p.plan, args, p.stepped)
		return err
	}
	next.command, p.stepped = append([]string{verb}, args...), true
	if verb == "pause" || verb == "resume" {
		p.paused = verb == "pause"
	}

	err = p.shell.Run(context.Background(), rehearsal{p.plan, p.paused}, next.command, render.NewPrinter(io.Discard))
	if !errors.Is(err, errRehearsed) {
		return err
	}
	return nil
}

func destinations(plan *topology.Plan, names []string) ([]string, error) {
	prefixes := []string{}
	if len(names) == 1 && strings.EqualFold(names[0], "all") {
		return prefixes, nil
	}
	for _, name := range names {
		prefix, err := plan.FindDestination(name)
		if err != nil {
			return nil, err
		}
		prefixes = append(prefixes, prefix.String())
	}
	return prefixes, nil
}
