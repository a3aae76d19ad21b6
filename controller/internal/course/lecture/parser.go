package lecture

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

type parser struct {
	script *Script
	dir    string
	// plan is the lab that the next line acts on. It is nil if there is none, or its line was wrong.
	plan    *topology.Plan
	hasLab  bool
	paused  bool
	stepped bool // some command has been given
	shown   []string
	// sceneStart is the step of the last lab. unmarked are those of the questions that wait for their commands.
	sceneStart int
	unmarked   []int
	// quoted are the lines of the last "configs" or "cables", and quotedEnd is the number of the line after those.
	quoted    []string
	quotedEnd int
	problems  textfile.Problems
}

func newParser(text labfile.Script, running *topology.Plan) *parser {
	name := strings.TrimSuffix(filepath.Base(text.Source), filepath.Ext(text.Source))
	return &parser{
		script: &Script{Name: name, Source: text.Source, body: text.Body}, dir: text.Dir, plan: running,
		hasLab: running != nil, paused: true,
	}
}

// Parse reads a script, and lists all its mistakes. running is the lab for a script that has none of its own.
func Parse(text labfile.Script, running *topology.Plan) (*Script, error) {
	return newParser(text, running).parse(text)
}

// Validate is Parse with no running lab. If the script needs one, the names of its nodes are not checked.
func Validate(text labfile.Script) (*Script, error) {
	p := newParser(text, nil)
	p.hasLab = !HasOwnLab(text)
	return p.parse(text)
}

func (p *parser) parse(text labfile.Script) (*Script, error) {
	lines := strings.Split(text.Body, "\n")
	if len(lines) > mostLines {
		return nil, fmt.Errorf("%s has %d lines, and the limit is %d", text.Source, len(lines), mostLines)
	}
	p.foreseeInjections(lines)
	for i, line := range lines {
		p.report(i+1, p.parseLine(i+1, strings.TrimSpace(line), lines[i+1:]))
	}
	p.addMarking()
	if len(p.script.steps) == 0 && len(p.problems) == 0 {
		p.report(0, errors.New(`the script is empty; begin with a line such as "lab five-node"`))
	}
	return p.script, p.problems.Err()
}

func (p *parser) report(line int, err error) {
	if err != nil {
		problem := textfile.Problem{File: p.script.Source, Line: line, Message: status.Convert(err).Message()}
		p.problems = append(p.problems, problem)
	}
}

// foreseeInjections adds the destinations that a scene's `inject` lines name, so that earlier lines can name them too.
func (p *parser) foreseeInjections(lines []string) {
	for _, line := range lines {
		words, _ := command.Split(strings.TrimPrefix(strings.TrimSpace(line), "@"))
		if p.plan == nil || startsLab(words) {
			return
		}
		if !strings.Contains(line, "=") || len(words) == 0 || !slices.Contains(command.Names(), words[0]) {
			continue // the line offers no route, and need not be parsed twice
		}
		request, _ := command.Parse(words) // any mistake is reported when the line's own turn comes
		injection, _ := request.Message.(*pb.InjectRequest)
		for _, offer := range injection.GetOffers() {
			_, _, _ = p.plan.AddDestination(offer.GetDestination())
		}
	}
}

// addQuestion reads an `ask` line. It is no command, so its text needs no quotes.
func (p *parser) addQuestion(number int, line string) error {
	if ready, err := p.hasPlan(); !ready {
		return err
	}
	q, err := p.parseQuestion(line)
	if err != nil {
		return err
	}
	p.markIfSettled()
	p.script.questions = append(p.script.questions, q)
	q.Number, q.Line = len(p.script.questions), number
	if q.Task != nil {
		q.Task.line = number
	}
	p.unmarked = append(p.unmarked, len(p.script.steps))
	p.script.steps = append(p.script.steps, step{line: number, question: q})
	return nil
}

// markIfSettled comes before narration and questions. Those that commands have followed are marked there.
func (p *parser) markIfSettled() {
	isCommand := func(s step) bool { return s.command != nil }
	if len(p.unmarked) > 0 && slices.ContainsFunc(p.script.steps[p.unmarked[len(p.unmarked)-1]:], isCommand) {
		p.addMarking()
	}
}

func (p *parser) addMarking() {
	var marking step
	for _, at := range p.unmarked {
		q := p.script.steps[at].question
		marking.line, marking.marking = q.Line, append(marking.marking, q)
		if q.check != nil {
			p.report(q.Line, q.check(p.script.steps[p.sceneStart:], at-p.sceneStart))
		}
	}
	if len(p.unmarked) == 1 { // the command would give away the answers to any others
		p.postpone(p.unmarked[0])
	}
	if p.unmarked != nil {
		p.script.steps, p.unmarked = append(p.script.steps, marking), nil
	}
}

