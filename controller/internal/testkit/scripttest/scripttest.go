// Package scripttest plays a script on simulated labs, for the tests of packages that package testkit cannot import.
package scripttest

import (
	"context"
	"io"
	"testing"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/catalog"
	"github.com/riplab/riplab/controller/internal/inprocess"
	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/controller/internal/render"
	"github.com/riplab/riplab/controller/internal/testkit"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/controller/internal/verb"
)

// Parse reads a script's text.
func Parse(body string) (*lecture.Script, error) {
	return lecture.Parse(catalog.Text{Source: "test.lecture", Dir: ".", Body: body}, verb.Shell{}, nil)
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
	player := &lecture.Player{Shell: verb.Shell{}, Out: render.NewPrinter(io.Discard), Open: open}
	if prepare != nil {
		prepare(player)
	}
	result := player.Play(t.Context(), script)
	if result.Error != "" {
		t.Fatal(result.Error)
	}
	return result
}
