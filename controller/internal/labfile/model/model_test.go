package model_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A controller reads the text, and the command that started the controller has read the tree.
func TestALabsTextAndTreeBothGiveTheLabBack(t *testing.T) {
	lab, err := model.FromLinks("no-007:3/9 007-1e3:2 1e3-null:1 null-no:1 no-007:4")
	testkit.Must(t, errors.Join(err, lab.SetRole(topology.Host, []string{"null"})))
	lab.Nodes[0].At = &[2]float64{-3, 40}
	want, _ := json.Marshal(lab)
	fromTree := lab.Spec("test")
	for _, spec := range []topology.Spec{fromTree, {Source: "test", Text: fromTree.Text}} {
		plan, err := spec.Plan()
		testkit.Must(t, err)
		got, _ := json.Marshal(model.Outline(plan))
		if diff := cmp.Diff(string(want), string(got)); diff != "" {
			t.Errorf("%s\n%s", diff, spec.Text)
		}
	}
}

func TestContainerlabGetsEachAliasApartAndNoLabelOfOurs(t *testing.T) {
	plan, err := topology.Spec{Source: "test", Text: `
name: x
topology:
  nodes:
    A: &same {labels: {riplab.poison: off, owner: $me}}
    B: *same
  links: [{endpoints: [A:eth1, {node: B, interface: eth1}], mtu: "1500"}]
`}.Plan()
	testkit.Must(t, err)
	file, err := model.ForContainerlab(plan)
	testkit.Must(t, err)
	for text, want := range map[string]int{
		"riplab.poison": 0, `owner: "\u0024me"`: 2, "NET_ADMIN": 2, "mtu: 1500": 1, "type: veth": 1, "interface:": 2,
	} {
		if got := strings.Count(file, text); got != want {
			t.Errorf("%q is there %d times, not %d:\n%s", text, got, want, file)
		}
	}
}

func TestTheWarningOfAWideLabIsExactOrGivesTrueBounds(t *testing.T) {
	for size, want := range map[string]string{
		"29": "", "30": "need a metric of 16, and 16 is infinity", "4000": "need a metric of between 2001 and 4001,",
	} {
		lab, _ := model.FromShape("ring", size, 1)
		plan, err := lab.Spec("test").Plan()
		testkit.Must(t, err)
		if got := strings.Join(plan.ReachWarnings(), ""); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("a ring of %s: %q", size, got)
		}
	}
}
