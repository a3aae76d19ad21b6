package command_test

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func parse(t *testing.T, line string) *command.Request {
	request, err := command.Parse(strings.Fields(line))
	testkit.Must(t, err)
	return request
}

func TestWordsBecomeARequestWithItsTraits(t *testing.T) {
	for _, c := range []struct {
		line    string
		traits  command.Traits
		message proto.Message
	}{
		{"routes", command.ShowsTables, &pb.ListRoutesRequest{}},
		{"routes A -f IOS", 0, &pb.ListRoutesRequest{Nodes: []string{"A"}, All: true, Installed: true}},
		{"set", 0, &pb.SetRequest{}},
		{"set poison=off", command.Changes | command.Configures,
			&pb.SetRequest{Settings: map[string]string{"poison": "off"}}},
		{"tick 1.5", command.Changes, &pb.TickRequest{Seconds: 1.5}},
		{"pause", command.StopsClocks, &pb.PauseRequest{}},
		{"resume", command.Changes | command.StartsClocks, &pb.ResumeRequest{}},
		{"verify", command.Checks, &pb.VerifyRequest{}},
		{"ping A B", command.Probes, &pb.PingRequest{From: "A", To: "B", Count: 3}},
	} {
		if got := parse(t, c.line); got.Traits != c.traits || !proto.Equal(got.Message, c.message) {
			t.Errorf("%s: traits %b, message %v", c.line, got.Traits, got.Message)
		}
	}
}

func TestARequestIsCheckedWithoutALabAndCanBeSentTwice(t *testing.T) {
	network, _ := model.FromLinks("A-B B-C")
	plan, err := network.Spec("test").Plan()
	testkit.Must(t, err)
	for line, want := range map[string]string{
		"link down A C": "no link joins A and C", "send A": "needs a paused lab", "query A --key id=1": "--key is for",
	} {
		if err := parse(t, line).Check(plan, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}

	conn, err := inprocess.Simulate(t.Context(), plan, 1)
	testkit.Must(t, err)
	defer conn.Close()
	var printed strings.Builder
	run := func(request *command.Request) command.Result {
		result, err := request.Run(t.Context(), pb.NewLabClient(conn), render.NewPrinter(&printed))
		testkit.Must(t, err)
		return result
	}
	trace := parse(t, "trace A C")
	run(parse(t, "wait"))
	if result := run(trace); result.Failed || result.Response.(*pb.TraceResponse).GetResult() != "delivered" {
		t.Errorf("before the failure: %v", result.Response)
	}
	if changes := run(parse(t, "link down B C")).Outcome().GetChanges(); len(changes) != 4 {
		t.Errorf("A and B lose C, and C loses both, but the changes are %v", changes)
	}
	if result := run(trace); !result.Failed || result.Outcome() != nil {
		t.Errorf("after the failure: %v", result.Response)
	}
	if run(parse(t, "ping A B -c 2")); !strings.HasSuffix(printed.String(), "2 of 2 answered\n") {
		t.Errorf("the commands printed:\n%s", &printed)
	}
}
