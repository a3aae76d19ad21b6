// Package cli is the riplab command.
// Each verb turns its words into a request to the Lab service, and prints the answer.
//
// A verb knows nothing of kernels or routers, so it works in any runtime, and a lecture script can use it as it is.
// Each file adds its own verbs to the list in verbs.go. What only Linux has is in the files named for it.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/controller/internal/render"
	"github.com/riplab/riplab/router/textfile"
)

// The exit codes.
const (
	exitOK     = 0
	exitFailed = 1
	exitError  = 2
)

// errFailed ends a command whose check has failed, once it has printed why.
var errFailed = lecture.ErrFailed

// An exitCode is another program's, passed on.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

type app struct {
	out, log *render.Printer
	// lab and format are the flags -t and -f.
	lab, format string
	// conn is the lab's connection, once there is one.
	conn grpc.ClientConnInterface
	// simulated is set if that lab is. A script says so itself, and leaves this unset.
	simulated bool
}

// Main runs a command line, and returns its exit code. Ending the context interrupts it.
func Main(ctx context.Context, args []string) int {
	cobra.EnableCommandSorting, cobra.EnableCaseInsensitive = false, true
	a := &app{out: render.NewPrinter(os.Stdout), log: render.NewPrinter(os.Stderr)}
	root := a.root()
	a.addCompletions(root) // here alone: cobra never frees them, and a script builds a root for each line
	root.SetArgs(lecture.Retype(args))
	err := root.ExecuteContext(ctx)
	var code exitCode
	var problems textfile.Problems
	switch {
	case err == nil:
		return exitOK
	case errors.As(err, &code):
		return int(code)
	case errors.Is(err, errFailed):
		return exitFailed
	case ctx.Err() != nil:
		a.log.Line("riplab: interrupted")
	case errors.As(err, &problems):
		a.log.Line("%v", err)
	case status.Code(err) == codes.Unavailable && !strings.HasPrefix(status.Convert(err).Message(), "router "):
		a.log.Line("riplab: the lab has gone away; `riplab status` lists those that are up")
	default:
		a.log.Line("riplab: %s", status.Convert(err).Message())
	}
	return exitError
}

// Annotations on a command.
const (
	// formatsKey lists the values of -f that it takes, the default first.
	formatsKey = "formats"
	// scriptKey marks the verbs that scripts may use.
	scriptKey = "script"
)

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "riplab",
		Short: "A lab of real RIP routers that you can break, stop in time, and ask why",
		Example: `  riplab up                      start the five-node lab
  riplab link down A B           see what changes
  riplab run count-to-infinity   play a lecture
  riplab down`,
		Version: version(), SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return a.checkFormat(cmd) },
	}
	root.SetOut(a.out)
	root.SetErr(a.log)
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentFlags().StringVarP(&a.lab, "topo", "t", "",
		"the lab, by `FILE|NAME`; needed only when several could be meant")
	root.PersistentFlags().StringVarP(&a.format, "format", "f", "",
		"the output: table, json or csv, unless the verb names others")
	a.addVerbs(root)
	root.AddCommand(internalCommands()...)
	return root
}

func version() string {
	build, _ := debug.ReadBuildInfo()
	return build.Main.Version
}

// Commands returns the tree of commands, to write their manual from.
func Commands() *cobra.Command { return new(app).root() }

func withFormats(command *cobra.Command, formats ...string) *cobra.Command {
	annotate(command, formatsKey, strings.Join(formats, " "))
	return command
}

func annotate(command *cobra.Command, key, value string) {
	if command.Annotations == nil {
		command.Annotations = map[string]string{}
	}
	command.Annotations[key] = value
}

func formatsOf(cmd *cobra.Command) []string {
	if own := cmd.Annotations[formatsKey]; own != "" {
		return strings.Fields(own)
	}
	return []string{"table", "json", "csv"}
}

func (a *app) checkFormat(cmd *cobra.Command) error {
	formats := formatsOf(cmd)
	a.format = strings.ToLower(a.format)
	if a.format == "" {
		a.format = formats[0]
	}
	if !slices.Contains(formats, a.format) {
		return fmt.Errorf("`%s` has no format %q%s", cmd.CommandPath(), a.format, textfile.Suggest(a.format, formats))
	}
	return nil
}

// Shell lets scripts use the commands.
type Shell struct{}

// Verbs is lecture.Shell's.
func (Shell) Verbs() (names []string) {
	for _, v := range sortedVerbs() {
		if v.inScripts {
			names = append(names, v.command(new(app)).Name())
		}
	}
	return names
}

// Run is lecture.Shell's.
func (Shell) Run(ctx context.Context, lab grpc.ClientConnInterface, words []string, out *render.Printer) error {
	quiet := out.To(out.Writer)
	quiet.Quiet = true
	root := (&app{out: out, log: quiet, conn: lab}).root()
	root.SetArgs(words)
	return root.ExecuteContext(ctx)
}
