package lab

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

func (l *Lab) named(prefix string) *topology.Node {
	parsed, _ := netip.ParsePrefix(prefix)
	return l.names[parsed]
}

func (l *Lab) destinationName(prefix string) string {
	if n := l.named(prefix); n != nil {
		return n.Name
	}
	return prefix
}

// ownMetric is what a destination's metric exceeds its cost by: a router advertises itself at 1.
func (l *Lab) ownMetric(prefix string) uint32 {
	if n := l.named(prefix); n != nil && n.Role.Routes() {
		return 1
	}
	return 0
}

// row says a router's choice in the lab's terms. A destination that is not in the table has none.
func (l *Lab) row(n *node, prefix string, choice *routerpb.Choice) *pb.Route {
	if choice.GetOrigin() == "absent" {
		return nil
	}
	row := &pb.Route{
		Node: n.Name, Destination: l.destinationName(prefix), Prefix: prefix, Origin: choice.GetOrigin(),
		Via:       l.neighborName(n.Node, choice.GetInterface(), choice.GetGateway()),
		Interface: choice.GetInterface(), Gateway: choice.GetGateway(),
		Cost: choice.GetMetric(), Metric: choice.GetMetric(), Reachable: choice.GetReachable(),
	}
	row.Tag, row.Hops = choice.GetTag(), choice.GetHops()
	for _, hop := range choice.GetOtherHops() {
		row.OtherVias = append(row.OtherVias, l.neighborName(n.Node, hop.GetInterface(), hop.GetGateway()))
	}
	if row.Reachable {
		row.Cost -= min(l.ownMetric(prefix), row.Cost)
	}
	return row
}

func (l *Lab) rows(n *node, routes []*routerpb.Route) []*pb.Route {
	var rows []*pb.Route
	for _, route := range routes {
		row := l.row(n, route.GetPrefix(), route.GetChoice())
		if row.Reason = route.GetReason(); route.GetTtl() != nil {
			row.TtlSeconds = new(route.GetTtl().AsDuration().Seconds())
		}
		l.addDetail(n, row, route)
		rows = append(rows, row)
	}
	// Named destinations come first, in the lab's order.
	places := make(map[*pb.Route]int, len(rows))
	for _, row := range rows {
		if places[row] = len(l.nodes); row.GetDestination() != row.GetPrefix() {
			places[row] = l.named(row.GetPrefix()).Index
		}
	}
	slices.SortStableFunc(rows, func(a, b *pb.Route) int { return cmp.Compare(places[a], places[b]) })
	return rows
}

func (l *Lab) addDetail(n *node, row *pb.Route, route *routerpb.Route) {
	for _, id := range route.GetPath() {
		row.Path = append(row.Path, strings.TrimSuffix(l.destinationName(id+"/32"), "/32"))
	}
	for _, hop := range route.GetFeasibleSuccessors() {
		row.FeasibleSuccessors = append(row.FeasibleSuccessors, l.neighborName(n.Node, hop.GetInterface(), hop.GetGateway()))
	}
	if row.State = route.GetState(); row.State != "" && route.GetFeasibleDistance() < config.WideInfinity {
		row.FeasibleDistance = new(route.GetFeasibleDistance() - l.ownMetric(row.GetPrefix()))
	}
}

// shownByDefault leaves out the subnets of the lab's own links, and nothing else.
func (l *Lab) shownByDefault() func(prefix string) bool {
	subnets := map[string]bool{}
	if !l.plan.HasForeignNodes() {
		for port := range l.lanes {
			subnets[port.Address.Masked().String()] = true
		}
	}
	return func(prefix string) bool { return !subnets[prefix] }
}

// tables reads the rows that pass a test, from those of the nodes that are running.
func (l *Lab) tables(ctx context.Context, nodes []*node, prefixes []string, keep func(prefix string) bool) (map[*node][]*pb.Route, error) {
	l.refreshOwners()
	var mu sync.Mutex
	tables := map[*node][]*pb.Route{}
	store := func(n *node, routes []*routerpb.Route) {
		rows := l.rows(n, slices.DeleteFunc(routes, func(r *routerpb.Route) bool { return !keep(r.GetPrefix()) }))
		mu.Lock()
		defer mu.Unlock()
		tables[n] = rows
	}
	return tables, askAll(ctx, nodes, prefixes, store)
}

// askAll reads the tables of those nodes that are running, whichever daemon they run. It may give more than the prefixes.
func askAll(ctx context.Context, nodes []*node, prefixes []string, use func(*node, []*routerpb.Route)) error {
	err := ask(ctx, sessionsOf(nodes), func(ctx context.Context, s *session) error {
		routes, err := ReadRoutes(ctx, s, prefixes)
		if err == nil {
			use(s.node, routes)
		}
		return err
	})
	return cmp.Or(err, askPeers(nodes, use))
}

// ListRoutes returns the routers' own tables.
func (l *Lab) ListRoutes(ctx context.Context, request *pb.ListRoutesRequest) (*pb.ListRoutesResponse, error) {
	nodes, err := l.findRouters(request.GetNodes())
	if err != nil {
		return nil, err
	}
	var prefixes []string
	keep := l.shownByDefault()
	if request.GetAll() {
		keep = func(string) bool { return true }
	}
	wanted, err := l.findWanted(request.GetDestination())
	if err != nil {
		return nil, err
	}
	if len(wanted) > 0 {
		prefixes = covering(wanted...)
		keep = func(prefix string) bool { return slices.Contains(prefixes, prefix) }
	}
	tables, err := l.tables(ctx, nodes, prefixes, keep)
	if err != nil {
		return nil, err
	}
	response := &pb.ListRoutesResponse{}
	for _, n := range nodes {
		switch rows, answered := tables[n]; {
		case answered:
			if len(wanted) > 0 {
				rows = longestMatches(rows, wanted, request.GetDestination())
			}
			response.Nodes, response.Routes = append(response.Nodes, n.Name), append(response.Routes, rows...)
		case len(request.GetNodes()) > 0:
			return nil, refusef("%s", n.absence())
		default:
			response.Notes = append(response.Notes, n.absence())
		}
	}
	return response, nil
}
