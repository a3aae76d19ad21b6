package command

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Handler receives a command's request.
type Handler func(cmd *cobra.Command, request *Request) error

// Verbs lists the verbs that act on a running lab. The terminal, scripts and the page all have every verb here.
// Each function declares a verb's arguments, flags and help. Once those are parsed, handle receives the request.
var Verbs = []func(handle Handler) *cobra.Command{
	statusCommand, routesCommand, whyCommand, bellmanFordCommand,
	linkCommand, nodeCommand, setCommand, consoleCommand,
	waitCommand, verifyCommand, pingCommand, traceCommand, queryCommand,
	pauseCommand, resumeCommand, tickCommand, sendCommand, roundCommand, injectCommand, driftCommand,
}

// Names lists the verbs' names, in the order of Verbs.
var Names = sync.OnceValue(func() (names []string) {
	for _, verb := range Verbs {
		names = append(names, verb(nil).Name())
	}
	return names
})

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
	verbs := Verbs
	if len(words) > 0 && slices.Contains(Names(), words[0]) { // only the named verb is declared, to save time
		verbs = Verbs[slices.Index(Names(), words[0]):][:1]
	}
	for _, verb := range verbs {
		root.AddCommand(verb(func(_ *cobra.Command, parsed *Request) error {
			request, parsed.format = parsed, o.Format
			return nil
		}))
	}
	root.SetArgs(append([]string{}, words...)) // given nil, cobra would read the process's own arguments
	err := root.Execute()
	return request, err
}
