// Package recording keeps what happens in a lab as the page shows it: snapshots, events, and a script's steps.
//
// Its JSON is a stored format, since a saved lecture holds it.
package recording

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/riplab/riplab/controller/internal/command/graph"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Recording is a lecture as it ran on a lab. It is a lecture.Observer.
type Recording struct {
	Title     string     `json:"title"`
	Credit    string     `json:"credit"`
	Scenes    []*scene   `json:"scenes"`
	Steps     []step     `json:"steps"`
	Questions []question `json:"questions,omitempty"`

	// Options are set before the first lab opens.
	Options `json:"-"`

	lab pb.LabClient
	// stopWatching ends the watch of the last scene.
	stopWatching func()
	line, events int
	arrivals     chan *pb.WatchResponse
	narration    string
	// untold is set while no step has shown the narration.
	untold bool
	// hasHidden is set if a hidden command has acted since the last step.
	hasHidden bool
	shown     []string
	// standIns keep the keys of a script out of a file that is passed on.
	standIns *lecture.StandIns
}

// Options say how much to record.
type Options struct {
	// Whys keeps the routers' explanations, for a file that has nobody to ask.
	Whys bool
	// Focus is the one destination that is recorded of a large lab. If the lab has no such node, it is the first.
	// With nil, all are recorded.
	Focus *string
	// Screens keeps what the consoles show, keys and all, for a page whose recording is passed on to nobody.
	Screens bool
	// MostEvents is no bound if it is 0.
	MostEvents int
}

// The numbers of nodes up to which the page shows every table, and the packets.
const (
	MostForTables  = 15
	mostForPackets = 30
)

// New returns the recording of a script that is about to be played.
func New(script *lecture.Script, options Options) *Recording {
	return &Recording{
		Title: cmp.Or(script.Title, script.Name), Credit: script.Credit, Options: options,
		standIns: new(lecture.StandIns),
	}
}

// A scene is one lab.
type scene struct {
	Layout [][2]float64 `json:"layout"`
	Events []any        `json:"events"`
	// Focus is the only destination that the events and snapshots have, unless it is empty.
	Focus string `json:"focus,omitempty"`
}

// A step shows a scene after its first End events.
type step struct {
	Scene     int      `json:"scene"`
	End       int      `json:"end"`
	Narration string   `json:"narration"`
	Command   string   `json:"command"`
	Output    string   `json:"output"`
	Shown     []string `json:"shown"`
	// Line is the last of the script that has acted on the lab.
	Line int `json:"line"`
	// Asks and Marks are numbers of questions.
	Asks  []int `json:"asks,omitempty"`
	Marks []int `json:"marks,omitempty"`
	// Plays is set if the step has events of its own, though it has no command.
	Plays bool `json:"plays,omitempty"`
	// AfterHidden is set if commands that are not shown have acted since the step before.
	AfterHidden bool             `json:"after_hidden,omitempty"`
	Screens     []lecture.Screen `json:"screens,omitempty"`
}

// A question comes with its keys, since a saved file has no routers to mark it.
type question struct {
	Text  string         `json:"text"`
	Parts []lecture.Part `json:"parts"`
	Keys  []lecture.Key  `json:"keys"`
	Task  *lecture.Task  `json:"task,omitempty"`
}

func (r *Recording) scene() *scene { return r.Scenes[len(r.Scenes)-1] }

