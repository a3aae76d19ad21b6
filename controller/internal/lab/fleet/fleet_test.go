package fleet_test

import (
	"errors"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// start runs the routers of a line A-B-C, with no Lab above them.
func start(t *testing.T) *fleet.Fleet {
	line, _ := model.FromLinks("A-B B-C:5")
	plan, err := topology.Spec{Source: "line", Text: line.Spec("").Text}.Plan()
	testkit.Must(t, err)
	network, err := sim.Build(plan, sim.Options{})
	testkit.Must(t, err)
	f := fleet.New(plan, network)
	testkit.Must(t, errors.Join(f.Launch(t.Context(), f.Nodes, func(int) {}), f.SetPaused(t.Context(), false)))
	return f
}

func TestConfigureChangesAllOrNone(t *testing.T) {
	f := start(t)
	lower := map[string]string{"infinity": "4"} // below the cost of B's second link
	err := f.Configure(t.Context(), map[*fleet.Node]map[string]string{f.Nodes[0]: lower, f.Nodes[1]: lower})
	if status.Code(err) != codes.InvalidArgument || f.Nodes[0].Settings().Infinity != 16 {
		t.Errorf("%v, and A's infinity is %d", err, f.Nodes[0].Settings().Infinity)
	}
}

func TestAStoppedRouterGetsItsSettingsAtItsNextStart(t *testing.T) {
	f := start(t)
	a, before := f.Nodes[0], f.Nodes[0].Session()
	testkit.Must(t, a.Daemon.Stop(runtime.Terminate))
	testkit.Must(t, f.Configure(t.Context(), map[*fleet.Node]map[string]string{a: {"update": "7s"}}))
	testkit.Must(t, f.Launch(t.Context(), f.Nodes[:1], func(int) {}))
	answer, err := a.Session().Configure(t.Context(), &routerpb.ConfigureRequest{})
	if err != nil || answer.GetSettings()["update"] != "7s" || a.Session() == before {
		t.Errorf("%v; update is %s", err, answer.GetSettings()["update"])
	}
}

func TestAwaitQuietWaitsForASlowLink(t *testing.T) {
	f := start(t)
	testkit.Must(t, f.Lane(f.Nodes[1].Ports[0]).Impair(runtime.Impairment{Delay: 3 * time.Second}))
	_, err := f.AwaitQuiet(t.Context(), f.Network.Now().Add(time.Hour))
	testkit.Must(t, err)
	routes, err := f.Nodes[0].Session().Routes(t.Context(), []string{f.Nodes[2].Prefix().String()})
	if err != nil || len(routes) != 1 || routes[0].GetChoice().GetMetric() != 7 {
		t.Errorf("A has %v toward C; %v", routes, err)
	}
}
