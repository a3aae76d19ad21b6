// Package grade holds what the two graders share: checks, the choice among them, and their results.
//
// Package rules grades a program that speaks JSON lines, in virtual time.
// Package daemon grades a RIP daemon, over real sockets.
package grade

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

// A Check is one thing that a router must do.
type Check struct {
	Name string `json:"check"`
	// Source is the rule's number, or the RFC's section.
	Source string `json:"source"`
	// Level is MUST or SHOULD.
	Level       string  `json:"level"`
	Requirement string  `json:"requirement"`
	Weight      float64 `json:"weight"`
}

// The levels of a check.
const (
	Must   = "MUST"
	Should = "SHOULD"
)

// A Result is how one check went.
type Result struct {
	Check
	Passed bool `json:"passed"`
	// Message says what the router did wrong.
	Message string `json:"message"`
	// Story is what led up to that, an event a line.
	Story []string `json:"story"`
	// LastLines are what the program printed last, if they may show the cause.
	LastLines []string `json:"last_lines"`
}

// NewResult returns a pass. Its lists are empty and not nil, so that JSON shows them as lists.
func NewResult(check Check) Result {
	return Result{Check: check, Passed: true, Story: []string{}, LastLines: []string{}}
}

// Fail turns a pass into a failure.
func (r *Result) Fail(message string, story, lastLines []string) {
	r.Passed = false
	r.Message = message
	r.Story = append(r.Story, story...)
	r.LastLines = append(r.LastLines, lastLines...)
}

// Choose returns the checks that some words name, in the order of all. A word is NAME or NAME=WEIGHT.
// With no words it returns them all.
func Choose(all []Check, words []string) ([]Check, error) {
	var names []string
	for _, check := range all {
		names = append(names, check.Name)
	}
	if len(words) == 0 {
		words = names
	}
	weights := map[string]float64{}
	for _, word := range words {
		name, weight, err := parseChoice(word)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("there is no check %q%s", name, textfile.Suggest(name, names))
		}
		if _, isRepeated := weights[name]; isRepeated {
			return nil, fmt.Errorf("--rules names %s twice", name)
		}
		weights[name] = weight
	}
	var chosen []Check
	for _, check := range all {
		if weight, isChosen := weights[check.Name]; isChosen {
			check.Weight = weight
			chosen = append(chosen, check)
		}
	}
	return chosen, nil
}

func parseChoice(word string) (name string, weight float64, err error) {
	const heaviest = 1e6
	name, number, hasWeight := strings.Cut(word, "=")
	name = strings.ToLower(textfile.PlainDashes(strings.TrimSpace(name)))
	if name == "" {
		return "", 0, errors.New("--rules has an empty name; write it as converges,poison=2, with no spaces")
	}
	if !hasWeight {
		return name, 1, nil
	}
	weight, err = strconv.ParseFloat(strings.TrimSpace(number), 64)
	isInRange := weight >= 0 && weight <= heaviest
	if err != nil || !isInRange {
		return "", 0, fmt.Errorf("the weight of %s is %q; write a number from 0 to a million, such as 2.5",
			name, number)
	}
	return name, weight, nil
}

// AllPassed reports whether no check failed.
func AllPassed(results []Result) bool {
	return !slices.ContainsFunc(results, func(r Result) bool { return !r.Passed })
}