// Opened starts a scene.
func (r *Recording) Opened(ctx context.Context, lab pb.LabClient) error {
	r.Close()
	request, err := r.watchRequest(ctx, lab)
	if err != nil {
		return err
	}
	// The watch outlasts the call that began it.
	watching, stop := context.WithCancel(context.WithoutCancel(ctx))
	r.stopWatching = stop
	stream, err := Watch(watching, lab, request)
	if err != nil {
		return err
	}
	const backlog = 1 << 12
	arrivals := make(chan *pb.WatchResponse, backlog)
	go func() {
		defer close(arrivals)
		for event, err := stream.Recv(); err == nil; event, err = stream.Recv() {
			select {
			case arrivals <- event:
			case <-watching.Done():
			}
		}
	}()
	focus := request.GetDestination()
	first, err := TakeSnapshot(ctx, lab, focus)
	if err != nil {
		return err
	}
	r.lab, r.arrivals, r.shown = lab, arrivals, nil
	r.Scenes = append(r.Scenes, &scene{Layout: first.Layout(), Events: []any{first}, Focus: focus})
	return r.addWhys(ctx, first.rows)
}

// watchRequest asks for less of a large lab, where the rest would take longer to record than to play.
func (r *Recording) watchRequest(ctx context.Context, lab pb.LabClient) (*pb.WatchRequest, error) {
	status, err := lab.GetStatus(ctx, &pb.GetStatusRequest{})
	request := &pb.WatchRequest{Packets: true, Marks: true, Entries: HasRoomForEntries(status)}
	if r.Focus == nil || len(status.GetNodes()) <= MostForTables {
		return request, err
	}
	request.Packets = len(status.GetNodes()) <= mostForPackets
	for _, n := range status.GetNodes() {
		if n.GetAddress() != "" && (request.GetDestination() == "" || n.GetName() == *r.Focus) {
			request.Destination = n.GetName()
		}
	}
	return request, nil
}

// HasRoomForEntries reports whether a lab is small enough for the page to keep every entry of its packets.
func HasRoomForEntries(status *pb.GetStatusResponse) bool {
	return len(status.GetNodes()) <= MostForTables
}

// Close stops following the last lab.
func (r *Recording) Close() {
	if r.stopWatching != nil {
		r.stopWatching()
	}
}

// Reached notes how far the script has got.
func (r *Recording) Reached(line int) { r.line = line }

// A Part is the events and steps that some commands have added to a scene. Its steps count only its own events.
type Part struct {
	Events []any  `json:"events"`
	Steps  []step `json:"steps"`
}

// TakePart returns what has been recorded of the last scene, and removes that from the recording.
func (r *Recording) TakePart() Part {
	part := Part{Events: r.scene().Events, Steps: r.Steps}
	r.scene().Events, r.Steps, r.events = []any{}, []step{}, 0
	return part
}

// Narrated keeps a paragraph for the steps that follow it.
func (r *Recording) Narrated(text string) {
	r.Finish()
	r.narration, r.untold = text, true
}

// Finish gives a step of its own to narration that no command has followed.
func (r *Recording) Finish() {
	if r.untold && len(r.Scenes) > 0 {
		r.addStep("", "")
	}
}

// ShowLab gives a step to a script that has shown nothing of its lab.
func (r *Recording) ShowLab() {
	if len(r.Steps) == 0 {
		r.addStep("", "")
	}
}

// Shown chooses the destinations.
func (r *Recording) Shown(prefixes []string) { r.shown = prefixes }

func (r *Recording) addStep(command, output string) {
	r.Steps = append(r.Steps, step{
		Scene: len(r.Scenes) - 1, End: len(r.scene().Events), Narration: r.narration, Command: command, Output: output,
		Shown: r.shown, Line: r.line, AfterHidden: r.hasHidden,
	})
	r.untold, r.hasHidden = false, false
}

// Asked gives a question a step before the commands that settle it. Questions that follow each other share one.
func (r *Recording) Asked(q *lecture.Question) {
	r.Questions = append(r.Questions, question{Text: q.Text, Parts: q.Parts, Task: q.Task})
	if !r.isAtLastStep() || r.untold || r.Steps[len(r.Steps)-1].Asks == nil {
		r.addStep("", "")
	}
	last := &r.Steps[len(r.Steps)-1]
	last.Asks = append(last.Asks, q.Number)
}

