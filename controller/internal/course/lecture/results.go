package lecture

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/goal"
	"github.com/riplab/riplab/router/textfile"
)

// A Result is how one script went.
type Result struct {
	Name    string  `json:"name"`
	Title   string  `json:"title"`
	OK      bool    `json:"ok"`
	Seconds float64 `json:"seconds"`
	Checks  []Check `json:"checks"`
	// Error is why the script could not go on.
	Error string `json:"error"`
	// Stopped is set if the viewer ended it early.
	Stopped bool `json:"stopped"`
	// Simulated is set if it played on no kernel. Seconds is then 0, so that one seed gives one result.
	Simulated bool   `json:"simulated"`
	Questions []Mark `json:"questions"`
	// Score counts the right answers, out of all the script's questions.
	Score int `json:"score"`
	OutOf int `json:"out_of"`
	// Graded is set if the answers were handed in, so that only a full score is OK.
	Graded bool `json:"graded"`
}

// A Check is one expectation, and what was found.
type Check struct {
	Line     int    `json:"line"`
	Text     string `json:"text"`
	OK       bool   `json:"ok"`
	Expected string `json:"expected"`
	Actual   string `json:"actual"`
	// explanation is a question's.
	explanation string
}

// Print shows a check that failed.
func (c Check) Print(out *render.Printer, source string) {
	out.Line("%s %s:%d: %s", out.Verdict(false, "✗ failed"), source, c.Line, c.Text)
	out.Sheet(nil, [][]string{{"    expected", c.Expected}, {"    actual", c.Actual}})
}

func (r *Result) failures() (count int) {
	for _, check := range r.Checks {
		if !check.OK {
			count++
		}
	}
	return count
}

// conclude adds the questions that were not reached, and the score.
func (r *Result) conclude(script *Script, answers map[*Question]string) {
	for _, q := range script.questions[len(r.Questions):] {
		r.Questions = append(r.Questions, Mark{
			Number: q.Number, Line: q.Line, Question: q.Text, Answer: answers[q], Result: Skipped,
			Explanation: "The script ended before this was marked.",
		})
	}
	for _, m := range r.Questions {
		if m.Result == Right {
			r.Score++
		}
	}
	r.OK = r.Error == "" && r.failures() == 0 && (!r.Graded || r.Score == r.OutOf)
}

// AllChecks returns the checks of the expectations, and a check for each question that counts.
func (r *Result) AllChecks() []Check {
	checks := slices.Clone(r.Checks)
	for _, m := range r.Questions {
		if r.Graded {
			checks = append(checks, Check{
				Line: m.Line, Text: fmt.Sprintf("question %d: %s", m.Number, m.Question), OK: m.Result == Right,
				Expected: cmp.Or(m.Correct, "every goal met"), Actual: m.gist(), explanation: m.Explanation,
			})
		}
	}
	return checks
}

// Summary says in a line how the script went.
func (r *Result) Summary() string {
	summary := r.verdict()
	wasAnswered := slices.ContainsFunc(r.Questions, func(m Mark) bool { return m.Result != Skipped })
	onlyAsks := r.OutOf > 0 && len(r.Checks) == 0 && r.Error == "" && !r.Stopped
	score := fmt.Sprintf("%d of %s right", r.Score, textfile.Count(r.OutOf, "question"))
	for _, m := range r.Questions {
		if m.Goals != nil {
			score += ", with " + textfile.Count(m.Hints, "hint")
		}
	}
	if onlyAsks {
		summary = r.Name + ": " + score
	} else if wasAnswered || r.Graded {
		summary += "; " + score
	}
	if r.Simulated {
		summary += " (simulated)"
	}
	return summary
}

func (r *Result) verdict() string {
	switch {
	case r.Error != "":
		return r.Name + ": could not go on"
	case r.failures() > 0:
		return fmt.Sprintf("%s: %d of %s failed", r.Name, r.failures(), textfile.Count(len(r.Checks), "expectation"))
	case r.Stopped:
		return r.Name + ": stopped"
	case r.Simulated:
		return fmt.Sprintf("%s: %s met", r.Name, textfile.Count(len(r.Checks), "expectation"))
	}
	return fmt.Sprintf("%s: %s met, in %s", r.Name, textfile.Count(len(r.Checks), "expectation"),
		render.Seconds(r.Seconds))
}

// WriteJUnit writes a suite for each script, with a case for each expectation and each graded question.
func WriteJUnit(w io.Writer, results []*Result) error {
	var suites []render.JUnitSuite
	for _, result := range results {
		suite := render.JUnitSuite{Name: result.Name, Seconds: result.Seconds}
		for _, check := range result.AllChecks() {
			c := render.JUnitCase{Class: result.Name, Name: fmt.Sprintf("line %d: %s", check.Line, check.Text)}
			if !check.OK {
				c.Failure = &render.JUnitProblem{
					Message: fmt.Sprintf("expected %s, actual %s", check.Expected, check.Actual),
					Detail:  check.explanation,
				}
			}
			suite.Cases = append(suite.Cases, c)
		}
		if result.Error != "" {
			suite.Cases = append(suite.Cases, render.JUnitCase{
				Class: result.Name, Name: "the script runs", Error: &render.JUnitProblem{Message: result.Error},
			})
		}
		suites = append(suites, suite)
	}
	return render.JUnit(w, suites)
}

// gist says in a line what was answered.
func (m Mark) gist() string {
	if m.Goals == nil {
		return cmp.Or(m.Answer, "no answer")
	}
	met := len(slices.DeleteFunc(slices.Clone(m.Goals), func(v goal.Verdict) bool { return !v.OK }))
	return fmt.Sprintf("%d of %s met, with %s", met, textfile.Count(len(m.Goals), "goal"),
		textfile.Count(m.Hints, "hint"))
}
