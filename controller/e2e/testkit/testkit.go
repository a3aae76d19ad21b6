// Package testkit serves the tests that run the real programs.
package testkit

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
)

// Patience bounds every wait. Only a test that fails reaches it.
const Patience = 2 * time.Minute

const binVariable = "RIPLAB_TEST_BIN"

// Main builds both programs, puts them on the PATH, and runs the tests.
// Under the race detector the programs have it too.
func Main(run func() int) int {
	if Bin() != "" {
		return run()
	}
	dir, err := os.MkdirTemp("", "riplab-test-")
	if err == nil {
		defer os.RemoveAll(dir)
		err = build(dir, hasRaceDetector())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	os.Setenv(binVariable, dir)
	os.Setenv("PATH", dir+":"+os.Getenv("PATH")+":/usr/sbin:/sbin")
	os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0")
	return run()
}

func hasRaceDetector() bool {
	info, _ := debug.ReadBuildInfo()
	return slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func build(dir string, race bool) error {
	for _, program := range []string{"controller/cmd/riplab", "router/cmd/riplab-router"} {
		// Unlike `go build`, `go run` keeps a linked program in its cache, so the packages of tests share one.
		// Stripped programs link in half the time, and their stack traces are the same.
		cmd := exec.Command("go", "run", "-ldflags", "-s -w", "-exec", "install -t '"+dir+"'")
		if race {
			cmd.Args = append(cmd.Args, "-race")
		} else {
			cmd.Args = append(cmd.Args, "-tags", "grpcnotrace", "-trimpath") // as `make build`
			cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
		}
		cmd.Args = append(cmd.Args, "github.com/riplab/riplab/"+program)
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("build: %w\n%s", err, output)
		}
	}
	return os.Chmod(dir, 0o755) // some tests run them as another user
}

// Bin returns the folder of the programs.
func Bin() string { return os.Getenv(binVariable) }

// PlainBin returns a folder with the programs as they are shipped, which is without the race detector.
// It is for tests that repeat what has already run with it, in a fraction of the time.
func PlainBin(t testing.TB) string {
	if !hasRaceDetector() {
		return Bin()
	}
	dir, err := buildPlain()
	Must(t, err)
	return dir
}

var buildPlain = sync.OnceValues(func() (string, error) {
	dir, err := os.MkdirTemp(Bin(), "plain-")
	if err != nil {
		return "", err
	}
	return dir, build(dir, false)
})

// CopySelf copies the running test program, for another user to run.
// Another process writes it: a file opened here may stay open in another test's child, and then cannot be run.
func CopySelf(t testing.TB, path string) {
	self, err := os.Executable()
	Must(t, err)
	Must(t, exec.Command("install", "-m", "755", self, path).Run())
}

// A Verdict is how a test ends early.
type Verdict interface {
	Skip(...any)
	Fatal(...any)
}

// Lacks skips a test for want of something, or fails it under RIPLAB_REQUIRE_ALL=1.
func Lacks(t Verdict, what string) {
	if os.Getenv("RIPLAB_REQUIRE_ALL") == "1" {
		t.Fatal("this test needs " + what)
	}
	t.Skip("this test needs " + what)
}

// Needs is Lacks for each program that is not installed.
func Needs(t Verdict, programs ...string) {
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			Lacks(t, program)
		}
	}
}

// Root returns the top of the repository.
func Root() string {
	dir, _ := os.Getwd()
	for ; dir != "/"; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}

// Await asks until the check finds nothing wrong, and returns its last complaint if that never happens.
func Await(check func() error) (complaint error) {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	_ = runtime.Await(ctx, func() (bool, error) { complaint = check(); return complaint == nil, nil })
	return complaint
}

// Eventually fails the test unless Await succeeds.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	Must(t, Await(check))
}

// Must fails the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
