package playground

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/graph"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/lab/console"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// draw makes a drawing of a story's network, with its costs and rules as they are at the end.
func (s *Service) draw(ctx context.Context, story Story) (*Draft, error) {
	c, err := s.reach(ctx, story)
	if err != nil {
		return nil, err
	}
	draft, err := DraftOf(ctx, pb.NewLabClient(c.Lab()))
	if err != nil {
		return nil, err
	}
	draft.Drawing.Name = c.Plan().Spec.Source
	if strings.HasPrefix(draft.Drawing.Name, "links ") || draft.Drawing.IsCabled {
		draft.Drawing.Name = lecture.Title(labfile.Script{Body: story.Script})
	}
	for _, n := range c.Plan().Nodes {
		draft.noteLosses(n)
	}
	return draft, nil
}

// DraftOf makes a drawing of a running lab.
func DraftOf(ctx context.Context, lab pb.LabClient) (*Draft, error) {
	status, err := lab.GetStatus(ctx, &pb.GetStatusRequest{})
	if err != nil {
		return nil, err
	}
	inForce, err := lab.Set(ctx, &pb.SetRequest{})
	if err != nil {
		return nil, err
	}
	var settings []map[string]string
	for _, n := range inForce.GetNodes() {
		settings = append(settings, n.GetSettings())
	}
	drawing := graph.LabOf(status)
	if err := addCables(ctx, lab, status, drawing); err != nil {
		return nil, err
	}
	draft, err := newDraft(drawing, settings)
	if err == nil {
		draft.noteFailures(status)
	}
	return draft, err
}

// addCables gives a drawing its ports and its devices' configurations, if every device is configured by a text.
func addCables(ctx context.Context, lab pb.LabClient, status *pb.GetStatusResponse, drawing *model.Lab) error {
	drawing.IsCabled = !slices.ContainsFunc(status.GetNodes(), func(n *pb.Node) bool {
		return !n.GetConfiguredByText() && n.GetRole() != string(topology.Switch)
	})
	if !drawing.IsCabled {
		return nil
	}
	for at, link := range status.GetLinks() {
		for side, end := range []*pb.LinkEnd{link.GetA(), link.GetB()} {
			drawing.Links[at].Interfaces[side] = model.PortName(end.GetInterface())
		}
	}
	for _, n := range drawing.Nodes {
		if n.Role == topology.Switch {
			continue
		}
		read, err := lab.Console(ctx, &pb.ConsoleRequest{Node: n.Name, Interactive: true, WithConfiguration: true})
		if n.Configuration = read.GetConfiguration(); err != nil {
			return err
		}
	}
	return nil
}

// outlineOf is addCables for a lab that does not run.
func outlineOf(plan *topology.Plan) *model.Lab {
	drawing := model.Outline(plan)
	drawing.IsCabled = !slices.ContainsFunc(plan.Nodes, func(n *topology.Node) bool {
		return n.Startup == nil && n.Role != topology.Switch
	})
	if !drawing.IsCabled {
		return drawing
	}
	for at, link := range plan.Links {
		drawing.Links[at].Interfaces = [2]string{link.Ends[0].Name, link.Ends[1].Name}
	}
	for at, n := range plan.Nodes {
		if n.Startup != nil {
			drawing.Nodes[at].Configuration = console.TextOf(n.Startup)
		}
	}
	return drawing
}

// draftOfPlan is DraftOf for a lab that does not run.
func draftOfPlan(plan *topology.Plan) (*Draft, error) {
	var settings []map[string]string
	for _, n := range plan.Nodes {
		if n.Role == topology.Router {
			settings = append(settings, n.Config.Settings().Map())
		}
	}
	draft, err := newDraft(outlineOf(plan), settings)
	for i := 0; err == nil && i < len(plan.Nodes); i++ {
		draft.noteLosses(plan.Nodes[i])
	}
	return draft, err
}

// newDraft turns a lab into one that the editor can draw. settings are those of each router.
func newDraft(lab *model.Lab, settings []map[string]string) (*Draft, error) {
	if err := checkSize(lab.Name, len(lab.Nodes), len(lab.Links)); err != nil {
		return nil, err
	}
	d := &Draft{Drawing: lab, Layout: recording.Layout(lab), Notes: []string{}}
	rename := strings.NewReplacer("-", "_").Replace
	for _, n := range lab.Nodes {
		if n.Role != topology.Router && n.Role != topology.Host && n.Role != topology.Switch {
			d.note("A node that runs another program is drawn as a riplab router.")
			n.Role = topology.Router
		}
		if rename(n.Name) != n.Name {
			d.note("A '-' in a name has become '_'.")
		}
		n.Name, n.At = rename(n.Name), nil // the layout has the places, in the page's units
	}
	lab.Links = append([]model.Link{}, lab.Links...) // the page expects a list, even an empty one
	for i, link := range lab.Links {
		lab.Links[i].A, lab.Links[i].B = rename(link.A), rename(link.B)
	}
	d.takeRules(settings)
	return d, nil
}

