package lecture

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/goal"
)

// The results of a question.
const (
	Right   = "right"
	Wrong   = "wrong"
	Skipped = "skipped"
)

// A Mark is how one question went.
type Mark struct {
	Number   int    `json:"number"`
	Line     int    `json:"line"`
	Question string `json:"question"`
	Answer   string `json:"answer"`
	// Result is Right, Wrong or Skipped.
	Result string `json:"result"`
	// Correct is what the routers did, written as an answer.
	Correct string `json:"correct"`
	// Explanation has a line for each part that is not right, with the routers' reasons.
	Explanation string `json:"explanation"`
	// Goals and Hints are set on a task that has been answered. Such a mark has no Correct.
	Goals []goal.Verdict `json:"goals,omitempty"`
	Hints int            `json:"hints,omitempty"`
}

// mark compares an answer with the keys. An empty answer is skipped, and one that cannot be read is wrong.
func (q *Question) mark(answer string, keys []Key) Mark {
	m := Mark{Number: q.Number, Line: q.Line, Question: q.Text, Answer: strings.TrimSpace(answer), Result: Skipped}
	given := make([]string, len(keys))
	var right, lines []string
	if m.Answer != "" {
		m.Result = Wrong
		if values, err := q.read(m.Answer); err != nil {
			lines = append(lines, fmt.Sprintf("The answer cannot be read: %v.", err))
		} else {
			given = values
		}
	}
	for i, key := range keys {
		right = append(right, key.Value)
		if given[i] == key.Value {
			continue
		}
		line := key.Value
		if label := q.Parts[i].Label; label != "" {
			line = label + "=" + line
		}
		if given[i] != "" {
			line += ", not " + given[i]
		}
		lines = append(lines, line+": "+key.Why)
	}
	if len(lines) == 0 {
		m.Result = Right
	}
	m.Correct, m.Explanation = q.write(right), strings.Join(lines, "\n")
	return m
}

// Print shows a mark. A skipped question gets only its answer, since the tables above it say why.
func (m Mark) Print(out *render.Printer) {
	PrintVerdicts(out, m.Goals)
	switch {
	case m.Correct == "" && m.Result == Skipped:
		out.Line("Question %d has no answer. Work on it at a terminal, or give a file of commands to --answers.",
			m.Number)
	case m.Correct == "":
		for line := range strings.Lines(m.Explanation) {
			out.Indented(strings.TrimSuffix(line, "\n"))
		}
	case m.Result == Right:
		out.Line("%s", out.Verdict(true, fmt.Sprintf("✓ Question %d is right: %s", m.Number, m.Correct)))
	case m.Result == Skipped:
		out.Line("Question %d was skipped. The answer is %s", m.Number, m.Correct)
	default:
		out.Line("%s", out.Verdict(false, fmt.Sprintf("✗ Question %d is wrong. The answer is %s", m.Number, m.Correct)))
		for line := range strings.Lines(m.Explanation) {
			out.Indented(strings.TrimSuffix(line, "\n"))
		}
	}
}

// pose shows a question and takes its answer. One that was answered before a step back stands.
func (p *performance) pose(ctx context.Context, q *Question) error {
	p.out.Line("")
	p.out.Paragraph(p.out.Strong(fmt.Sprintf("Question %d.", q.Number)) + " " + q.Text)
	if q.Task != nil {
		return p.poseTask(ctx, q)
	}
	for _, choice := range q.Parts[0].Choices {
		if choice.Text != "" {
			p.out.Line("  %s) %s", choice.Value, choice.Text)
		}
	}
	p.out.Paragraph(q.Hint)
	if !p.asking {
		p.since = &history{}
	}
	p.asking = true
	answer, wasPosed := p.answers[q]
	if !wasPosed && p.Ask != nil {
		var goOn bool
		if p.answers[q], goOn = p.Ask(ctx, q); !goOn {
			return errStopped
		}
		return nil
	}
	if answer = cmp.Or(answer, p.Answers[q.Number]); answer != "" {
		p.out.Line("Answer: %s", answer)
	}
	p.answers[q] = answer
	return nil
}

// markAll marks the questions that the last commands have settled.
func (p *performance) markAll(ctx context.Context, questions []*Question) error {
	p.asking = false
	for _, q := range questions {
		if q.Task != nil {
			return p.markTask(ctx, q)
		}
		keys, err := q.solve(ctx, p.scene)
		if err != nil {
			return err
		}
		m := q.mark(p.answers[q], keys)
		m.Print(p.out)
		if q.Number > len(p.result.Questions) {
			p.result.Questions = append(p.result.Questions, m)
		}
		if p.Observer != nil {
			p.Observer.Marked(q, keys)
		}
	}
	return nil
}
