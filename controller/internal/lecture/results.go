package lecture

import (
	"encoding/xml"
	"fmt"
	"io"

	"github.com/riplab/riplab/controller/internal/render"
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
	Simulated bool `json:"simulated"`
}

// A Check is one expectation, and what was found.
type Check struct {
	Line     int    `json:"line"`
	Text     string `json:"text"`
	OK       bool   `json:"ok"`
	Expected string `json:"expected"`
	Actual   string `json:"actual"`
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

// Summary says in a line how the script went.
func (r *Result) Summary() string {
	if r.Simulated {
		return r.verdict() + " (simulated)"
	}
	return r.verdict()
}

func (r *Result) verdict() string {
	switch {
	case r.Error != "":
		return r.Name + ": could not go on"
	case r.failures() > 0:
		return fmt.Sprintf("%s: %d of %s failed", r.Name, r.failures(), render.Count(len(r.Checks), "expectation"))
	case r.Stopped:
		return r.Name + ": stopped"
	case r.Simulated:
		return fmt.Sprintf("%s: %s met", r.Name, render.Count(len(r.Checks), "expectation"))
	}
	return fmt.Sprintf("%s: %s met, in %s", r.Name, render.Count(len(r.Checks), "expectation"),
		render.Seconds(r.Seconds))
}

// WriteJUnit writes a suite for each script, with a case for each expectation.
func WriteJUnit(w io.Writer, results []*Result) error {
	type problem struct {
		Message string `xml:"message,attr"`
	}
	type testCase struct {
		Class   string   `xml:"classname,attr"`
		Name    string   `xml:"name,attr"`
		Failure *problem `xml:"failure"`
		Error   *problem `xml:"error"`
	}
	type suite struct {
		Name     string     `xml:"name,attr"`
		Tests    int        `xml:"tests,attr"`
		Failures int        `xml:"failures,attr"`
		Errors   int        `xml:"errors,attr"`
		Time     string     `xml:"time,attr"`
		Cases    []testCase `xml:"testcase"`
	}
	var all struct {
		XMLName xml.Name `xml:"testsuites"`
		Suites  []suite  `xml:"testsuite"`
	}
	for _, result := range results {
		s := suite{Name: result.Name, Failures: result.failures(), Time: fmt.Sprintf("%.3f", result.Seconds)}
		for _, check := range result.Checks {
			c := testCase{Class: result.Name, Name: fmt.Sprintf("line %d: %s", check.Line, check.Text)}
			if !check.OK {
				c.Failure = &problem{fmt.Sprintf("expected %s, actual %s", check.Expected, check.Actual)}
			}
			s.Cases = append(s.Cases, c)
		}
		if result.Error != "" {
			s.Errors, s.Cases = 1, append(s.Cases, testCase{
				Class: result.Name, Name: "the script runs", Error: &problem{result.Error},
			})
		}
		s.Tests = len(s.Cases)
		all.Suites = append(all.Suites, s)
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, textfile.Visible(string(text)))
	}
	return err
}
