package lecture

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/graph"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

func describeLab(plan *topology.Plan, simulated bool) string {
	const most = 20
	name := "A new lab"
	if simulated {
		name = "A new simulated lab"
	}
	if len(plan.Links) > most {
		return fmt.Sprintf("%s of %d nodes and %d links", name, len(plan.Nodes), len(plan.Links))
	}
	format, atCost, separator := "%s-%s", ":%d", " "
	// In the short form, nobody could tell where such a name ends.
	if slices.ContainsFunc(plan.Nodes, func(n *topology.Node) bool { return strings.Contains(n.Name, "-") }) {
		format, atCost, separator = "%s to %s", " at cost %d", ", "
	}
	var links []string
	for _, link := range plan.Links {
		a, b := link.Ends[0], link.Ends[1]
		text := fmt.Sprintf(format, a.Node.Name, b.Node.Name)
		if cost := a.Node.Config.Interface(a.Name).Cost; cost != 1 {
			text += fmt.Sprintf(atCost, cost)
		}
		links = append(links, text)
	}
	return name + ": " + strings.Join(links, separator)
}

// drawNetwork shows the network on a terminal, if it has changed since it was last shown.
func (p *performance) drawNetwork(ctx context.Context) error {
	if !p.out.Terminal || p.out != p.Out || p.scene == nil {
		return nil
	}
	now, err := p.client.GetStatus(ctx, &pb.GetStatusRequest{})
	if err != nil {
		return err
	}
	if picture := graph.FromStatus(now).Text(p.out.Width()); picture != p.picture {
		p.picture = picture
		p.out.Line("\n%s", picture)
	}
	return nil
}

// drawTables shows the tables as the slides do, and under them what the last command did.
func (p *performance) drawTables(ctx context.Context) error {
	tables, err := p.client.ListRoutes(ctx, &pb.ListRoutesRequest{All: len(p.shown) > 0})
	if err != nil {
		return err
	}
	tables.Routes = slices.DeleteFunc(tables.Routes, func(row *pb.Route) bool { return !p.shows(row) })
	outcome := p.last.Outcome()
	refusals := slices.DeleteFunc(slices.Clone(outcome.GetRefusals()), func(d *pb.Decision) bool { return !p.shows(d) })
	// Refusals teach while they are few, and after that only hide the changes.
	if few := 6; len(refusals) > few {
		refusals = nil
	}
	changes := p.shownChanges()
	p.out.Tables(tables, changes, false)
	if len(changes)+len(refusals) > 0 {
		p.out.Line("")
		p.out.Changes(changes, refusals)
	}
	if played := p.rounds(); played.GetRounds() > 1 {
		p.out.Rounds(played)
	}
	if ticked, is := p.last.Response.(*pb.TickResponse); is {
		p.out.Line("The clock reads t=%g.", ticked.GetTickedSeconds())
		return nil
	}
	if outcome.GetConverged() {
		p.out.Line("Converged in %s, with %s.", render.Seconds(outcome.GetSeconds()),
			textfile.Count(outcome.GetMessages(), "message"))
	}
	return nil
}
