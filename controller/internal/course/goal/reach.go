package goal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// usualTargets names the hosts, or in a lab with fewer than two hosts, the routers too.
func usualTargets(plan *topology.Plan) []string {
	var hosts, all []string
	for _, n := range plan.Nodes {
		if n.Role != topology.Switch && !n.Hidden {
			all = append(all, n.Name)
		}
		if n.Role == topology.Host && !n.Hidden {
			hosts = append(hosts, n.Name)
		}
	}
	if len(hosts) < 2 {
		return all
	}
	return hosts
}

func parseReach(plan *topology.Plan, args []string) (*Goal, error) {
	var nodes, addresses []string
	for _, word := range args {
		if address, err := netip.ParseAddr(word); err == nil && address.Is4() {
			addresses = append(addresses, word)
		} else if n, err := plan.FindNode(word); err != nil {
			return nil, err
		} else if n.Role == topology.Switch {
			return nil, fmt.Errorf("%s is a switch, and has no address", n.Name)
		} else if !slices.Contains(nodes, n.Name) {
			nodes = append(nodes, n.Name)
		}
	}
	if len(nodes) == 0 {
		nodes = usualTargets(plan)
	}
	targets := slices.Concat(nodes, addresses)
	if len(targets) < 2 {
		return nil, errors.New("there is nothing to reach; name two nodes, or a node and an address")
	}
	check := func(ctx context.Context, t *trial) (*Failure, error) {
		t.targets = targets
		return t.reach(ctx)
	}
	text := "These all reach each other, by routes that RIP has learned: " + strings.Join(targets, ", ") + "."
	return &Goal{Text: text, check: check}, nil
}

func parseSurvives(plan *topology.Plan, args []string) (*Goal, error) {
	port, err := plan.FindLink(args)
	if err != nil {
		return nil, err
	}
	name := fmt.Sprintf("the link between %s and %s", port.Node.Name, port.Peer().Node.Name)
	check := func(ctx context.Context, t *trial) (*Failure, error) {
		if err := setLink(ctx, t.lab, port.Link, pb.LinkAction_LINK_ACTION_DOWN); err != nil {
			return nil, err
		}
		t.isSettled = false
		failure, err := t.reach(ctx)
		if failure != nil {
			failure.Without, failure.Symptom = port.Link, "Take down "+name+". "+failure.Symptom
		}
		t.isSettled = false
		return failure, cmp.Or(err, setLink(ctx, t.lab, port.Link, pb.LinkAction_LINK_ACTION_UP))
	}
	return &Goal{Text: "They still reach each other after " + name + " fails.", check: check}, nil
}

// reach checks that each node among the targets can ping each other target, by RIP's routes.
func (t *trial) reach(ctx context.Context) (*Failure, error) {
	failure, err := t.settle(ctx)
	for at, from := range t.targets {
		for _, to := range t.targets[at+1:] {
			if failure == nil && err == nil && t.node(from) != nil {
				failure, err = t.ping(ctx, from, to)
			}
		}
	}
	if failure != nil || err != nil {
		return failure, err
	}
	tables, err := t.lab.ListRoutes(ctx, &pb.ListRoutesRequest{All: true, Installed: true})
	for _, to := range t.targets {
		if failure == nil && err == nil {
			failure, err = t.checkWaysTo(ctx, to, tables.GetInstalled())
		}
	}
	return failure, err
}

// node returns nil for a target that is an address.
func (t *trial) node(target string) *topology.Node {
	n, _ := t.plan.FindNode(target) // the goal has checked the names
	return n
}

// addressOf returns the address that a target stands for now. It is invalid for a node that has none.
func (t *trial) addressOf(target string) netip.Addr {
	n := t.node(target)
	if n == nil {
		return netip.MustParseAddr(target)
	}
	address := n.Address
	for _, port := range n.Ports {
		own, _ := netip.ParsePrefix(t.end(port).GetAddress()) // a port may have none
		address = cmp.Or(address, own.Addr())
	}
	return address
}

