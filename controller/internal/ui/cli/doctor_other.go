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
	s, _ := model.FromLinks("A-B B-C") // a constant, as is the plan
	s.Name = fmt.Sprintf("doctor-%d", os.Getpid())
	plan, _ := s.Spec("doctor").Plan()
	launch, err := a.launch(ctx, plan, runtimeChoice{name: runtime.Sim})
	if !report.add("controller", "a process of its own, reached on loopback", err) {
		return
	}
	defer launch.Close()
	_, err = a.awaitStart(ctx, 0)
	report.add("simulated RIP", "three routers converged", err)
}
