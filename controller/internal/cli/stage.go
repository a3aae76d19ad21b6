package cli

import (
	"context"
	"fmt"
	"io"
	"os"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/instance"
	"github.com/riplab/riplab/controller/internal/topology"
)

// A stage starts the labs that scripts ask for, one at a time.
type stage struct {
	*app
	options runOptions
	running grpc.ClientConnInterface
	name    string
	launch  *instance.Launch
}

func (s *stage) open(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error) {
	if s.clear(); plan == nil {
		return s.running, nil
	}
	spec := plan.Spec
	spec.Name = s.name
	plan, err := spec.Plan()
	if err == nil {
		s.launch, err = s.app.launch(ctx, plan, s.options.runtime)
	}
	if err == nil && !spec.Step {
		_, err = s.awaitStart(ctx, 0)
	}
	return s.conn, err
}

func (s *stage) clear() {
	if s.launch != nil {
		s.conn.(io.Closer).Close()
		s.launch.Close()
	}
	s.launch = nil
}

// labName is the script's, and unique unless the lab is to be kept, so that one lecture can play twice at once.
func labName(script string, keep bool) string {
	const room = 50
	if !topology.ValidName(script) || len(script) > room {
		script = "script"
	}
	if keep {
		return script
	}
	return fmt.Sprintf("%s-%d", script, os.Getpid())
}
