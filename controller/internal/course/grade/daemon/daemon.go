//go:build linux

// Package daemon grades a RIP daemon against RFC 2453, or a RIPng daemon against RFC 2080,
// by its packets and its kernel table.
//
// Each check has a copy of the daemon to itself, in namespaces of its own, so the checks run side by side.
// The grader plays the neighbours with raw frames, and so can send what no router would.
//
//	10.0.1.2 ─┐
//	          ├─ 10.0.1.1 eth1 [daemon] eth2 10.0.2.1 ── 10.0.2.2
//	10.0.1.3 ─┘
//
// protocol.go has RIPng's addresses.
// Routes are offered on eth1, and what the daemon makes of them is read from its table and on eth2.
// That a packet was ignored is shown by sending a good one after it, and waiting for that to take effect.
//
// There are three kinds of process. Grade runs in the user's. It starts ServeGrader as PID 1 of new namespaces,
// so that whatever ends that also ends all the daemons. Each daemon in turn runs under box.ServeInit.
package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
	"github.com/riplab/riplab/router/config"
)

// GraderVerb is the hidden command by which riplab becomes ServeGrader.
const GraderVerb = "_grader"

// An Order says what to grade.
type Order struct {
	Command []string
	Checks  []grade.Check
	// Own is the one folder that the daemon may change, unless it is Unconfined.
	Own        string
	Unconfined bool
	// Families are the address families that the daemon's interfaces have.
	Families config.Families
	// Quick keeps the checks from waiting for a regular update, where they can do without.
	Quick bool
	// Router is the path of riplab-router. Grade fills it in.
	Router string

	// mayAsk is unset for a daemon that a request kills. Then only the checks on requests send any.
	mayAsk bool
}

// An Outcome is a result, with the frames that bear it out if it is a failure.
type Outcome struct {
	Result grade.Result
	Frames []Frame
}

// A report is one line from ServeGrader.
type report struct {
	Outcome *Outcome
	Error   string
}

// Grade returns an outcome for each check, in order. It tells progress which checks are still running.
func Grade(ctx context.Context, order Order, progress func(left []string)) ([]Outcome, error) {
	if err := order.findPrograms(); err != nil {
		return nil, err
	}
	reports, stop, err := startGrader(order)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { stop() })()

	var left []string
	for _, check := range order.Checks {
		left = append(left, check.Name)
	}
	names := slices.Clone(left)
	outcomes := make([]Outcome, len(names))
	for len(left) > 0 {
		progress(left)
		var next report
		if err := reports.Decode(&next); err != nil {
			return nil, cmp.Or(ctx.Err(), fmt.Errorf("the grader's process ended early: %s", stop()))
		}
		if next.Outcome == nil {
			stop()
			return nil, errors.New(next.Error)
		}
		name := next.Outcome.Result.Name
		outcomes[slices.Index(names, name)] = *next.Outcome
		left = slices.DeleteFunc(slices.Clone(left), func(other string) bool { return other == name })
	}
	stop()
	return outcomes, nil
}

func (o *Order) findPrograms() (err error) {
	program, err := exec.LookPath(o.Command[0])
	// An ordinary user's PATH often lacks the folders of daemons.
	for _, folder := range filepath.SplitList(linux.SystemPath) {
		if err != nil && !strings.Contains(o.Command[0], "/") {
			program, err = exec.LookPath(filepath.Join(folder, o.Command[0]))
		}
	}
	if err != nil {
		return fmt.Errorf("cannot run %s: there is no such program, or it is not executable", o.Command[0])
	}
	o.Command = append([]string{program}, o.Command[1:]...)
	if slices.ContainsFunc(o.Checks, func(c grade.Check) bool { return strings.HasSuffix(c.Name, networkCheck) }) {
		o.Router, err = linux.FindRouter()
	}
	return err
}

// startGrader returns a function that ends the grader and all its processes, and returns what it complained of.
func startGrader(order Order) (reports *json.Decoder, stop func() string, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	theirInput, input, inputErr := os.Pipe()
	output, theirOutput, outputErr := os.Pipe()
	defer func() { theirInput.Close(); theirOutput.Close() }()
	var complaints bytes.Buffer
	var cmd *exec.Cmd
	if err = errors.Join(inputErr, outputErr); err == nil {
		cmd, err = linux.StartIsolated(func() *exec.Cmd {
			cmd := exec.Command(self, GraderVerb)
			cmd.Env = append(os.Environ(), config.InLabVariable+"=2") // each daemon has two links of the grader's
			cmd.Stdin, cmd.Stdout, cmd.Stderr = theirInput, theirOutput, &complaints
			return cmd
		})
	}
	if err != nil {
		input.Close()
		output.Close()
		return nil, nil, err
	}
	_ = json.NewEncoder(input).Encode(order) // if it cannot read, it ends early
	return json.NewDecoder(output), sync.OnceValue(func() string {
		_ = cmd.Process.Kill() // it may have ended
		_ = cmd.Wait()
		input.Close()
		output.Close()
		return strings.TrimSpace(complaints.String())
	}), nil
}

// ServeGrader reads an order, and writes a report for each check. It ends when its input does.
func ServeGrader() error {
	var order Order
	if err := json.NewDecoder(os.Stdin).Decode(&order); err != nil || os.Getpid() != 1 {
		return errors.New("this command is riplab's own; use `riplab grade --rip`")
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	output := json.NewEncoder(os.Stdout)
	for r := range runChecks(order) {
		if err := output.Encode(r); err != nil {
			return err
		}
	}
	return nil
}
