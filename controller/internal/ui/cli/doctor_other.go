//go:build !linux

package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// examine checks what a simulated lab needs, since no other runtime exists on this system.
func (a *app) examine(ctx context.Context, report *checkup) {
	*report = append(*report, []string{"kernel", "absent", "real routers need Linux, so labs here are simulated"})
	dir, err := instance.StateDir()
	if !report.add("state folder", dir, err) {
		return
	}
	s, _ := model.FromLinks("A-B B-C") // the links are valid
	s.Name = fmt.Sprintf("doctor-%d", os.Getpid())
	err = a.launchSpec(ctx, s.Spec("doctor"), runtimeChoice{name: runtime.Sim, seed: 1}, false)
	if !report.add("controller", "a process of its own, reached on loopback", err) {
		return
	}
	defer a.endLab()
	_, err = a.awaitStart(ctx, 0)
	report.add("simulated RIP", "three routers converged", err)
}
