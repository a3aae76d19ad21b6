// Package verb holds the commands that act on a running lab, which a lecture script can use as they are.
// Each turns its words into a request to the Lab service, and prints the answer.
//
// A verb knows nothing of kernels, routers or processes, so it works in any runtime, and in a browser.
// Each file adds its own verbs to the list here.
package verb

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/render"
)

// A Section is a heading of the help.
type Section int

// The sections, in their order.
const (
	LabsSection Section = iota
	LookSection
	ChangeSection
	CheckSection
	TimeSection
	LecturesSection
	HomeworkSection
	ExperimentsSection
	NoLabSection
)

// A Place is where the help lists a command.
type Place struct {
	Section Section
	Rank    int
}

// Compare orders two places.
func (p Place) Compare(other Place) int {
	return cmp.Or(cmp.Compare(p.Section, other.Section), cmp.Compare(p.Rank, other.Rank))
}

// A Verb is a command on a running lab.
type Verb struct {
	Place
	Command   func(*Env) *cobra.Command
	InScripts bool
}

var verbs []Verb

func addVerb(in Section, rank int, command func(*Env) *cobra.Command) {
	verbs = append(verbs, Verb{Place{in, rank}, command, false})
}

// addScriptVerb adds a verb that lecture scripts may use too.
func addScriptVerb(in Section, rank int, command func(*Env) *cobra.Command) {
	verbs = append(verbs, Verb{Place{in, rank}, command, true})
}

// All lists the verbs in the order of the help.
func All() []Verb {
	return slices.SortedFunc(slices.Values(verbs), func(a, b Verb) int { return a.Compare(b.Place) })
}

// Root returns the command "riplab" with the flags that all verbs share, and no verb.
func (a *Env) Root() *cobra.Command {
	root := &cobra.Command{
		Use: "riplab", SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return a.checkFormat(cmd) },
	}
	root.SetOut(a.Out)
	root.SetErr(a.Log)
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentFlags().StringVarP(&a.Lab, "topo", "t", "",
		"the lab, by `FILE|NAME`; needed only when several could be meant")
	root.PersistentFlags().StringVarP(&a.Format, "format", "f", "",
		"the output: table, json or csv, unless the verb names others")
	return root
}

// Shell lets scripts use the commands.
type Shell struct{}

// Verbs is lecture.Shell's.
func (Shell) Verbs() (names []string) {
	for _, v := range All() {
		if v.InScripts {
			names = append(names, v.Command(new(Env)).Name())
		}
	}
	return names
}

// Run is lecture.Shell's.
func (Shell) Run(ctx context.Context, lab grpc.ClientConnInterface, words []string, out *render.Printer) error {
	quiet := out.To(out.Writer)
	quiet.Quiet = true
	env := &Env{Out: out, Log: quiet, Conn: lab}
	root := env.Root()
	for _, v := range verbs {
		if v.InScripts {
			root.AddCommand(v.Command(env))
		}
	}
	root.SetArgs(words)
	return root.ExecuteContext(ctx)
}
