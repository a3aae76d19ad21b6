package lecture

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/riplab/riplab/router/textfile"
)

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
