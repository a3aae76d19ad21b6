package lecture

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/router/textfile"
)

// WriteKey writes the right answers as a file that ReadAnswers takes, with the routers' reasons as comments.
// The marks are those of a play with no answers.
func WriteKey(title string, marks []Mark) string {
	var key strings.Builder
	fmt.Fprintf(&key, "# Answers to: %s\n", title)
	for _, m := range marks {
		fmt.Fprintf(&key, "\n# %s\n%s", m.Question, writeAnswer(m.Number, m.Correct))
		for line := range strings.SplitSeq(m.Explanation, "\n") {
			fmt.Fprintf(&key, "#   %s\n", line)
		}
	}
	return key.String()
}

// WriteAnswers writes what a student has answered as such a file.
func WriteAnswers(title string, marks []Mark) string {
	text := fmt.Sprintf("# Answers to: %s\n", title)
	for _, m := range marks {
		text += writeAnswer(m.Number, m.Answer)
	}
	return text
}

func writeAnswer(number int, answer string) string {
	if strings.Contains(answer, "\n") {
		return fmt.Sprintf("%d:\n  %s\n", number, strings.ReplaceAll(answer, "\n", "\n  "))
	}
	return fmt.Sprintf("%d: %s\n", number, answer)
}

var (
	// numberedAnswer matches "1: ...", "1. ...", "1) ..." and "Question 1: ...", and a spreadsheet's "1<tab>...".
	numberedAnswer = regexp.MustCompile(`(?i)^(?:q(?:uestion)?\s*)?(\d+)\s*(?::|\)|\.(?:\s|$)|\t)(.*)$`)
	answerComment  = regexp.MustCompile(`(^|\s)#.*`)
)

// An answersReader takes the lines of a file of answers.
type answersReader struct {
	script     *Script
	answers    map[int]string
	firstLines map[int]int
	// last is the number of the question that the last line was about, or 0.
	last    int
	attempt attemptReader
}

// ReadAnswers reads a file of answers to a script's questions, a line "NUMBER: ANSWER" for each.
// An indented line goes on with the answer above it, so that a table can have a row to a line.
// The answer to a task has a line for each command, and needs no number if the task is the only question.
func ReadAnswers(file, text string, script *Script) (map[int]string, error) {
	r := &answersReader{script: script, answers: map[int]string{}, firstLines: map[int]int{}}
	if r.attempt.task = script.Task(); r.attempt.task != nil && len(script.questions) == 1 {
		r.last = 1
	}
	var problems textfile.Problems
	for i, line := range strings.Split(text, "\n") {
		if err := r.read(i+1, line); err != nil {
			problems = append(problems,
				textfile.Problem{File: file, Line: i + 1, Message: status.Convert(err).Message()})
		}
	}
	if r.attempt.task != nil {
		r.answers[len(script.questions)] = r.attempt.String()
	}
	return r.answers, problems.Err()
}

func (r *answersReader) isAtTask() bool {
	return r.attempt.task != nil && r.last == len(r.script.questions)
}

func (r *answersReader) read(number int, line string) error {
	// A command may hold a #, in its prompt or in a key.
	whole, bare := strings.TrimSpace(line), strings.TrimSpace(answerComment.ReplaceAllString(line, ""))
	match := numberedAnswer.FindStringSubmatch(bare)
	switch {
	case bare == "":
		return nil
	case textfile.IsGarbled(bare):
		return textfile.ErrGarbled
	case match == nil && r.isAtTask():
		return r.attempt.read(whole)
	case match == nil && r.last > 0 && unicode.IsSpace(rune(line[0])):
		r.answers[r.last] = strings.TrimSpace(r.answers[r.last] + " " + bare)
		return nil
	case match == nil:
		return errors.New(`start an answer with its question's number, as in "1: 3/B"; start a comment with #`)
	}
	r.last, _ = strconv.Atoi(match[1]) // too many digits give a number that no question has
	switch {
	case r.last < 1 || r.last > len(r.script.questions):
		return fmt.Errorf("there is no question %s; %s has %d", match[1], r.script.Source, len(r.script.questions))
	case r.firstLines[r.last] > 0:
		return fmt.Errorf("question %d is answered on line %d already", r.last, r.firstLines[r.last])
	}
	r.answers[r.last], r.firstLines[r.last] = strings.TrimSpace(match[2]), number
	if r.isAtTask() {
		return r.attempt.read(match[2])
	}
	return nil
}
