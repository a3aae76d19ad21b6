package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
)

var sectionTitles = []string{
	"Labs:", "Look:", "Change:", "Check:", "Stop time:", "Lectures:", "Homework:", "Experiments:",
	"Without a lab:",
}

// A listing is a command of riplab, with its place in the help.
type listing struct {
	command.Place
	command func(*app) *cobra.Command
}

// ownVerbs are added by the files that define them.
var ownVerbs []listing

func addVerb(in command.Section, rank int, declare func(*app) *cobra.Command) {
	ownVerbs = append(ownVerbs, listing{command.Place{Section: in, Rank: rank}, declare})
}

// firstVerbs are the verbs that a newcomer needs. They head the help, in place of their own sections.
var firstVerbs = []string{"up", "routes", "link", "run", "down"}

const firstTitle = "Start here:"

func (a *app) addVerbs(root *cobra.Command) {
	for _, title := range append([]string{firstTitle}, sectionTitles...) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
	}
	all := slices.Clone(ownVerbs)
	for _, v := range command.Verbs {
		all = append(all, listing{v.Place, func(a *app) *cobra.Command { return v.Declare(a.handle) }})
	}
	slices.SortFunc(all, func(a, b listing) int { return a.Compare(b.Place) })
	first := make([]*cobra.Command, len(firstVerbs))
	var others []*cobra.Command
	for _, v := range all {
		cmd := v.command(a)
		if at := slices.Index(firstVerbs, cmd.Name()); at >= 0 {
			cmd.GroupID, first[at] = firstTitle, cmd
		} else {
			cmd.GroupID, others = sectionTitles[v.Section], append(others, cmd)
		}
	}
	root.AddCommand(append(first, others...)...)
}