// Marked shows a question's mark beside the tables that it is about.
func (r *Recording) Marked(q *lecture.Question, keys []lecture.Key) {
	r.Questions[q.Number-1].Keys = keys
	if !r.isAtLastStep() || r.Steps[len(r.Steps)-1].Asks != nil {
		r.addStep("", "")
	}
	last := &r.Steps[len(r.Steps)-1]
	last.Marks = append(last.Marks, q.Number)
}

// isAtLastStep reports whether nothing has happened since then.
func (r *Recording) isAtLastStep() bool {
	if len(r.Steps) == 0 {
		return false
	}
	last := r.Steps[len(r.Steps)-1]
	return last.Scene == len(r.Scenes)-1 && last.End == len(r.scene().Events)
}

// Acted collects what a command has caused.
func (r *Recording) Acted(ctx context.Context, act lecture.Act) error {
	events, err := r.collect(ctx)
	if err != nil {
		return err
	}
	r.events += len(events)
	if r.MostEvents > 0 && r.events > r.MostEvents {
		return fmt.Errorf("this causes more than the %d events that the page can hold; take fewer or shorter steps",
			r.MostEvents)
	}
	var changed []*pb.Route
	s := r.scene()
	for _, event := range events {
		s.Events = append(s.Events, Compact(event))
		if event.GetKind() == "route" {
			changed = append(changed, &pb.Route{Node: event.GetNode(), Prefix: event.GetDecision().GetPrefix()})
		}
	}
	if act.Trace != nil {
		s.Events = append(s.Events, map[string]any{
			"kind": "trace", "unix_seconds": now(ctx, r.lab), "trace": render.Raw(act.Trace),
		})
	}
	if err := r.addWhys(ctx, changed); err != nil {
		return err
	}
	after, err := TakeSnapshot(ctx, r.lab, s.Focus)
	s.Events = append(s.Events, after)
	switch {
	case act.Quiet:
		r.hasHidden = true
	case r.Screens:
		r.addStep(act.Command, act.Output)
		r.Steps[len(r.Steps)-1].Screens = act.Screens
	default:
		r.addStep(r.standIns.InCommand(act.Command), act.Output+r.standIns.InConsole(act.Console))
	}
	return err
}

var errTooFast = errors.New(
	"the routers' events came faster than they could be recorded; use a smaller lab or shorter steps")

// collect has each router put a mark behind its events, and returns all that came before the marks.
func (r *Recording) collect(ctx context.Context) (events []*pb.WatchResponse, err error) {
	marked, err := r.lab.Mark(ctx, &pb.MarkRequest{})
	for left := marked.GetMarks(); left > 0 && err == nil; {
		switch event := <-r.arrivals; event.GetKind() {
		case "":
			err = errors.New("the lab has gone away")
		case "missed":
			err = errTooFast
		case "mark":
			left--
		default:
			events = append(events, event)
		}
	}
	slices.SortStableFunc(events, func(a, b *pb.WatchResponse) int {
		return cmp.Compare(a.GetUnixSeconds(), b.GetUnixSeconds())
	})
	return events, err
}

// addWhys keeps the routers' answers, since a saved file has nobody to ask.
func (r *Recording) addWhys(ctx context.Context, rows []*pb.Route) error {
	const most = 200
	if !r.Whys {
		return nil
	}
	whys := map[string]any{}
	for _, row := range rows {
		if key := row.GetNode() + " " + row.GetPrefix(); whys[key] == nil && len(whys) < most &&
			(len(r.shown) == 0 || slices.Contains(r.shown, row.GetPrefix())) {
			// A router that has stopped, or is not ours, has no answer.
			if why, err := r.lab.Why(ctx,
				&pb.WhyRequest{Node: row.GetNode(), Destination: row.GetPrefix()}); err == nil {
				whys[key] = Compact(why)
			}
		}
	}
	r.scene().Events = append(r.scene().Events, map[string]any{
		"kind": "whys", "unix_seconds": now(ctx, r.lab), "whys": whys,
	})
	return ctx.Err()
}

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
