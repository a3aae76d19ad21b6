package hunt

import (
	"context"
	"io"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A copy that never arrives mostly makes a shorter finding. So this test chooses the moves itself.
func TestALateCopyBringsADeadRouteBack(t *testing.T) {
	const lab = "links A-B B-C hold-down=5s resend=off triggered=off requests=off"
	parse := func(text string) *lecture.Script {
		script, err := lecture.Parse(labfile.Script{Source: "test", Body: text}, nil)
		testkit.Must(t, err)
		return script
	}
	s, routers, err := prepare(parse(lab).Plans()[0], Options{Ticks: 1, Overtake: true})
	testkit.Must(t, err)
	a, b, c := routers[0], routers[1], routers[2]
	s.world, s.seen = newWorld(s.plan, a), map[string]bool{}
	s.hasTimers = true
	s.begin(move{senders: routers}, s.plan.Links[:1], func(int) bool { return true })

	s.places, s.seen = s.places[:1], map[string]bool{} // only the failure with no copy held up yet
	last := 0
	for step, wanted := range []move{
		{senders: []*topology.Node{c}, heldFor: b}, {senders: []*topology.Node{b}}, {isTick: true}, {isArrival: true},
		{senders: []*topology.Node{b}},
	} {
		after, can := s.try(s.unpack(s.places[last].key), wanted)
		index := slices.IndexFunc(s.moves, func(m move) bool {
			return slices.Equal(m.senders, wanted.senders) && m.heldFor == wanted.heldFor &&
				m.isTick == wanted.isTick && m.isArrival == wanted.isArrival
		})
		if !can || !s.visit(after, last, index) {
			t.Fatalf("move %d cannot be made", step+1)
		}
		last = len(s.places) - 1
	}
	if s.finding == nil {
		t.Fatal("there is no loop")
	}
	text := s.finding.Script(lab)
	player := &lecture.Player{
		Out: render.NewPrinter(io.Discard),
		Open: func(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error) {
			return inprocess.Simulate(ctx, plan, 1)
		},
	}
	if result := player.Play(t.Context(), parse(text)); !result.OK || !strings.Contains(text, "inject C B A=2\n") {
		t.Errorf("%+v, from:\n%s", result, text)
	}
}