// noteFailures says what a drawing leaves out of a running lab's state.
func (d *Draft) noteFailures(status *pb.GetStatusResponse) {
	for _, n := range status.GetNodes() {
		if !slices.Contains([]string{"", "up", "running"}, n.GetState()) {
			d.note("Stopped routers count as running.")
		}
	}
	for _, link := range status.GetLinks() {
		if link.GetState() != "up" && !link.GetA().GetShut() && !link.GetB().GetShut() {
			d.note("Links that have failed or are cut count as whole; remove one from the drawing to leave it out.")
		}
		if isImpaired(link.GetA()) || isImpaired(link.GetB()) {
			d.note("A drawing's links have no loss, delay or rate.")
		}
	}
}

func isImpaired(end *pb.LinkEnd) bool {
	return end.GetLossPercent()+end.GetDelaySeconds()+end.GetJitterSeconds()+end.GetBitsPerSecond() > 0
}

func (d *Draft) note(text string) {
	if !slices.Contains(d.Notes, text) {
		d.Notes = append(d.Notes, text)
	}
}

// takeRules keeps the first router's profile and rules, and names the settings that it cannot keep.
func (d *Draft) takeRules(routers []map[string]string) {
	kept := map[string]string{}
	d.Drawing.Settings = kept
	if len(routers) == 0 || d.Drawing.IsCabled {
		return
	}
	profile := config.ProfileLecture
	if routers[0]["profile"] == config.ProfileTextbook {
		profile, kept["profile"] = config.ProfileTextbook, config.ProfileTextbook
	}
	usual := defaultsOf(profile)
	for _, r := range rules() {
		if routers[0][r.Name] != usual[r.Name] {
			kept[r.Name] = routers[0][r.Name]
		}
	}
	// An infinity that was chosen to fit the costs must follow them when they change.
	infinity := kept["infinity"]
	delete(kept, "infinity")
	isRIP := routers[0]["algorithm"] == config.RIP // the others have no infinity to choose
	if isRIP && infinity != "" && infinity != fittingInfinity(*d.Drawing) {
		kept["infinity"] = infinity
	}
	var lost []string
	for _, settings := range routers {
		ownUsual := defaultsOf(settings["profile"])
		for name, value := range settings {
			differs := IsRule(name) && value != routers[0][name]
			if differs || !IsRule(name) && value != ownUsual[name] && name != "known-neighbors" {
				lost = append(lost, name)
			}
		}
	}
	if slices.Sort(lost); len(lost) > 0 {
		d.note("A drawing has one set of rules for all routers, so it does not keep " +
			strings.Join(slices.Compact(lost), ", ") + ".")
	}
}

// fittingInfinity returns the infinity that a drawing gets if its settings choose none.
func fittingInfinity(drawing model.Lab) string {
	if fitInfinity(&drawing); drawing.Settings["profile"] != config.ProfileTextbook {
		return fmt.Sprint(drawing.Infinity)
	}
	drawing.Name = "drawing"
	plan, err := drawing.Spec("").Plan()
	if err != nil {
		return ""
	}
	at := slices.IndexFunc(plan.Nodes, func(n *topology.Node) bool { return n.Role == topology.Router })
	return fmt.Sprint(plan.Nodes[at].Config.Settings().Infinity)
}

func defaultsOf(profile string) map[string]string {
	var c config.Config
	_ = c.Set("profile", profile) // a router has had it
	return c.Settings().Map()
}

// noteLosses says if a node's interfaces have more than a cost.
func (d *Draft) noteLosses(n *topology.Node) {
	if d.Drawing.IsCabled {
		return
	}
	names := n.PortNames()
	ofRouter := len(n.Config.Changed())
	if slices.ContainsFunc(n.Config.Changed(names...)[ofRouter:], func(s config.Description) bool {
		return s.Name != "cost"
	}) {
		d.note("A drawing does not keep the settings of single interfaces.")
	}
}
