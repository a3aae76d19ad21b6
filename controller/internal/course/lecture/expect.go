package lecture

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// An expectation looks at a lab, and says what it wanted and what it found.
type expectation func(ctx context.Context, s *scene) (finding, error)

type finding struct {
	ok               bool
	expected, actual string
}

func compare(expected, actual string) finding { return finding{expected == actual, expected, actual} }

type form struct {
	usage string
	// least and most bound the number of arguments; a most of 0 is no bound.
	least, most int
	// ofCommand is set if it is about the last command.
	ofCommand bool
	parse     formParser
}

type formParser func(plan *topology.Plan, args []string) (expectation, error)

func ofChange(parse formParser) formParser {
	return after("a command that changes the lab", func(s *scene) bool { return s.last.Outcome() != nil }, parse)
}

func ofPasses(parse formParser) formParser {
	return after("bellman-ford", func(s *scene) bool { return s.passes() != nil }, parse)
}

// after fails an expectation whose last command gave it nothing to look at.
func after(what string, answered func(*scene) bool, parse formParser) formParser {
	return func(plan *topology.Plan, args []string) (expectation, error) {
		look, err := parse(plan, args)
		return func(ctx context.Context, s *scene) (finding, error) {
			if !answered(s) {
				return finding{false, "this to follow " + what, "it follows another"}, nil
			}
			return look(ctx, s)
		}, err
	}
}

var forms = map[string]form{
	"route":     {"NODE DEST=COST/VIA...", 2, 0, false, expectRoutes},
	"table":     {"NODE [DEST=COST/VIA...]", 1, 0, false, expectTable},
	"ttl":       {"NODE DEST SECONDS", 3, 3, false, expectTTL},
	"detail":    {"NODE DEST TEXT", 3, 0, false, expectDetail},
	"reason":    {"NODE DEST REASON", 3, 3, false, expectReason},
	"loop":      {"DEST [NODE...]", 1, 0, false, expectLoop},
	"no-loop":   {"DEST", 1, 1, false, expectNoLoop},
	"path":      {"NODE NODE...", 2, 0, false, expectPath},
	"unchanged": {"[NODE...]", 0, 0, true, ofChange(expectUnchanged)},
	"messages": {
		"[<=|>=]COUNT", 1, 2, true,
		ofChange(expectCount(func(s *scene) int { return int(s.last.Outcome().GetMessages()) })),
	},
	"passes": {
		"[<=|>=]COUNT", 1, 2, true,
		ofPasses(expectCount(func(s *scene) int { return max(len(s.passes().GetPasses())-1, 0) })),
	},
	"output": {"TEXT", 1, 0, true, expectOutput},
}

func parseExpectation(plan *topology.Plan, words []string, afterCommand bool) (expectation, error) {
	if len(words) == 0 {
		return nil, errors.New(`say what to expect, as in "expect A B=2/E"`)
	}
	name, args := strings.ToLower(words[0]), words[1:]
	_, notNode := plan.FindNode(words[0])
	if _, isForm := forms[name]; len(args) > 0 && strings.Index(args[0], "=") > 0 && (notNode == nil || !isForm) {
		name, args = "route", words
	}
	f, known := forms[name]
	switch {
	case !known && notNode == nil:
		return nil, fmt.Errorf(`write a route as DEST=COST/VIA with no spaces, as in "expect %s B=2/E"`, words[0])
	case !known:
		return nil, fmt.Errorf("there is no expectation %q%s", words[0],
			textfile.Suggest(name, slices.Sorted(maps.Keys(forms))))
	case len(args) < f.least || f.most > 0 && len(args) > f.most:
		return nil, fmt.Errorf("write this as: expect %s %s", name, f.usage)
	case f.ofCommand && !afterCommand:
		return nil, fmt.Errorf("expect %s is about the last command, and there has been none", name)
	}
	return f.parse(plan, args)
}

func nodeNames(plan *topology.Plan, words []string) ([]string, error) {
	var names []string
	for _, word := range words {
		n, err := plan.FindNode(word)
		if err != nil {
			return nil, err
		}
		names = append(names, n.Name)
	}
	return names, nil
}

func expectUnchanged(plan *topology.Plan, args []string) (expectation, error) {
	nodes, err := nodeNames(plan, args)
	return func(_ context.Context, s *scene) (finding, error) {
		var changes []string
		for _, c := range s.shownChanges() {
			if len(nodes) == 0 || slices.Contains(nodes, c.GetNode()) {
				changes = append(changes,
					fmt.Sprintf("%s %s=%s", c.GetNode(), c.GetDestination(), render.Cell(c.GetAfter())))
			}
		}
		if len(changes) == 0 {
			changes = []string{"no change"}
		}
		return compare("no change", strings.Join(changes, ", ")), nil
	}, err
}

func expectCount(count func(*scene) int) formParser {
	return func(_ *topology.Plan, args []string) (expectation, error) {
		text := strings.Join(args, "")
		digits := strings.TrimLeft(text, "<>=")
		relation := strings.TrimSuffix(text, digits)
		want, err := strconv.Atoi(digits)
		if err != nil || want < 0 || !slices.Contains([]string{"", "<=", ">="}, relation) {
			return nil, fmt.Errorf("%q is not a count; write 3, <=3 or >=3", text)
		}
		return func(_ context.Context, s *scene) (finding, error) {
			got := count(s)
			return finding{
				got == want || relation == "<=" && got < want || relation == ">=" && got > want, text,
				strconv.Itoa(got),
			}, nil
		}, nil
	}
}

func expectOutput(_ *topology.Plan, args []string) (expectation, error) {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	want := squeeze(strings.Join(args, " "))
	return func(_ context.Context, s *scene) (finding, error) {
		return finding{strings.Contains(squeeze(s.output), want), want, squeeze(s.output)}, nil
	}, nil
}
