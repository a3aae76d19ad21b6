package fleet

import (
	"cmp"
	"context"
	"net/netip"
	"slices"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/peer"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// ReadTables reads the tables of those nodes that are running, whichever daemon they run.
// It may give more than the prefixes, and may call use from several goroutines at once.
func (f *Fleet) ReadTables(
	ctx context.Context, nodes []*Node, prefixes []string, use func(*Node, []*routerpb.Route),
) error {
	err := f.Ask(ctx, SessionsOf(nodes), func(ctx context.Context, s *Session) error {
		routes, err := s.Routes(ctx, prefixes)
		if err == nil {
			use(s.Node, routes)
		}
		return err
	})
	return cmp.Or(err, f.askPeers(nodes, use))
}

// ReadMetrics is ReadTables for every node, and only the metrics.
func (f *Fleet) ReadMetrics(ctx context.Context, use func(*Node, *routetable.Metrics)) error {
	err := f.Ask(ctx, f.Sessions(), func(ctx context.Context, s *Session) error {
		metrics, err := s.Metrics(ctx)
		if err == nil {
			use(s.Node, metrics)
		}
		return err
	})
	return cmp.Or(err, f.askPeers(f.Nodes, func(n *Node, routes []*routerpb.Route) {
		use(n, runtime.MetricsOf(routes))
	}))
}

// askPeers reads the tables of the nodes that run FRR or BIRD. A daemon that ends meanwhile is no error, since its
// status shows that.
func (f *Fleet) askPeers(nodes []*Node, use func(*Node, []*routerpb.Route)) error {
	return f.Each(nodes, func(n *Node) error {
		if n.Peer() == nil || !n.Running() {
			return nil
		}
		routes, err := n.Peer().Routes()
		if err == nil {
			isOtherFamily := func(r peer.Route) bool { return !f.Plan.Families.Holds(r.Prefix.Addr()) }
			use(n, n.translate(slices.DeleteFunc(routes, isOtherFamily)))
		} else if n.Running() {
			return rpcerr.Refusef("%s does not answer: %v", n.Name, err)
		}
		return nil
	})
}

// translate says another daemon's table as our router would.
func (n *Node) translate(routes []peer.Route) []*routerpb.Route {
	interfaces := map[netip.Addr]string{}
	var translated []*routerpb.Route
	for _, r := range routes {
		route := &routerpb.Route{
			Prefix: r.Prefix.String(),
			Choice: &routerpb.Choice{Origin: r.Origin, Metric: r.Metric, Tag: r.Tag, Reachable: r.Origin != "lost"},
		}
		if r.Gateway.IsValid() {
			toward := r.Gateway
			if config.IsIPv6LinkLocal(toward) {
				toward = r.Prefix.Addr() // such a gateway may be on any link
			}
			if _, known := interfaces[toward]; !known && r.Interface == "" {
				interfaces[toward] = n.Machine.InterfaceToward(toward)
			}
			route.Choice.Gateway, route.Choice.Interface = r.Gateway.String(), cmp.Or(r.Interface, interfaces[toward])
		}
		if r.TTL > 0 {
			route.Ttl = durationpb.New(r.TTL)
		}
		translated = append(translated, route)
	}
	return translated
}
