// Package cli is the riplab command.
//
// The verbs that act on a running lab are in package command. Here are those that need the machine: its files,
// processes and terminal. verbs.go lists them all. What only Linux has is in files named for it.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/router/textfile"
)

// The exit codes.
const (
	exitOK     = 0
	exitFailed = 1
	exitError  = 2
)

// An exitCode is another program's, passed on.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

type app struct {
	command.Output
	// Lab is the flag -t.
	Lab string
	// Conn is the connection to the lab, once there is one. Simulated is set if that lab is simulated.
	Conn      grpc.ClientConnInterface
	Simulated bool
	// started is the lab that this command has started in another process, or nil.
	started *instance.Launch
	// cleanUp is the time that allowForCleanUp has set.
	cleanUp atomic.Int64
}

func newApp(out, log *render.Printer) *app {
	return &app{Output: command.Output{Out: out, Log: log}}
}

// Main runs a command line, and returns its exit code.
func Main(args []string) int {
	cobra.EnableCommandSorting, cobra.EnableCaseInsensitive = false, true
	ctx, end := context.WithCancelCause(context.Background())
	defer end(nil)
	a := newApp(render.NewPrinter(os.Stdout).To(checkedOutput{os.Stdout, end}), render.NewPrinter(os.Stderr))
	a.endOnSignal(end)
	root := a.root()
	a.addCompletions(root)
	root.SetArgs(command.Retype(args))
	if vtysh := a.vtyshCommand(); vtysh != nil && filepath.Base(os.Args[0]) == vtysh.Name() {
		root = vtysh
		root.SetArgs(args)
	}
	root.SetOut(a.Out)
	cmd, err := root.ExecuteContextC(ctx)
	var code exitCode
	var problems textfile.Problems
	switch {
	case errors.Is(context.Cause(ctx), errOutput):
		a.Log.Line("riplab: %v", context.Cause(ctx))
	case err == nil:
		return exitOK
	case errors.As(err, &code):
		return int(code)
	case errors.Is(err, command.ErrFailed):
		return exitFailed
	case ctx.Err() != nil:
		a.Log.Line("riplab: interrupted")
	case errors.As(err, &problems) && problems[0].File != "":
		a.Log.Line("%v", err)
		if cmd.Flag("as") == nil && regexp.MustCompile(`--(as|no-link|scale) `).MatchString(err.Error()) {
			a.Log.Line("`riplab import` has those flags, and writes a lab file that every command takes.")
		}
	case status.Code(err) == codes.Unavailable && !strings.HasPrefix(status.Convert(err).Message(), "router "):
		a.Log.Line("riplab: the lab has gone away; `riplab status` lists those that are up")
	default:
		a.Log.Line("riplab: %s", status.Convert(err).Message())
	}
	return exitError
}

func (a *app) root() *cobra.Command {
	root := command.Root(&a.Lab, &a.Output)
	root.Short = "A lab of real RIP routers that you can break, stop in time, and ask why"
	root.Example = `  riplab up                      start the five-node lab
  riplab routes                  print its tables
  riplab link down A B           see what changes
  riplab run count-to-infinity   play a lecture
  riplab down                    end the lab`
	root.Version = version()
	a.addVerbs(root)
	for _, cmd := range internalCommands() {
		cmd.PreRun = func(*cobra.Command, []string) { a.allowForCleanUp(unlimited) }
		root.AddCommand(cmd)
	}
	return root
}

func version() string {
	build, _ := debug.ReadBuildInfo()
	return build.Main.Version
}

// Commands returns the tree of commands, to write their manual from.
func Commands() *cobra.Command { return new(app).root() }
