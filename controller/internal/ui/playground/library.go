package playground

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/riplab/riplab/controller/internal/course/exercise"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	"github.com/riplab/riplab/router/config"
)

// A library is what the page offers.
type library struct {
	Courses []course `json:"courses"`
	Labs    []entry  `json:"labs"`
	Rules   []rule   `json:"rules"`
	Landing Story    `json:"landing"`
}

type course struct {
	Name   string  `json:"name"`
	Topics []topic `json:"topics"`
}

type topic struct {
	Name     string  `json:"name"`
	Lectures []entry `json:"lectures"`
}

type entry struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	// Story is a lab's, converged.
	Story *Story `json:"story,omitempty"`
}

// A rule is a setting that the page has a control for.
type rule struct {
	Name    string   `json:"name"`
	Help    string   `json:"help"`
	Choices []string `json:"choices"`
}

var rules = sync.OnceValue(func() (all []rule) {
	for _, setting := range config.Describe() {
		if setting.Traits&config.OnPage != 0 {
			all = append(all, rule{setting.Name, setting.Help, setting.Choices})
		}
	}
	return all
})

// IsRule reports whether the page has a control for a setting.
func IsRule(name string) bool {
	return slices.ContainsFunc(rules(), func(r rule) bool { return r.Name == name })
}

// blankStory is that of a lab whose devices wait to be configured.
func blankStory(name, title string) Story {
	return Story{Script: fmt.Sprintf("title %s\nlab %s\n> %s\n", title, name, consoleInvitation)}
}

func labStory(name, title string) Story {
	return Story{Script: fmt.Sprintf(`title %s
lab %s split-horizon=poison triggered=on
@round --until-stable
> These routers run RIP, and have found each other. Click a link to break it, and watch them find another way.
> Click a row of a table to learn why it is there.
`, title, name)}
}

func (s *Service) catalog(context.Context, struct{}) (library, error) {
	l := library{Rules: rules(), Landing: labStory(labfile.DefaultLab, "Break this network")}
	for _, name := range labfile.LabNames() {
		spec, _ := labfile.Bundled(name)
		plan, err := spec.Plan()
		if err != nil {
			return l, err
		}
		story := labStory(name, labfile.Summary(spec))
		if plan.IsBlank() {
			story = blankStory(name, labfile.Summary(spec))
		}
		if !s.runtime.Simulated || sim.Check(plan) == nil {
			l.Labs = append(l.Labs, entry{name, labfile.Summary(spec), &story})
		}
	}
	for _, listed := range labfile.Topics() {
		if len(l.Courses) == 0 || l.Courses[len(l.Courses)-1].Name != listed.Course {
			l.Courses = append(l.Courses, course{Name: listed.Course})
		}
		t := topic{Name: listed.Name}
		for _, name := range listed.Lectures {
			text, _ := labfile.BundledLecture(name)
			t.Lectures = append(t.Lectures, entry{Name: name, Title: lecture.Title(text)})
		}
		last := &l.Courses[len(l.Courses)-1]
		last.Topics = append(last.Topics, t)
	}
	return l, nil
}

func (*Service) lecture(_ context.Context, request struct{ Name string }) (Story, error) {
	text, found := labfile.BundledLecture(request.Name)
	if !found {
		return Story{}, fmt.Errorf("there is no bundled lecture %.80q", request.Name)
	}
	return Story{Script: text.Body}, nil
}

func (*Service) exercise(ctx context.Context, request struct{ Seed, Kind string }) (Story, error) {
	seed, err := strconv.ParseUint(strings.TrimSpace(request.Seed), 10, 64)
	if err != nil {
		return Story{}, errors.New("an exercise's number is a whole number, 0 or more")
	}
	written, err := exercise.Write(ctx, seed, request.Kind)
	if err != nil {
		return Story{}, err
	}
	return Story{Script: written.Script}, nil
}
