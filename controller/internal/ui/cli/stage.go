package cli

import (
	"context"
	"io"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A stage starts the labs that scripts ask for, one at a time.
type stage struct {
	*app
	options runOptions
	running grpc.ClientConnInterface
	name    string
	// end ends the lab that is up, if there is one. launch is set if that can be kept.
	end    func()
	launch *instance.Launch
}

func (s *stage) open(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error) {
	s.clear()
	if plan == nil {
		return s.running, nil
	}
	spec := plan.Spec
	spec.Name, spec.Writable = s.name, s.options.runtime.writable
	end, err := s.start(ctx, spec)
	if err != nil {
		return nil, err
	}
	s.end = end
	if !spec.Step {
		_, err = s.awaitStart(ctx, 0)
	}
	return s.Conn, err
}

func (s *stage) start(ctx context.Context, spec topology.Spec) (end func(), err error) {
	if !s.options.keep {
		return s.launchPrivately(ctx, spec, s.options.runtime)
	}
	plan, err := spec.Plan()
	if err == nil {
		s.launch, err = s.app.launch(ctx, plan, s.options.runtime)
	}
	return func() { s.Conn.(io.Closer).Close(); s.launch.Close() }, err
}

func (s *stage) clear() {
	if s.end != nil {
		s.end()
	}
	s.end, s.launch = nil, nil
}

// labName is the script's, if a lab can bear that.
func labName(script string) string {
	const room = 50
	if !topology.ValidName(script) || len(script) > room {
		return "script"
	}
	return script
}
