package lecture

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/router/textfile"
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
	switch m.Result {
	case Right:
		out.Line("%s", out.Verdict(true, fmt.Sprintf("✓ Question %d is right: %s", m.Number, m.Correct)))
	case Skipped:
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

// WriteKey writes the right answers as a file that ReadAnswers takes, with the routers' reasons as comments.
// The marks are those of a play with no answers.
func WriteKey(title string, marks []Mark) string {
	var key strings.Builder
	fmt.Fprintf(&key, "# Answers to: %s\n", title)
	for _, m := range marks {
		fmt.Fprintf(&key, "\n# %s\n%d: %s\n", m.Question, m.Number, m.Correct)
		for line := range strings.SplitSeq(m.Explanation, "\n") {
			fmt.Fprintf(&key, "#   %s\n", line)
		}
	}
	return key.String()
}

var (
	// numberedAnswer matches "1: ...", "1. ...", "1) ..." and "Question 1: ...", and a spreadsheet's "1<tab>...".
	numberedAnswer = regexp.MustCompile(`(?i)^(?:q(?:uestion)?\s*)?(\d+)\s*(?::|\)|\.(?:\s|$)|\t)(.*)$`)
	answerComment  = regexp.MustCompile(`(^|\s)#.*`)
)

// ReadAnswers reads a file of answers to a script's questions, a line "NUMBER: ANSWER" for each.
// An indented line goes on with the answer above it, so that a table can have a row to a line.
func ReadAnswers(file, text string, script *Script) (map[int]string, error) {
	answers, firstLines := map[int]string{}, map[int]int{}
	var problems textfile.Problems
	last := 0
	for i, line := range strings.Split(text, "\n") {
		report := func(format string, args ...any) {
			problems = append(problems, textfile.Problem{
				File: file, Line: i + 1, Message: fmt.Sprintf(format, args...),
			})
		}
		line = answerComment.ReplaceAllString(line, "")
		trimmed := strings.TrimSpace(line)
		match := numberedAnswer.FindStringSubmatch(trimmed)
		switch {
		case trimmed == "":
		case textfile.IsGarbled(trimmed):
			report("%v", textfile.ErrGarbled)
		case match == nil && last > 0 && unicode.IsSpace(rune(line[0])):
			answers[last] = strings.TrimSpace(answers[last] + " " + trimmed)
		case match == nil:
			report(`start an answer with its question's number, as in "1: 3/B"; start a comment with #`)
		default:
			last, _ = strconv.Atoi(match[1]) // too many digits give a number that no question has
			if last < 1 || last > len(script.questions) {
				report("there is no question %s; %s has %d", match[1], script.Source, len(script.questions))
			} else if firstLines[last] > 0 {
				report("question %d is answered on line %d already", last, firstLines[last])
			}
			answers[last], firstLines[last] = strings.TrimSpace(match[2]), i+1
		}
	}
	return answers, problems.Err()
}
