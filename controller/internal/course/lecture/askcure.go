package lecture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
)

// A cureQuestion asks which of some rules would have prevented a loop.
// It is marked by playing its scene again under each, on a simulated lab.
type cureQuestion struct {
	to    string
	rules []rule
	// scene is the steps from the lab's line to the marking, and asked the question's place among them.
	scene []step
	asked int
}

// A rule is a setting, and the lab that has it.
type rule struct {
	Choice
	setting string
	spec    topology.Spec
}

// ruleNames are the books' words for settings.
var ruleNames = map[string]string{
	"split-horizon=simple": "split horizon", "split-horizon=poison": "poisoned reverse", "hold-down": "hold-down",
	"infinity": "a bound on the count", "triggered=on": "triggered updates", "hop-limit": "a hop limit",
	"algorithm=path-vector": "path vector", "algorithm=dual": "DUAL",
}

func (p *parser) askCure(args []string) (*Question, error) {
	const letters = "abcdefgh"
	names, err := nodeNames(p.plan, args[:1])
	switch {
	case err != nil:
		return nil, err
	case len(args[1:]) > len(letters):
		return nil, fmt.Errorf("give at most %d rules to choose from", len(letters))
	}
	c := &cureQuestion{to: names[0]}
	part := Part{Kind: "set"}
	for i, setting := range args[1:] {
		r, err := newRule(p.plan.Spec, letters[i:i+1], setting)
		if err != nil {
			return nil, err
		}
		c.rules, part.Choices = append(c.rules, r), append(part.Choices, r.Choice)
	}
	return &Question{
		Text: fmt.Sprintf("Which of these, on every router, would keep packets for %s out of any loop?", c.to),
		Hint: "Give the letter of each that would, or write none.", Parts: []Part{part},
		read: c.read, solve: c.solve, check: c.check, followsCommand: true,
	}, nil
}

func newRule(spec topology.Spec, letter, setting string) (rule, error) {
	name, value, isSetting := strings.Cut(strings.ToLower(setting), "=")
	if !isSetting {
		return rule{}, fmt.Errorf("%q is not a rule; write a setting, such as split-horizon=poison", setting)
	}
	settings := map[string]string{}
	for given, value := range spec.Settings {
		settings[strings.ToLower(given)] = value
	}
	settings[name], spec.Settings = value, settings
	r := rule{Choice{letter, setting}, name + "=" + value, spec}
	if words := cmp.Or(ruleNames[r.setting], ruleNames[name]); words != "" {
		r.Text = fmt.Sprintf("%s (%s)", words, setting)
	}
	plan, err := spec.Plan()
	if err == nil {
		err = sim.Check(plan)
	}
	return r, err
}

func (c *cureQuestion) check(steps []step, at int) error {
	if steps[0].plan == nil || !steps[0].plan.Spec.Step {
		return errors.New("this plays its scene again under each rule, " +
			"so it needs a `lab` or `links` line without --live")
	}
	if !slices.ContainsFunc(steps[at:], func(s step) bool { return s.command != nil }) {
		return errors.New("the commands that make the loop must follow this line")
	}
	c.scene, c.asked = slices.Clone(steps), at
	return nil
}

// read takes letters, apart or together, and also the rules' own names.
func (c *cureQuestion) read(answer string) ([]string, error) {
	answer = strings.ToLower(strings.TrimSpace(answer))
	for _, r := range c.rules {
		name, _, _ := strings.Cut(strings.ToLower(r.Text), " (")
		answer = strings.NewReplacer(r.setting, " "+r.Value+" ", name, " "+r.Value+" ").Replace(answer)
	}
	find := func(word string) (string, error) {
		if !slices.ContainsFunc(c.rules, func(r rule) bool { return r.Value == word }) {
			return "", fmt.Errorf("%q is not a letter from a to %s", word, c.rules[len(c.rules)-1].Value)
		}
		return word, nil
	}
	if values, err := readSet(strings.Join(strings.Split(answer, ""), " "), find); err == nil {
		return values, nil
	}
	return readSet(answer, find)
}

func (c *cureQuestion) solve(ctx context.Context, _ *scene) ([]Key, error) {
	var cures, findings []string
	for _, r := range c.rules {
		loops, finding, err := c.try(ctx, r)
		if err != nil {
			return nil, fmt.Errorf("with %s: %s", r.setting, status.Convert(err).Message())
		}
		if !loops {
			cures = append(cures, r.Value)
		}
		findings = append(findings, fmt.Sprintf("(%s) With %s, %s.", r.Value, r.setting, finding))
	}
	return []Key{{writeSet(cures), strings.Join(findings, " ")}}, nil
}

// try plays the scene under a rule, and says what the routers did at the first loop, or else after the first command.
func (c *cureQuestion) try(ctx context.Context, r rule) (loops bool, finding string, err error) {
	plan, _ := r.spec.Plan() // newRule has tried it
	conn, err := inprocess.Simulate(ctx, plan, 1)
	if err != nil {
		return false, "", err
	}
	defer conn.Close()
	s := newScene(conn)
	for i, next := range c.scene {
		if i == c.asked {
			s.since = &history{}
		}
		if next.command == nil {
			continue
		}
		if _, err := s.run(ctx, next.command, render.NewPrinter(io.Discard)); err != nil {
			return false, "", err
		}
		if i < c.asked {
			continue
		}
		if loop := s.loopsToward(c.to); loop.GetRounds() > 0 {
			return true, strings.TrimSuffix(strings.Replace(render.DescribeLoop(loop), "Packets", "packets", 1),
				"."), nil
		}
		looping, err := s.looping(ctx, c.to)
		if err == nil && (len(looping) > 0 || finding == "") {
			finding, err = s.explainNextHops(ctx, c.to, looping)
			finding = fmt.Sprintf("after `%s`, %s", next.text, finding)
		}
		if len(looping) > 0 || err != nil {
			return true, "there is a loop: " + finding, err
		}
	}
	return false, "there is never a loop: " + finding, nil
}
