package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/verb"
)

var sectionTitles = []string{
	"Labs:", "Look:", "Change:", "Check:", "Stop time:", "Lectures:", "Homework:", "Experiments:",
	"Without a lab:",
}

// A listing is a command of riplab, with its place in the help.
type listing struct {
	verb.Place
	command func(*app) *cobra.Command
}

// ownVerbs are added by the files that define them.
var ownVerbs []listing

func addVerb(in verb.Section, rank int, command func(*app) *cobra.Command) {
	ownVerbs = append(ownVerbs, listing{verb.Place{Section: in, Rank: rank}, command})
}

// firstVerbs are all that a newcomer needs. They head the help, in place of their own sections.
var firstVerbs = []string{"up", "routes", "link", "run", "down"}

const firstTitle = "Start here:"

func (a *app) addVerbs(root *cobra.Command) {
	for _, title := range append([]string{firstTitle}, sectionTitles...) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
	}
	all := slices.Clone(ownVerbs)
	for _, v := range verb.All() {
		all = append(all, listing{v.Place, func(a *app) *cobra.Command { return v.Command(&a.Env) }})
	}
	slices.SortFunc(all, func(a, b listing) int { return a.Compare(b.Place) })
	first := make([]*cobra.Command, len(firstVerbs))
	var others []*cobra.Command
	for _, v := range all {
		command := v.command(a)
		if at := slices.Index(firstVerbs, command.Name()); at >= 0 {
			command.GroupID, first[at] = firstTitle, command
		} else {
			command.GroupID, others = sectionTitles[v.Section], append(others, command)
		}
	}
	root.AddCommand(append(first, others...)...)
}
