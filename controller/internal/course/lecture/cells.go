package lecture

import (
	"context"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A cell is one expected row, written DEST=COST/VIA, DEST=COST, DEST=inf, DEST=none or DEST=unreachable.
type cell struct {
	name, prefix string
	// state is "∞", "none", "unreachable" for either of those, or "" for a route.
	state string
	cost  uint32
	via   string // empty for any
}

func parseCell(plan *topology.Plan, word string) (cell, error) {
	name, value, _ := strings.Cut(word, "=")
	prefix, err := plan.FindDestination(name)
	if err != nil {
		return cell{}, err
	}
	c := cell{name: name, prefix: prefix.String()}
	costText, via, hasVia := strings.Cut(value, "/")
	cost, notNumber := strconv.ParseUint(costText, 10, 32)
	switch lower := strings.ToLower(value); {
	case command.IsInfinite(value):
		c.state = "∞"
	case lower == "none" || lower == "unreachable":
		c.state = lower
	case notNumber != nil:
		return cell{}, fmt.Errorf(
			"%q is not a route; write %s=2/E, %[2]s=2, %[2]s=inf, %[2]s=none or %[2]s=unreachable", word, name)
	case hasVia:
		n, err := plan.FindNode(via)
		_, notAddress := netip.ParseAddr(via) // a static route may lead to one that no node has
		c.via = strings.ToLower(via)
		if err == nil {
			c.via = n.Name
		} else if !slices.Contains([]string{"direct", "self", "static", "summary", "redistributed"}, c.via) &&
			!strings.Contains(via, "+") && notAddress != nil {
			return cell{}, err
		}
	}
	c.cost = uint32(cost)
	return c, nil
}

func (c cell) String() string {
	if c.state != "" {
		return c.name + "=" + c.state
	}
	return strings.TrimSuffix(fmt.Sprintf("%s=%d/%s", c.name, c.cost, c.via), "/")
}

func (c cell) matches(r *pb.Route) bool {
	switch {
	case c.state == "unreachable":
		return !r.GetReachable()
	case c.state != "":
		return render.Cell(r) == c.state
	}
	return r.GetReachable() && r.GetCost() == c.cost &&
		(c.via == "" || c.via == r.GetVia() || strings.HasSuffix(strings.ToLower(render.Cell(r)), "/"+c.via))
}

func findRow(rows []*pb.Route, prefix string) *pb.Route {
	if at := slices.IndexFunc(rows, func(r *pb.Route) bool { return r.GetPrefix() == prefix }); at >= 0 {
		return rows[at]
	}
	return nil
}

func expectRoutes(plan *topology.Plan, args []string) (expectation, error) {
	return expectCells(plan, args, false)
}
func expectTable(plan *topology.Plan, args []string) (expectation, error) {
	return expectCells(plan, args, true)
}

// expectCells with whole set also fails on any other row that is shown, but for the router's own.
func expectCells(plan *topology.Plan, args []string, whole bool) (expectation, error) {
	n, err := findRouter(plan, args[0])
	cells := make([]cell, len(args)-1)
	for i := 0; i < len(cells) && err == nil; i++ {
		cells[i], err = parseCell(plan, args[i+1])
	}
	return func(ctx context.Context, s *scene) (finding, error) {
		all, err := s.client.ListRoutes(ctx, &pb.ListRoutesRequest{Nodes: []string{n.Name}, All: true})
		ok, expected, actual := true, []string{n.Name}, []string{n.Name}
		for _, c := range cells {
			row := findRow(all.GetRoutes(), c.prefix)
			ok, expected, actual = ok &&
				c.matches(row), append(expected, c.String()), append(actual, c.name+"="+render.Cell(row))
		}
		if whole && err == nil {
			all, err = s.client.ListRoutes(ctx, &pb.ListRoutesRequest{Nodes: []string{n.Name}})
			for _, row := range all.GetRoutes() {
				if s.shows(row) && render.Owner(row) != n.Name &&
					!slices.ContainsFunc(cells, func(c cell) bool { return c.prefix == row.GetPrefix() }) {
					ok, actual = false, append(actual, row.GetDestination()+"="+render.Cell(row))
				}
			}
		}
		return finding{ok, strings.Join(expected, " "), strings.Join(actual, " ")}, err
	}, err
}

func findRouter(plan *topology.Plan, name string) (*topology.Node, error) {
	n, err := plan.FindNode(name)
	if err == nil && !n.Role.Routes() {
		return nil, fmt.Errorf("%s has no routing table to check: its role is %s", n.Name, n.Role)
	}
	return n, err
}

// findPlace resolves the arguments NODE DEST.
func findPlace(plan *topology.Plan, args []string) (node, prefix string, err error) {
	n, err := findRouter(plan, args[0])
	if err != nil {
		return "", "", err
	}
	destination, err := plan.FindDestination(args[1])
	return n.Name, destination.String(), err
}

func expectTTL(plan *topology.Plan, args []string) (expectation, error) {
	node, prefix, err := findPlace(plan, args)
	want, notNumber := strconv.Atoi(strings.TrimSuffix(args[2], "s"))
	if err == nil && notNumber != nil {
		err = fmt.Errorf("%q is not a TTL; write whole seconds, such as 11", args[2])
	}
	return func(ctx context.Context, s *scene) (finding, error) {
		table, err := s.client.ListRoutes(ctx, &pb.ListRoutesRequest{Nodes: []string{node}, Destination: prefix})
		actual := "no TTL"
		if row := findRow(table.GetRoutes(), prefix); row != nil && row.TtlSeconds != nil {
			actual = fmt.Sprintf("TTL %.0f", math.Ceil(row.GetTtlSeconds()))
		}
		return compare(fmt.Sprintf("TTL %d", want), actual), err
	}, err
}

// expectReason asks about the offer that the last command brought, or if it brought none, about the row's last change.
func expectReason(plan *topology.Plan, args []string) (expectation, error) {
	node, prefix, err := findPlace(plan, args)
	return func(ctx context.Context, s *scene) (finding, error) {
		why, err := s.client.Why(ctx, &pb.WhyRequest{Node: node, Destination: prefix})
		actual := "none"
		if len(why.GetChain()) > 0 && why.GetChain()[0].GetPrefix() == prefix {
			actual = why.GetChain()[0].GetReason()
		}
		outcome := s.last.Outcome()
		changed := slices.ContainsFunc(outcome.GetChanges(), func(c *pb.Change) bool {
			return c.GetNode() == node && (c.GetBefore().GetPrefix() == prefix || c.GetAfter().GetPrefix() == prefix)
		})
		for _, d := range outcome.GetRefusals() {
			if !changed && d.GetNode() == node && d.GetPrefix() == prefix {
				actual = d.GetReason()
			}
		}
		return compare(strings.ToLower(args[2]), actual), err
	}, err
}

// expectDetail looks for whole parts, such as "active" or "path B A", of what a row shows beside its cost.
func expectDetail(plan *topology.Plan, args []string) (expectation, error) {
	node, prefix, err := findPlace(plan, args)
	return func(ctx context.Context, s *scene) (finding, error) {
		table, err := s.client.ListRoutes(ctx, &pb.ListRoutesRequest{Nodes: []string{node}, Destination: prefix})
		want, actual, found := strings.Join(args[2:], " "), "no row", false
		if row := findRow(table.GetRoutes(), prefix); row != nil {
			actual = render.Detail(row)
			found = strings.Contains(", "+actual+",", ", "+want+",") || strings.Contains(", "+actual, ", "+want+"-")
		}
		return finding{found, want, actual}, err
	}, err
}
