package explain

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

func (e *Explainer) named(prefix string) *topology.Node {
	parsed, _ := netip.ParsePrefix(prefix)
	return e.names[parsed]
}

// DestinationName gives the name that a prefix bears, or else the prefix.
func (e *Explainer) DestinationName(prefix string) string {
	parsed, _ := netip.ParsePrefix(prefix)
	if n := e.names[parsed]; n != nil {
		return n.Name + e.fleet.Plan.Suffix(config.FamilyOf(parsed.Addr()))
	}
	return cmp.Or(e.fleet.Plan.OutsideName(parsed), prefix)
}

// OwnMetric is what a destination's metric exceeds its cost by: a router advertises itself at 1.
func (e *Explainer) OwnMetric(prefix string) uint32 {
	if n := e.named(prefix); n != nil && n.Role.Routes() {
		return 1
	}
	return 0
}

// row says a router's choice in the lab's terms. A destination that is not in the table has none.
func (e *Explainer) row(n *fleet.Node, prefix string, choice *routerpb.Choice) *pb.Route {
	row := plainRow(prefix, choice)
	if row == nil {
		return nil
	}
	row.Node, row.Destination = n.Name, e.DestinationName(prefix)
	if row.Interface == "lo" {
		row.Interface = n.LoopbackName(prefix)
	}
	row.Via = e.NeighborName(n.Node, choice.GetInterface(), choice.GetGateway())
	for i, hop := range choice.GetOtherHops() {
		row.OtherVias[i] = e.NeighborName(n.Node, hop.GetInterface(), hop.GetGateway())
	}
	if row.Reachable {
		row.Cost -= min(e.OwnMetric(prefix), row.Cost)
	}
	return row
}

func (e *Explainer) rows(n *fleet.Node, routes []*routerpb.Route) []*pb.Route {
	var rows []*pb.Route
	for _, route := range routes {
		row := e.row(n, route.GetPrefix(), route.GetChoice())
		row.Reason = route.GetReason()
		if route.GetTtl() != nil {
			row.TtlSeconds = new(route.GetTtl().AsDuration().Seconds())
		}
		e.addDetail(n, row, route)
		rows = append(rows, row)
	}
	e.sortRows(rows)
	return rows
}

// sortRows puts the lab's nodes first, in its order, then other destinations that have a name, then prefixes.
func (e *Explainer) sortRows(rows []*pb.Route) {
	outside := 2 * len(e.fleet.Nodes)
	places := make(map[*pb.Route]int, len(rows))
	for _, row := range rows {
		places[row] = outside
		if n := e.named(row.GetPrefix()); n != nil {
			places[row] = n.Index
			if row.GetDestination() != n.Name {
				places[row] += len(e.fleet.Nodes) // their IPv6 addresses follow
			}
		} else if row.GetDestination() == row.GetPrefix() {
			places[row] = outside + 1
		}
	}
	slices.SortStableFunc(rows, func(a, b *pb.Route) int {
		if places[a] == outside && places[b] == outside {
			return topology.CompareNames(a.GetDestination(), b.GetDestination())
		}
		return cmp.Compare(places[a], places[b])
	})
}

func (e *Explainer) addDetail(n *fleet.Node, row *pb.Route, route *routerpb.Route) {
	for _, id := range route.GetPath() {
		row.Path = append(row.Path, strings.TrimSuffix(e.DestinationName(id+"/32"), "/32"))
	}
	for _, hop := range route.GetFeasibleSuccessors() {
		row.FeasibleSuccessors = append(row.FeasibleSuccessors,
			e.NeighborName(n.Node, hop.GetInterface(), hop.GetGateway()))
	}
	row.State = route.GetState()
	if row.State != "" && route.GetFeasibleDistance() < config.WideInfinity {
		row.FeasibleDistance = new(route.GetFeasibleDistance() - e.OwnMetric(row.GetPrefix()))
	}
}

// ShownByDefault leaves out the subnets of the lab's own links, and nothing else.
func (e *Explainer) ShownByDefault() func(prefix string) bool {
	subnets := map[string]bool{}
	if !e.fleet.Plan.HasForeignNodes() {
		for port := range e.fleet.Lanes() {
			subnets[port.Address.Masked().String()] = true
			subnets[port.IPv6.Masked().String()] = true
		}
	}
	return func(prefix string) bool { return !subnets[prefix] }
}

// Tables reads the rows that pass a test, from those of the nodes that are running.
func (e *Explainer) Tables(
	ctx context.Context, nodes []*fleet.Node, prefixes []string, keep func(prefix string) bool,
) (map[*fleet.Node][]*pb.Route, error) {
	e.RefreshOwners()
	var mu sync.Mutex
	tables := map[*fleet.Node][]*pb.Route{}
	store := func(n *fleet.Node, routes []*routerpb.Route) {
		rows := e.rows(n, slices.DeleteFunc(routes, func(r *routerpb.Route) bool { return !keep(r.GetPrefix()) }))
		mu.Lock()
		defer mu.Unlock()
		tables[n] = rows
	}
	return tables, e.fleet.ReadTables(ctx, nodes, prefixes, store)
}
