package recording

import (
	"github.com/riplab/riplab/controller/internal/command/graph"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// AddScene starts a scene that the caller composes, with no lab behind it.
func (r *Recording) AddScene(status *pb.GetStatusResponse, first Snapshot) {
	r.Scenes = append(r.Scenes, &scene{Layout: Layout(graph.LabOf(status)), Events: []any{first}})
}

// AddStep adds a step to that scene. It plays some events, and ends with the state that they lead to.
func (r *Recording) AddStep(narration, output string, events []any, after Snapshot) {
	r.scene().Events = append(append(r.scene().Events, events...), after)
	r.narration = narration
	r.addStep("", output)
	r.Steps[len(r.Steps)-1].Plays = true
}
