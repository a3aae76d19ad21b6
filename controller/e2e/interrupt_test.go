//go:build linux

package e2e_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// A command that reads a pipe never looks at its context, as one that computes does not.
func TestASignalEndsACommandThatIsBusy(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		path := filepath.Join(t.TempDir(), "graph.dot")
		testkit.Must(t, syscall.Mkfifo(path, 0o600))
		cmd := exec.CommandContext(t.Context(), "riplab", "import", path)
		testkit.Must(t, cmd.Start())
		pipe, err := os.OpenFile(path, os.O_WRONLY, 0) // it opens once the command is reading
		testkit.Must(t, err)
		defer pipe.Close()
		testkit.Must(t, cmd.Process.Signal(signal))
		ended := make(chan *os.ProcessState, 1)
		go func() {
			_ = cmd.Wait() // the state has the exit code
			ended <- cmd.ProcessState
		}()
		select {
		case state := <-ended:
			if state.ExitCode() != 2 {
				t.Errorf("after %s the command ends with %s, want 2", signal, state)
			}
		case <-time.After(testkit.Patience):
			t.Fatalf("the command goes on after %s", signal)
		}
	}
}