func (t *trial) ping(ctx context.Context, from, to string) (*Failure, error) {
	failure := &Failure{From: from, To: to}
	for _, end := range []string{from, to} {
		if !t.addressOf(end).IsValid() {
			failure.node, failure.Symptom = end, end+" has no address."
			return failure, nil
		}
	}
	address := t.addressOf(to)
	there, err := t.lab.Trace(ctx, &pb.TraceRequest{From: from, To: address.String(), RoundTrip: true})
	if err != nil {
		return nil, err
	}
	lastOf := func(trace *pb.TraceResponse) string { return trace.GetHops()[len(trace.GetHops())-1].GetNode() }
	start, back := fmt.Sprintf("A ping from %s to %s", from, address), there.GetBack()
	switch {
	case there.GetResult() != runtime.Delivered:
		failure.node, failure.Symptom = lastOf(there), fmt.Sprintf("%s gets no further than %s.", start, lastOf(there))
		if len(there.GetLoop()) > 0 {
			failure.Symptom = start + " goes round a loop."
		}
	case t.node(to) != nil && lastOf(there) != to:
		failure.node, failure.Symptom = to, fmt.Sprintf("%s ends at %s, and not at %s.", start, lastOf(there), to)
	case back != nil && (back.GetResult() != runtime.Delivered || lastOf(back) != from):
		failure.node, failure.Symptom = lastOf(back),
			fmt.Sprintf("%s arrives, but the answer does not get back.", start)
		failure.From, failure.To = to, from
	default:
		return nil, nil
	}
	return failure, nil
}

// checkWaysTo follows the tables toward a target from each node among the others. One packet takes only one of several
// equal routes, so it does not show that all lead there, nor that RIP has taught them.
func (t *trial) checkWaysTo(ctx context.Context, to string, installed []*pb.InstalledRoute) (*Failure, error) {
	address := t.addressOf(to)
	forwarding, err := t.lab.ListForwarding(ctx, &pb.ListForwardingRequest{Destination: address.String()})
	if err != nil {
		return nil, err
	}
	visited := slices.DeleteFunc(slices.Clone(t.targets), func(name string) bool { return t.node(name) == nil })
	for at := 0; at < len(visited); at++ {
		node := visited[at]
		route := longestMatch(installed, node, address)
		for _, hop := range forwarding.GetNodes() {
			switch {
			case hop.GetNode() != node, node == forwarding.GetDestination():
			case route.GetOrigin() == "static" && !t.allowsStatic(route, t.node(hop.GetVia())):
				return &Failure{
					node: node, breaksRule: true,
					Symptom: fmt.Sprintf("Packets for %s follow a static route, and not RIP's.", to),
					advice: fmt.Sprintf("Take away %s's `ip route` to %s, and let RIP learn the way.", node,
						route.GetPrefix()),
				}, nil
			case hop.GetInLoop(), t.node(hop.GetVia()) == nil:
				return &Failure{node: node, To: to,
					Symptom: fmt.Sprintf("Some packets for %s arrive, and others get no further than %s.", address,
						node),
				}, nil
			case !slices.Contains(visited, hop.GetVia()):
				visited = append(visited, hop.GetVia())
			}
		}
	}
	return nil, nil
}

func longestMatch(installed []*pb.InstalledRoute, node string, address netip.Addr) (best *pb.InstalledRoute) {
	length := -1
	for _, route := range installed {
		prefix := netip.MustParsePrefix(route.GetPrefix())
		if route.GetNode() == node && prefix.Contains(address) && prefix.Bits() > length {
			best, length = route, prefix.Bits()
		}
	}
	return best
}

// allowsStatic reports whether a static route is part of the lab's design, as one to or from a provider is.
// The router must have started with a route to that prefix. Between two RIP routers, only a default route is such.
func (t *trial) allowsStatic(route *pb.InstalledRoute, next *topology.Node) bool {
	n, prefix := t.node(route.GetNode()), netip.MustParsePrefix(route.GetPrefix())
	runsRIP := func(n *topology.Node) bool { return n != nil && n.Startup != nil && n.Startup.RunsRIP() }
	if n.Startup != nil {
		_, had := n.Startup.StaticPlaces()[prefix]
		return had && (prefix.Bits() == 0 || !runsRIP(n) || !runsRIP(next))
	}
	for _, static := range n.Config.Statics() {
		if static.Prefix == prefix {
			return true
		}
	}
	return false
}
