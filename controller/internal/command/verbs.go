package command

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Verb is the first word of a command, with the place where the help lists the verb.
type Verb struct {
	Place
	// Declare returns the verb's arguments, flags and help. Once those are parsed, handle receives the request.
	Declare func(handle Handler) *cobra.Command
}

// A Handler receives a command's request.
type Handler func(cmd *cobra.Command, request *Request) error

// Verbs lists the verbs that act on a running lab. The terminal, scripts and the page all have every verb here.
var Verbs = []Verb{
	{Place{LabsSection, 30}, statusCommand},
	{Place{LookSection, 10}, routesCommand},
	{Place{LookSection, 20}, whyCommand},
	{Place{LookSection, 70}, bellmanFordCommand},
	{Place{ChangeSection, 10}, linkCommand},
	{Place{ChangeSection, 20}, nodeCommand},
	{Place{ChangeSection, 30}, setCommand},
	{Place{CheckSection, 10}, waitCommand},
	{Place{CheckSection, 20}, verifyCommand},
	{Place{CheckSection, 30}, pingCommand},
	{Place{CheckSection, 40}, traceCommand},
	{Place{CheckSection, 50}, queryCommand},
	{Place{TimeSection, 10}, pauseCommand},
	{Place{TimeSection, 20}, resumeCommand},
	{Place{TimeSection, 30}, tickCommand},
	{Place{TimeSection, 40}, sendCommand},
	{Place{TimeSection, 50}, roundCommand},
	{Place{TimeSection, 60}, injectCommand},
	{Place{TimeSection, 70}, driftCommand},
}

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

// Names lists the verbs' names.
func Names() (names []string) {
	for _, verb := range Verbs {
		names = append(names, verb.Declare(nil).Name())
	}
	return names
}

// Root returns the command "riplab" with no verb. Its flag -t sets lab, and its flag -f sets the output's format.
func Root(lab *string, o *Output) *cobra.Command {
	root := &cobra.Command{
		Use: "riplab", SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return o.checkFormat(cmd) },
	}
	root.SetOut(o.Out)
	root.SetErr(o.Log)
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentFlags().StringVarP(lab, "topo", "t", "",
		"the lab, by `FILE|NAME`; needed only when several could be meant")
	root.PersistentFlags().StringVarP(&o.Format, "format", "f", "",
		"the output: table, json or csv, unless the verb names others")
	return root
}

// Parse reads the words of one command. If the words ask for help, the request's result is that help.
func Parse(words []string) (*Request, error) {
	var help strings.Builder
	request := &Request{send: func(context.Context, pb.LabClient) (Result, error) {
		return Result{print: func(o *Output) error {
			_, err := fmt.Fprint(o.Out, help.String())
			return err
		}}, nil
	}}
	o := &Output{Out: render.NewPrinter(&help), Log: render.NewPrinter(&help)}
	root := Root(new(string), o)
	for _, verb := range Verbs {
		root.AddCommand(verb.Declare(func(_ *cobra.Command, parsed *Request) error {
			request, parsed.format = parsed, o.Format
			return nil
		}))
	}
	root.SetArgs(append([]string{}, words...)) // given nil, cobra would read the process's own arguments
	err := root.Execute()
	return request, err
}
