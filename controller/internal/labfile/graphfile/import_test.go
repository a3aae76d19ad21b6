package graphfile_test

import (
	"testing"

	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

func FuzzImport(f *testing.F) {
	f.Add("A B\nB C 20\n\"no\" 007\nhost null")
	f.Add(`graph [ node [ id 1 label "../x" ] node [ id 2 label "x" x 1 y 2 ] edge [ source 1 target 2 ] ]`)
	f.Add(`<graphml><key id="k" attr.name="label"/><node id="a"><data key="k">$(x)</data></node><node id="b"/><edge ` +
		`source="a" target="b"/></graphml>`)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := graphfile.Read("graph", text, graphfile.Options{})
		if err != nil {
			return
		}
		s.Name = "graph"
		s.ReachEveryNode()
		if plan, err := (topology.Spec{Source: "imported", Text: s.Spec("").Text}).Plan(); err != nil ||
			len(plan.Nodes) != len(s.Nodes) {
			t.Fatalf("%v\n%s", err, s.Spec("").Text)
		}
	})
}
