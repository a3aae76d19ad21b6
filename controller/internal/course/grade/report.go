package grade

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/router/textfile"
)

const lastLinesHeading = "The program's last lines:"

func (r Result) points() float64 {
	if r.Passed {
		return r.Weight
	}
	return 0
}

func score(results []Result) (points, outOf float64) {
	for _, r := range results {
		points += r.points()
		outOf += r.Weight
	}
	return points, outOf
}

// details returns the lines that follow a failure's message.
func (r Result) details() []string {
	lines := slices.Clone(r.Story)
	if len(r.LastLines) > 0 {
		lines = append(lines, lastLinesHeading)
	}
	for _, line := range r.LastLines {
		lines = append(lines, "| "+line)
	}
	return lines
}

// Print writes a row for each check, and then tells each failure.
func Print(out *render.Printer, results []Result) {
	var rows [][]string
	passed := 0
	for _, r := range results {
		verdict := "✗ failed"
		if r.Passed {
			verdict = "✓ passed"
			passed++
		}
		rows = append(rows, []string{r.Name, out.Verdict(r.Passed, verdict), r.Source, r.Level, r.Requirement})
	}
	out.Sheet([]string{"Check", "Result", "Source", "Level", "Requirement"}, rows)
	printFailures(out, results)

	points, outOf := score(results)
	summary := fmt.Sprintf("%d of %s passed; score %.10g of %.10g",
		passed, textfile.Count(len(results), "check"), points, outOf)
	out.Line("")
	out.Line("%s", out.Verdict(AllPassed(results), summary))
}

// printFailures tells a failure once, though it may have stopped several checks.
func printFailures(out *render.Printer, results []Result) {
	stopped := map[string][]string{}
	for _, r := range results {
		stopped[r.Message] = append(stopped[r.Message], r.Name)
	}
	for _, r := range results {
		names := stopped[r.Message]
		if r.Passed || names[0] != r.Name {
			continue
		}
		out.Line("")
		out.Paragraph(out.Verdict(false, "✗") + " " + strings.Join(names, ", "))
		out.Indented(r.Message)
		for _, line := range r.details() {
			out.Line("    %s", line)
		}
	}
}

// WriteJUnit writes one suite, with a case for each check.
func WriteJUnit(w io.Writer, results []Result, took time.Duration) error {
	suite := render.JUnitSuite{Name: "grade", Seconds: took.Seconds()}
	for _, r := range results {
		c := render.JUnitCase{Class: suite.Name, Name: r.Name}
		if !r.Passed {
			c.Failure = &render.JUnitProblem{Message: r.Message, Detail: strings.Join(r.details(), "\n")}
		}
		suite.Cases = append(suite.Cases, c)
	}
	return render.JUnit(w, []render.JUnitSuite{suite})
}

// WriteGradescope writes the results.json of a Gradescope autograder.
func WriteGradescope(w io.Writer, results []Result) error {
	type test struct {
		Name     string  `json:"name"`
		Score    float64 `json:"score"`
		MaxScore float64 `json:"max_score"`
		Status   string  `json:"status"`
		Output   string  `json:"output"`
		// Format keeps a program's words from being read as HTML.
		Format string `json:"output_format"`
	}
	var file struct {
		Score float64 `json:"score"`
		Tests []test  `json:"tests"`
	}
	file.Score, _ = score(results)
	for _, r := range results {
		t := test{Name: r.Name, Score: r.points(), MaxScore: r.Weight, Status: "passed", Format: "text"}
		t.Output = fmt.Sprintf("%s, %s: %s", r.Source, r.Level, r.Requirement)
		if !r.Passed {
			t.Status = "failed"
			t.Output = textfile.Visible(strings.Join(append([]string{r.Message}, r.details()...), "\n"))
		}
		file.Tests = append(file.Tests, t)
	}
	return render.JSON(w, file, true)
}
