package lab

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// refreshOwners reads the addresses that foreign nodes have given themselves.
func (l *Lab) refreshOwners() {
	if !l.plan.HasForeignNodes() {
		return
	}
	owners := map[netip.Addr]*topology.Node{}
	for _, n := range l.nodes {
		for _, address := range n.addresses() {
			owners[address] = n.Node
		}
	}
	l.owners.Store(&owners)
}

// addresses lists those at which others might reach a node now.
func (n *node) addresses() (all []netip.Addr) {
	devices, _ := n.readDevices() // a node that cannot be read has no name for the moment
	for _, d := range devices {
		for _, address := range d.addresses {
			if !slices.Contains(d.private, address) {
				all = append(all, address.Addr())
			}
		}
	}
	return all
}

// owner returns the node that has an address, or nil.
func (l *Lab) owner(address netip.Addr) *topology.Node {
	if owners := l.owners.Load(); owners != nil {
		return (*owners)[address]
	}
	for _, n := range l.nodes {
		if n.Address == address ||
			slices.ContainsFunc(n.Ports, func(p *topology.Port) bool { return p.Address.Addr() == address }) {
			return n.Node
		}
	}
	return nil
}

func (l *Lab) ownerName(address netip.Addr) string {
	if n := l.owner(address); n != nil {
		return n.Name
	}
	return address.String()
}

// neighbor returns the node that has an address on one of n's links, or nil.
// On a link of two, a group's address means the other.
func (l *Lab) neighbor(n *topology.Node, iface, text string) *topology.Node {
	address, err := netip.ParseAddr(text)
	if err != nil {
		return nil
	}
	var others []*topology.Port
	if port := n.Port(iface); port != nil {
		others = port.Neighbors()
	}
	owners := l.owners.Load()
	for _, other := range others {
		if other.Address.Addr() == address || len(others) == 1 && (owners == nil || address.IsMulticast()) {
			return other.Node
		}
	}
	if owners == nil {
		return nil
	}
	return (*owners)[address]
}

func (l *Lab) neighborName(n *topology.Node, iface, address string) string {
	if far := l.neighbor(n, iface, address); far != nil {
		return far.Name
	}
	return address
}

// findWanted resolves a destination. A node with no address of riplab's stands for all that it has.
// Empty text gives none.
func (l *Lab) findWanted(text string) ([]netip.Prefix, error) {
	if text == "" {
		return nil, nil
	}
	prefix, err := l.plan.FindDestination(text)
	if err == nil {
		return []netip.Prefix{prefix}, nil
	}
	var wanted []netip.Prefix
	if n, unknown := l.findNode(text); unknown == nil {
		for _, address := range n.addresses() {
			wanted = append(wanted, netip.PrefixFrom(address, 32))
		}
	}
	if len(wanted) == 0 {
		return nil, invalid(err)
	}
	return wanted, nil
}

// covering lists the prefixes that hold any of some others, those included.
func covering(prefixes ...netip.Prefix) (all []string) {
	for _, prefix := range prefixes {
		for bits := prefix.Bits(); bits >= 0; bits-- {
			if wider := netip.PrefixFrom(prefix.Addr(), bits).Masked().String(); !slices.Contains(all, wider) {
				all = append(all, wider)
			}
		}
	}
	return all
}

// longestMatches picks the row that answers for each wanted prefix. An address goes by the row that its packets follow.
// A name or a prefix has its own row, even a lost one, if there is that.
func longestMatches(rows []*pb.Route, wanted []netip.Prefix, asked string) (matches []*pb.Route) {
	_, notAddress := netip.ParseAddr(asked)
	for _, prefix := range wanted {
		var candidates []*pb.Route
		for _, wider := range covering(prefix) {
			if at := slices.IndexFunc(rows, func(r *pb.Route) bool { return r.GetPrefix() == wider }); at >= 0 {
				candidates = append(candidates, rows[at])
			}
		}
		if len(candidates) == 0 {
			continue
		}
		best := candidates[0]
		isExact := notAddress != nil && best.GetPrefix() == prefix.String()
		if at := slices.IndexFunc(candidates, (*pb.Route).GetReachable); at >= 0 && !isExact {
			best = candidates[at]
		}
		if !slices.Contains(matches, best) {
			matches = append(matches, best)
		}
	}
	return matches
}
