//go:build linux

package e2e_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A shell runs riplab with a state folder of its own.
type shell struct {
	t   testing.TB
	dir string
	// program is how riplab is run, and env what that needs.
	program, env []string
}

func newShell(t testing.TB) shell {
	s := shell{t: t, dir: t.TempDir(), program: []string{"riplab"}}
	t.Cleanup(func() { s.run("down --all") })
	return s
}

// newPlainShell runs the programs without the race detector.
func newPlainShell(t testing.TB) shell {
	s := newShell(t)
	s.program = []string{filepath.Join(testkit.PlainBin(t), "riplab")}
	return s
}

func (s shell) command(line string) *exec.Cmd {
	cmd := exec.Command(s.program[0], slices.Concat(s.program[1:], strings.Fields(line))...)
	cmd.Dir, cmd.Env = s.dir,
		slices.Concat(os.Environ(), s.env, []string{"RIPLAB_STATE_DIR=" + filepath.Join(s.dir, "state")})
	return cmd
}

func (s shell) run(line string) string {
	s.t.Helper()
	return s.runForExit(line, 0)
}

// runForExit returns what a command prints. With any exit code but these it ends the test, and shows the cause.
func (s shell) runForExit(line string, codes ...int) string {
	s.t.Helper()
	// In a file, since wine hands a pipe on to a lab's controller, and it would then never end.
	complaints, err := os.CreateTemp("", "riplab-stderr-")
	testkit.Must(s.t, err)
	defer func() { complaints.Close(); _ = os.Remove(complaints.Name()) }()
	cmd := s.command(line)
	cmd.Stderr = complaints
	output, err := cmd.Output()
	if !slices.Contains(codes, cmd.ProcessState.ExitCode()) {
		said, _ := os.ReadFile(complaints.Name())
		s.t.Fatalf("riplab %s: %v, want exit code %v\n%s%s", line, err, codes, output, said)
	}
	return string(output)
}

func (s shell) says(line, pattern string) error {
	s.t.Helper()
	if output := s.run(line); !regexp.MustCompile(pattern).MatchString(output) {
		return fmt.Errorf("riplab %s: no %q in:\n%s", line, pattern, output)
	}
	return nil
}

func (s shell) expect(line, pattern string) {
	s.t.Helper()
	testkit.Must(s.t, s.says(line, pattern))
}

func (s shell) expectRefusal(line, words string) {
	s.t.Helper()
	cmd := s.command(line)
	if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(output), words) {
		s.t.Fatalf("riplab %s: %s, and no %q in:\n%s", line, cmd.ProcessState, words, output)
	}
}

func (s shell) read(name string) string {
	text, err := os.ReadFile(filepath.Join(s.dir, name))
	testkit.Must(s.t, err)
	return string(text)
}

func (s shell) write(name, text string) {
	testkit.Must(s.t, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
}

func TestAnotherUserCannotCommandALab(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("only root can become another user")
	}
	s := newShell(t)
	testkit.Must(t, errors.Join(os.Chmod(s.dir, 0o755), os.Chmod(filepath.Dir(s.dir), 0o755)))
	s.run("up")
	for _, line := range []string{"link down A B", "down"} {
		cmd := s.command(line)
		cmd.SysProcAttr = nobody
		if output, err := cmd.CombinedOutput(); err == nil ||
			!strings.Contains(string(output), "must be a folder that belongs to you") {
			t.Errorf("%s: %v\n%s", line, err, output)
		}
	}
	if info, err := os.Stat(filepath.Join(s.dir, "state")); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the lab's socket is within reach: %v, %v", info.Mode(), err)
	}
	s.run("verify")
}

func TestDownThroughTheAPILeavesNothing(t *testing.T) {
	s := newShell(t)
	s.run("up")
	folders, _ := filepath.Glob(filepath.Join(s.dir, "state/*"))
	t.Chdir(folders[0]) // the socket's whole path may be too long
	conn, err := grpc.NewClient("unix:lab.sock", grpc.WithTransportCredentials(insecure.NewCredentials()))
	testkit.Must(t, err)
	defer conn.Close()
	_, err = pb.NewLabClient(conn).Down(t.Context(), &pb.DownRequest{})
	testkit.Must(t, errors.Join(err, leftovers(filepath.Join(s.dir, "state"))))
}
