// Package sim_test runs riplab's commands on simulated labs, in this process. It needs no kernel and no privilege.
package sim_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"strings"
	"testing"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/scripttest"
	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

var firstSeed = flag.Uint64("seed", 1, "the first seed of the random tests")

// A lab is a simulated one, and the commands that a script may give it.
type lab struct {
	t       *testing.T
	conn    grpc.ClientConnInterface
	network *sim.Network
	plan    *topology.Plan
}

func parse(script string) (*lecture.Script, error) {
	return lecture.Parse(labfile.Script{Source: "test.lecture", Dir: ".", Body: script}, nil)
}

// open starts a plan as `riplab run` does.
func open(ctx context.Context, plan *topology.Plan, network *sim.Network) (*inprocess.Lab, error) {
	conn, err := inprocess.Start(ctx, plan, network)
	if err != nil || plan.Spec.Step || plan.IsBlank() {
		return conn, err
	}
	waited, err := pb.NewLabClient(conn).Wait(ctx, &pb.WaitRequest{SinceStart: true})
	if err == nil && !waited.GetOutcome().GetConverged() {
		err = fmt.Errorf("the lab does not converge at its start: %v", waited.GetOutcome().GetProblems()[0])
	}
	if err != nil {
		conn.Close()
	}
	return conn, err
}

// start takes the line by which a script starts a lab.
func start(t *testing.T, line string) lab {
	started := startWith(t, line, *firstSeed)
	t.Cleanup(func() { started.conn.(io.Closer).Close() })
	return started
}

// startWith leaves the lab for the caller to close, since a cleanup would keep the labs of all seeds in memory.
func startWith(t *testing.T, line string, seed uint64) lab {
	script, err := parse(line)
	testkit.Must(t, err)
	plan := script.Plans()[0]
	network, err := sim.Build(plan, sim.Options{Seed: seed})
	testkit.Must(t, err)
	conn, err := open(t.Context(), plan, network)
	testkit.Must(t, err)
	return lab{t, conn, network, plan}
}

// startUnjudged starts a lab that may well have mistakes.
func startUnjudged(t *testing.T, line string) lab {
	script, err := parse(line)
	testkit.Must(t, err)
	plan := script.Plans()[0]
	network, err := sim.Build(plan, sim.Options{Seed: *firstSeed})
	testkit.Must(t, err)
	conn, err := inprocess.Start(t.Context(), plan, network)
	testkit.Must(t, err)
	t.Cleanup(func() { conn.Close() })
	return lab{t, conn, network, plan}
}

func (l lab) try(line string) (string, error) {
	words, err := command.Split(line)
	testkit.Must(l.t, err)
	var output strings.Builder
	err = scripttest.Command(l.t.Context(), l.conn, words, render.NewPrinter(&output))
	return output.String(), err
}

func (l lab) run(line string) string {
	l.t.Helper()
	output, err := l.try(line)
	if err != nil {
		l.t.Fatalf("%s: %v\n%s", line, err, output)
	}
	return output
}

// runForJSON leaves out the notes, which a script prints after the result.
func (l lab) runForJSON(line string) (result json.RawMessage) {
	testkit.Must(l.t, json.NewDecoder(strings.NewReader(l.run(line+" -f json"))).Decode(&result))
	return result
}
