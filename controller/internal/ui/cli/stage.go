package cli

import (
	"context"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A stage starts the labs that scripts ask for, one at a time.
type stage struct {
	*app
	options runOptions
	running grpc.ClientConnInterface
	name    string
	// hasTask is set if a lab's faults are the exercise, so that nothing may name them.
	hasTask bool
}

func (s *stage) open(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error) {
	s.endLab()
	if plan == nil {
		return s.running, nil
	}
	spec := plan.Spec
	spec.Name, spec.Writable = s.name, s.options.runtime.writable
	err := s.launchSpec(ctx, spec, s.options.runtime, !s.options.keep)
	if err == nil && !spec.Step && !plan.IsBlank() && !s.hasTask {
		_, err = s.awaitStart(ctx, 0)
	}
	return s.Conn, err
}

// labName is the script's, if a lab can bear that.
func labName(script string) string {
	const room = 50
	if !topology.ValidName(script) || len(script) > room {
		return "script"
	}
	return script
}
