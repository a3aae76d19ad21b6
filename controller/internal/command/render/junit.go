package render

import (
	"encoding/xml"
	"fmt"
	"io"

	"github.com/riplab/riplab/router/textfile"
)

// A JUnitProblem is why a case failed, or could not be run.
type JUnitProblem struct {
	Message string `xml:"message,attr"`
	Detail  string `xml:",chardata"`
}

// A JUnitCase has passed if it has no problem.
type JUnitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *JUnitProblem `xml:"failure"`
	Error   *JUnitProblem `xml:"error"`
}

// A JUnitSuite is cases that belong together.
type JUnitSuite struct {
	Name    string      `xml:"name,attr"`
	Seconds float64     `xml:"-"`
	Cases   []JUnitCase `xml:"testcase"`
}

// JUnit writes test results in the XML that CI servers read.
func JUnit(w io.Writer, suites []JUnitSuite) error {
	type countedSuite struct {
		JUnitSuite
		Tests    int    `xml:"tests,attr"`
		Failures int    `xml:"failures,attr"`
		Errors   int    `xml:"errors,attr"`
		Time     string `xml:"time,attr"`
	}
	var all struct {
		XMLName xml.Name       `xml:"testsuites"`
		Suites  []countedSuite `xml:"testsuite"`
	}
	for _, suite := range suites {
		counted := countedSuite{JUnitSuite: suite, Tests: len(suite.Cases), Time: fmt.Sprintf("%.3f", suite.Seconds)}
		for _, c := range suite.Cases {
			if c.Failure != nil {
				counted.Failures++
			}
			if c.Error != nil {
				counted.Errors++
			}
		}
		all.Suites = append(all.Suites, counted)
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, textfile.Visible(string(text)))
	}
	return err
}
