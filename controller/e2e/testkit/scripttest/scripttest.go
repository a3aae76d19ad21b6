// Package scripttest plays a script on simulated labs, for the tests of packages that package testkit cannot import.
package scripttest

import (
	"context"
	"io"
	"testing"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Parse reads a script's text.
func Parse(body string) (*lecture.Script, error) {
	return lecture.Parse(labfile.Script{Source: "test.lecture", Dir: ".", Body: body}, nil)
}

// Play plays a script to its end. prepare, unless it is nil, may change the player first.
func Play(t testing.TB, body string, prepare func(*lecture.Player)) *lecture.Result {
	t.Helper()
	script, err := Parse(body)
	testkit.Must(t, err)
	open := func(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error) {
		conn, err := inprocess.Simulate(ctx, plan, 1)
		if err == nil {
			t.Cleanup(func() { conn.Close() })
		}
		return conn, err
	}
	player := &lecture.Player{Out: render.NewPrinter(io.Discard), Open: open}
	if prepare != nil {
		prepare(player)
	}
	result := player.Play(t.Context(), script)
	if result.Error != "" {
		t.Fatal(result.Error)
	}
	return result
}

// Command carries out one command on a lab. A check that fails gives command.ErrFailed.
func Command(ctx context.Context, conn grpc.ClientConnInterface, words []string, out *render.Printer) error {
	request, err := command.Parse(words)
	if err != nil {
		return err
	}
	result, err := request.Run(ctx, pb.NewLabClient(conn), out)
	return command.Verdict(!result.Failed, err)
}
