//go:build linux

package e2e_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

func TestSlow_ARouterMayTakeLongerToStartThanGRPCWouldWait(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	// riplab takes the router from its own folder. gRPC's limit is 20 s.
	s.write("late", "#!/bin/sh\nsleep 21\nexec '"+filepath.Join(testkit.Bin(), "riplab-router")+"' \"$@\"\n")
	for name, source := range map[string]string{
		"riplab": filepath.Join(testkit.Bin(), "riplab"), "riplab-router": filepath.Join(s.dir, "late"),
	} {
		testkit.Must(t, exec.Command("install", source, filepath.Join(s.dir, name)).Run())
	}
	s.program = []string{filepath.Join(s.dir, "riplab")}
	s.write("lab.clab.yml", s.run("new --links A-B"))
	s.expect("up", `converged with \d+ messages, \d\d+\.?\d* s after`)
}
