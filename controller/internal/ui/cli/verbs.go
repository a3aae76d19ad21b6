package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
)

// helpSections orders the verbs in the help. The first section has all that a newcomer needs.
var helpSections = []struct{ title, verbs string }{
	{"Start here:", "up routes link run down"},
	{"Labs:", "status labs new import validate doctor"},
	{"Look:", "why watch logs capture graph bellman-ford"},
	{"Change:", "console node set exec"},
	{"Check:", "wait verify ping trace query"},
	{"Stop time:", "pause resume tick send round inject drift"},
	{"Lectures:", "save ui"},
	{"Homework:", "solve exercise grade"},
	{"Experiments:", "hunt compare"},
	{"Without a lab:", "router"},
}

// addVerbs adds the verbs of package command, and the verbs that need the machine's files, processes or terminal.
func (a *app) addVerbs(root *cobra.Command) {
	verbs := []*cobra.Command{
		a.upCommand(), a.downCommand(), a.labsCommand(), a.newCommand(), a.importCommand(), a.validateCommand(),
		a.doctorCommand(), a.watchCommand(), a.logsCommand(), a.captureCommand(), a.graphCommand(), a.execCommand(),
		a.runCommand(), a.saveCommand(), a.uiCommand(), a.solveCommand(), a.exerciseCommand(), a.gradeCommand(),
		a.huntCommand(), a.compareCommand(), a.routerCommand(),
	}
	for _, verb := range command.Verbs {
		verbs = append(verbs, verb(a.handle))
	}
	for _, section := range helpSections {
		root.AddGroup(&cobra.Group{ID: section.title, Title: section.title})
		for _, name := range strings.Fields(section.verbs) {
			at := slices.IndexFunc(verbs, func(verb *cobra.Command) bool { return verb.Name() == name })
			verbs[at].GroupID = section.title
			root.AddCommand(verbs[at])
			verbs = slices.Delete(verbs, at, at+1)
		}
	}
	root.AddCommand(verbs...) // the help lists any others last
}
