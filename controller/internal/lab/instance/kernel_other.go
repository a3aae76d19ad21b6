//go:build !linux

package instance

import (
	"context"
	"errors"
	"os/exec"

	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// DefaultRuntime is the runtime of a lab for which the user names none.
const DefaultRuntime = runtime.Sim

var errNeedsLinux = errors.New("that runtime needs Linux; leave --runtime out, and the lab is simulated")

// LimitWarnings returns nothing, because a simulated lab needs no resource of the kernel.
func LimitWarnings(*topology.Plan, string) []string { return nil }

// ListWithDeployments is List, since there is no containerlab here.
func ListWithDeployments(bool) ([]Instance, error) { return List() }

func (*Launch) prepareKernel(context.Context, *topology.Plan, func(string)) error {
	return errNeedsLinux
}

func (*Launch) spawnIsolated(func() *exec.Cmd) (*exec.Cmd, error) { return nil, errNeedsLinux }

func startOnKernel(context.Context, order, func(), func(report)) (*lab.Lab, error) {
	return nil, errNeedsLinux
}

func (*Instance) attach(context.Context) error { return errNeedsLinux }

func destroy(context.Context, string) error { return errNeedsLinux }
