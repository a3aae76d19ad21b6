package explain

import (
	"context"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// A column of a distance table is one neighbour, and the offers that the router keeps from it.
type column struct {
	name, iface, address string
	family               config.Families
	linkCost             uint32
	offers               map[string]*routerpb.KeptOffer
}

// Distances returns a router's cost to each destination by way of each neighbour, from the vectors that it keeps.
// rows are its table, and keep says which other prefixes are wanted.
func (e *Explainer) Distances(
	ctx context.Context, s *fleet.Session, rows []*pb.Route, keep func(prefix string) bool,
) ([]*pb.Way, error) {
	columns, err := e.columns(ctx, s)
	if err != nil {
		return nil, err
	}
	var ways []*pb.Way
	for _, row := range e.withUnreached(s.Node, rows, keep) {
		// A route of the router's own is no minimum, unless it is the link to a host.
		owner, _ := e.fleet.Plan.CutSuffix(row.GetDestination())
		isToHost := row.GetOrigin() == "static" && row.GetVia() == owner
		if owner == s.Node.Name || row.GetReachable() && !isLearned(row) && !isToHost {
			continue
		}
		for _, c := range columns {
			if c.family == familyOf(row.GetPrefix()) {
				ways = append(ways, e.way(s.Node, row, c))
			}
		}
	}
	return ways, nil
}

func (e *Explainer) columns(ctx context.Context, s *fleet.Session) ([]column, error) {
	heard, err := s.ListNeighbors(ctx, &routerpb.ListNeighborsRequest{Vectors: true})
	if err != nil {
		return nil, err
	}
	n := s.Node
	var columns []column
	for _, neighbor := range heard.GetNeighbors() {
		c := column{
			name:  e.NeighborName(n.Node, neighbor.GetInterface(), neighbor.GetAddress()),
			iface: neighbor.GetInterface(), address: neighbor.GetAddress(), family: familyOf(neighbor.GetAddress()),
			linkCost: n.Config().Interface(neighbor.GetInterface()).Cost, offers: map[string]*routerpb.KeptOffer{},
		}
		for _, offer := range neighbor.GetVector() {
			c.offers[offer.GetPrefix()] = offer
		}
		columns = append(columns, c)
	}
	for _, family := range n.Settings().Families.Each() {
		columns = e.withSilent(columns, n, family)
	}
	slices.SortStableFunc(columns, func(a, b column) int { return topology.CompareNames(a.name, b.name) })
	return columns, nil
}

// familyOf returns the address family of an address or a prefix.
func familyOf(text string) config.Families {
	if strings.Contains(text, ":") {
		return config.IPv6
	}
	return config.IPv4
}

// withSilent adds a column for each neighbour that has not spoken in a family. A host offers only itself.
func (e *Explainer) withSilent(columns []column, n *fleet.Node, family config.Families) []column {
	for _, port := range n.Ports {
		for _, far := range port.Neighbors() {
			isHeard := slices.ContainsFunc(columns, func(c column) bool {
				return c.iface == port.Name && c.name == far.Node.Name && c.family == family
			})
			if isHeard || !e.fleet.IsUp(port) || !far.Node.Role.Routes() && far.Node.Role != topology.Host {
				continue
			}
			c := column{name: far.Node.Name, iface: port.Name, address: e.fleet.Gateway(far, family).String(),
				family: family}
			c.linkCost = n.Config().Interface(port.Name).Cost
			if far.Node.Role == topology.Host {
				c.offers = map[string]*routerpb.KeptOffer{far.Node.PrefixIn(family).String(): {Cost: c.linkCost}}
			}
			columns = append(columns, c)
		}
	}
	return columns
}

// withUnreached adds an unreachable row for each node that the table lacks.
func (e *Explainer) withUnreached(n *fleet.Node, rows []*pb.Route, keep func(prefix string) bool) []*pb.Route {
	listed := map[string]bool{}
	for _, row := range rows {
		listed[row.GetPrefix()] = true
	}
	rows = slices.Clone(rows)
	for prefix := range e.names {
		if !listed[prefix.String()] && keep(prefix.String()) {
			name := e.DestinationName(prefix.String())
			rows = append(rows, &pb.Route{Node: n.Name, Destination: name, Prefix: prefix.String()})
		}
	}
	e.sortRows(rows)
	return rows
}

func (e *Explainer) way(n *fleet.Node, row *pb.Route, c column) *pb.Way {
	settings, offer := n.Settings(), c.offers[row.GetPrefix()]
	way := &pb.Way{
		Node: n.Name, Destination: row.GetDestination(), Neighbor: c.name, LinkCost: c.linkCost,
		Known: offer != nil || KeepsVectors(n),
		Chosen: row.GetInterface() == c.iface && row.GetGateway() == c.address ||
			slices.Contains(row.GetOtherVias(), c.name),
	}
	if offer == nil || offer.GetReported() >= settings.Infinity {
		return way
	}
	way.LinkCost = offer.GetCost()
	way.Offered = new(offer.GetReported() - min(e.OwnMetric(row.GetPrefix()), offer.GetReported()))
	if offer.GetReported()+offer.GetCost() < settings.Infinity {
		way.Cost = new(way.GetOffered() + way.GetLinkCost())
	}
	return way
}

// KeepsVectors reports whether a router remembers the offers that it does not use.
func KeepsVectors(n *fleet.Node) bool {
	s := n.Settings()
	return s.Remember || s.MaxPaths > 1 || s.Algorithm != config.RIP
}