// postpone moves a question behind the command on its next line, if the question is about what that command does.
func (p *parser) postpone(at int) {
	steps := p.script.steps
	if steps[at].question.followsCommand && at+1 < len(steps) && steps[at+1].command != nil {
		steps[at], steps[at+1] = steps[at+1], steps[at]
	}
}

// hasPlan reports whether a line that needs a lab can be checked.
func (p *parser) hasPlan() (bool, error) {
	if !p.hasLab {
		p.hasLab = true // so that it is said once
		return false, errors.New(`this needs a lab; put a line such as "lab five-node" or "links A-B B-C" before it`)
	}
	return p.plan != nil, nil
}

// parseLine is also given the lines that follow.
func (p *parser) parseLine(number int, line string, following []string) error {
	if textfile.IsGarbled(line) && !strings.HasPrefix(line, "#") && number >= p.quotedEnd {
		return textfile.ErrGarbled
	}
	if line == "" || strings.HasPrefix(line, "#") || number < p.quotedEnd {
		return nil
	}
	keyword := strings.Fields(line)[0]
	if strings.EqualFold(keyword, "goal") {
		return p.addGoal(line[len(keyword):])
	} else if p.script.Task() != nil {
		return errors.New("`ask commands` ends a script, so only its `goal` lines may follow it")
	}
	if words, is := strings.CutPrefix(line, ">"); is {
		p.markIfSettled()
		p.narrate(number, strings.TrimSpace(words))
		return nil
	}
	switch strings.ToLower(keyword) {
	case "title":
		p.script.Title = strings.TrimSpace(line[len(keyword):])
		return nil
	case "ask":
		return p.addQuestion(number, line[len(keyword):])
	case "source":
		p.script.Credit = strings.TrimSpace(line[len(keyword):])
		return nil
	}
	next := step{line: number}
	line, next.quiet = strings.CutPrefix(line, "@")
	words, err := command.Split(line)
	if err != nil {
		return err
	}
	next.text = strings.Join(words, " ")
	if words[0] == configsVerb || words[0] == cablesVerb {
		p.quoted = quotedLines(following)
		p.quotedEnd = number + 1 + len(p.quoted)
	}
	if err := p.parseStep(&next, words[0], slices.Clone(words[1:])); err != nil {
		return err
	}
	if next.command != nil { // with its quotes, a value is still one word to whoever hides the secrets in it
		for at, word := range words {
			words[at] = journal.Quoted(word)
		}
		next.text = strings.Join(words, " ")
	}
	if next.plan != nil {
		p.foreseeInjections(following)
	}
	p.script.steps = append(p.script.steps, next)
	return nil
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
	verbs := append(strings.Fields("title source lab links cables configs show expect ask goal"), command.Names()...)
	switch {
	case !slices.Contains(verbs, verb):
		return fmt.Errorf("a script has no command %q%s; narration starts with >", verb,
			textfile.Suggest(verb, verbs))
	case p.dir == "" && slices.ContainsFunc(args, namesFile):
		return errors.New("no file can be read here; give the secret itself, as key.NAME.secret=TEXT")
	case startsLab([]string{verb}):
		p.addMarking()
		p.sceneStart, p.shown = len(p.script.steps), nil
		next.plan, err = planOf(verb, args, p.dir, p.quoted)
		p.plan, p.hasLab, p.stepped, p.paused = next.plan, true, false, err == nil && next.plan.Spec.Step
		return err
	case verb == "ask":
		return errors.New("a question is always shown, and is no command; start its line with ask")
	}
	if ready, err := p.hasPlan(); !ready {
		if err == nil && slices.Contains(command.Names(), verb) {
			_, err = command.Parse(append([]string{verb}, args...))
		}
		return err
	}
	switch verb {
	case "show":
		next.show, err = destinations(p.plan, args)
		p.shown = next.show
		return err
	case "expect":
		next.expect, err = parseExpectation(p.plan, args, p.stepped)
		return err
	}
	p.stepped = true
	if next.command, err = command.Parse(append([]string{verb}, args...)); err != nil {
		return err
	}
	if p.dir == "" {
		if err := refuseVtysh(next.command, p.plan); err != nil {
			return err
		}
	}
	p.paused = next.command.Has(command.StopsClocks) || p.paused && !next.command.Has(command.StartsClocks)
	return next.command.Check(p.plan, p.paused)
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
