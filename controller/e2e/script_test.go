//go:build linux

// Package e2e_test runs the riplab command on real labs, as a user would.
package e2e_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

func TestMain(m *testing.M) { os.Exit(testkit.Main(m.Run)) }

// TestScripts plays testdata/*.txtar. Beside testscript's own commands there are:
//
//	riplab ARG...             must exit 0
//	exits CODE PROGRAM ARG... must exit so
//	until PATTERN PROGRAM ... runs it until its output matches
//	needs PROGRAM...          skips the script if one is missing
//	signal NAME NODE|-        to a node's router, or with - to the controller
//	nothing-left              no process and no file of any lab remains
func TestScripts(t *testing.T) {
	t.Parallel()
	runScripts(t, "testdata", os.Getenv("PATH"))
}

// computations are the scripts whose point is work on one thread. Neither races nor privileges bear on them.
var computations = []string{"algorithms", "explanations", "homework", "hunt", "import"}

func runScripts(t *testing.T, dir, path string) {
	testscript.Run(t, testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			env.Setenv("RIPLAB_STATE_DIR", filepath.Join(env.WorkDir, ".state"))
			env.Setenv("PATH", path)
			if slices.Contains(computations, strings.TrimPrefix(filepath.Base(env.WorkDir), "script-")) {
				env.Setenv("PATH", testkit.PlainBin(t)+":"+path)
			}
			env.Setenv("GORACE", os.Getenv("GORACE"))
			env.Setenv("REPOSITORY", testkit.Root())
			env.Values["t"] = env.T()
			env.Defer(func() {
				down := exec.Command("riplab", "down", "--all")
				down.Env = env.Vars
				_ = down.Run() // a script that has failed may have left a lab
			})
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"riplab": func(ts *testscript.TestScript, _ bool, args []string) {
				exits(ts, false, append([]string{"0", "riplab"}, args...))
			},
			"needs": func(ts *testscript.TestScript, _ bool, args []string) {
				testkit.Needs(ts.Value("t").(testscript.T), args...)
			},
			"exits": exits, "until": until, "signal": signal, "nothing-left": nothingLeft,
		},
	})
}

func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	var exit *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &exit) {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit status %d, want %s", code, args[0])
	}
}

func scriptCommand(ts *testscript.TestScript, args ...string) *exec.Cmd {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env = ts.MkAbs("."), append(os.Environ(), "RIPLAB_STATE_DIR="+ts.Getenv("RIPLAB_STATE_DIR"))
	return cmd
}

func until(ts *testscript.TestScript, negated bool, args []string) {
	pattern := regexp.MustCompile("(?m)" + args[0])
	ts.Check(testkit.Await(func() error {
		if output, _ := scriptCommand(ts, args[1:]...).CombinedOutput(); pattern.Match(output) == negated {
			return fmt.Errorf("the output stays:\n%s", output)
		}
		return nil
	}))
}

func signal(ts *testscript.TestScript, _ bool, args []string) {
	var labs []labStatus
	output, err := scriptCommand(ts, "riplab", "status", "-f", "json").Output()
	ts.Check(errors.Join(err, json.Unmarshal(output, &labs)))
	labs[0].Name = "-"
	for _, p := range append(labs[0].Nodes, labs[0].process) {
		if p.Name == args[1] && p.PID > 0 {
			ts.Check(syscall.Kill(p.PID, map[string]syscall.Signal{
				"KILL": syscall.SIGKILL, "STOP": syscall.SIGSTOP, "HUP": syscall.SIGHUP,
			}[args[0]]))
			return
		}
	}
	ts.Fatalf("%s has no process", args[1])
}

func nothingLeft(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Check(leftovers(ts.Getenv("RIPLAB_STATE_DIR")))
}

// leftovers knows a lab's processes by the state folder in their environment.
func leftovers(state string) error {
	err := testkit.Await(func() error {
		files, _ := filepath.Glob("/proc/[0-9]*/environ")
		for _, file := range files {
			if env, _ := os.ReadFile(file); bytes.Contains(env, []byte("RIPLAB_STATE_DIR="+state+"\x00")) {
				return fmt.Errorf("%s is still running", filepath.Dir(file))
			}
		}
		return nil
	})
	if entries, _ := os.ReadDir(state); len(entries) > 0 {
		return fmt.Errorf("the state folder holds %v", entries)
	}
	return err
}

var nobody = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}

// alikeForAnyUser are the scripts that use no feature of the kernel beyond those of the other scripts.
var alikeForAnyUser = []string{
	"churn", "configurations", "folders", "kathara-ospf", "lasting", "lectures", "mistakes", "scripts", "session-keys",
	"text",
}

// TestSlow_AsOrdinaryUser runs the scripts again without root, from a copy that the user can read.
func TestSlow_AsOrdinaryUser(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("the scripts have run as an ordinary user already")
	}
	t.Parallel()
	dir := filepath.Join(testkit.Bin(), "ordinary")
	testkit.Must(t, os.CopyFS(filepath.Join(dir, "testdata"), os.DirFS("testdata")))
	testkit.CopySelf(t, filepath.Join(dir, "e2e"))

	cmd := exec.Command("./e2e", "-test.run", "^TestScripts$", "-test.parallel", "4",
		"-test.skip", "^TestScripts$/^("+strings.Join(slices.Concat(computations, alikeForAnyUser), "|")+")$")
	cmd.Dir, cmd.SysProcAttr = dir, nobody
	cmd.Env = append(os.Environ(), "TMPDIR=/tmp", "GOTMPDIR=", "PATH="+testkit.PlainBin(t)+":"+os.Getenv("PATH"))
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
