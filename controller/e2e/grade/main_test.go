//go:build linux

// Package grade_test runs `riplab grade` on real programs, as a user would.
package grade_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/course/grade"
)

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == ripdVerb {
		serveRIP(os.Args[2:])
	}
	os.Exit(testkit.Main(m.Run))
}

// A run is one `riplab grade`, in a folder of its own that is also its TMPDIR.
type run struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr bytes.Buffer
}

func prepare(t *testing.T, args ...string) *run {
	r := &run{t: t, Cmd: exec.Command("riplab", append([]string{"grade"}, args...)...)}
	r.Dir = t.TempDir()
	r.Env = append(os.Environ(), "TMPDIR="+r.Dir, r.mark())
	r.Stdout, r.Stderr = &r.stdout, &r.stderr
	return r
}

// mark is in the environment of each process of the run.
func (r *run) mark() string { return "RIPLAB_TEST_RUN=" + r.Dir }

func (r *run) start() *run {
	testkit.Must(r.t, r.Start())
	r.t.Cleanup(func() { _ = r.Process.Kill() })
	return r
}

func start(t *testing.T, args ...string) *run { return prepare(t, args...).start() }

// processes lists those of the run that have not ended.
func (r *run) processes() (commands []string) {
	files, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, file := range files {
		if env, _ := os.ReadFile(file); bytes.Contains(env, []byte(r.mark()+"\x00")) {
			command, _ := os.ReadFile(filepath.Join(filepath.Dir(file), "cmdline"))
			commands = append(commands, strings.ReplaceAll(string(command), "\x00", " "))
		}
	}
	return commands
}

// exits waits for the run, and returns all that it printed.
func (r *run) exits(code int) string {
	r.t.Helper()
	_ = r.Wait()
	output := r.stdout.String() + r.stderr.String()
	if r.ProcessState.ExitCode() != code {
		r.t.Fatalf("%v: %s, want exit status %d\n%s", r.Args, r.ProcessState, code, output)
	}
	if left := r.processes(); len(left) > 0 {
		r.t.Errorf("%v leaves %q running", r.Args, left)
	}
	if left, _ := filepath.Glob(r.Dir + "/riplab-*"); len(left) > 0 {
		r.t.Errorf("%v leaves %s", r.Args, left)
	}
	return output
}

// says ignores where lines are broken.
func (r *run) says(code int, patterns ...string) {
	r.t.Helper()
	output := r.exits(code)
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(strings.Join(strings.Fields(output), " ")) {
			r.t.Errorf("%v does not say %q:\n%s", r.Args, pattern, output)
		}
	}
}

// fails expects JSON, in which exactly some checks have failed.
func (r *run) fails(want ...string) (results []grade.Result) {
	r.t.Helper()
	r.exits(min(len(want), 1))
	testkit.Must(r.t, json.Unmarshal(r.stdout.Bytes(), &results))
	var failed []string
	told := ""
	for _, result := range results {
		if !result.Passed {
			failed = append(failed, result.Name)
			told += fmt.Sprintf("%s: %s\n%s\n", result.Name, result.Message, strings.Join(result.Story, "\n"))
		}
	}
	if len(results) == 0 || !slices.Equal(failed, want) {
		r.t.Errorf("%v fails %v, want %v\n%s", r.Args, failed, want, told)
	}
	return results
}

func testdata(name string) string {
	return filepath.Join(testkit.Root(), "controller/e2e/grade/testdata", name)
}

// withoutPackages keeps Python from loading the machine's packages, at each of a grading's hundreds of starts.
const withoutPackages = "-S"

// python passes over any wrapper, such as pyenv's, which takes ten times as long to start.
func python(t *testing.T) string {
	testkit.Needs(t, "python3")
	path, err := exec.Command("python3", "-c", "import sys; print(sys.executable)").Output()
	testkit.Must(t, err)
	return strings.TrimSpace(string(path))
}

func write(t *testing.T, folder, name, text string) string {
	path := filepath.Join(folder, name)
	testkit.Must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	testkit.Must(t, err)
	return string(text)
}
