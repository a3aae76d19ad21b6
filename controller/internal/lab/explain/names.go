package explain

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

// RefreshOwners reads the addresses that foreign nodes have given themselves, or that have been typed.
func (e *Explainer) RefreshOwners() {
	if !e.fleet.Plan.HasForeignNodes() && !slices.ContainsFunc(e.fleet.Nodes, (*fleet.Node).HasConsole) {
		return
	}
	owners := map[netip.Addr]*topology.Node{}
	for _, n := range e.fleet.Nodes {
		for _, address := range n.Addresses(e.fleet.Plan.Families) {
			owners[address] = n.Node
		}
	}
	e.owners.Store(&owners)
}

// owner returns the node that has an address, or nil.
func (e *Explainer) owner(address netip.Addr) *topology.Node {
	if owners := e.owners.Load(); owners != nil {
		return (*owners)[address]
	}
	for _, n := range e.fleet.Nodes {
		if n.Address == address || n.IPv6 == address || slices.ContainsFunc(n.Ports, func(p *topology.Port) bool {
			return p.Address.Addr() == address || p.IPv6.Addr() == address
		}) {
			return n.Node
		}
	}
	return nil
}

// OwnerName names the node that has an address, or else gives the address.
func (e *Explainer) OwnerName(address netip.Addr) string {
	if n := e.owner(address); n != nil {
		return n.Name
	}
	return address.String()
}

// neighbor returns the node that has an address on one of n's links, or nil.
// On a link of two, a group's address means the other.
func (e *Explainer) neighbor(n *topology.Node, iface, text string) *topology.Node {
	address, err := netip.ParseAddr(text)
	if err != nil {
		return nil
	}
	var others []*topology.Port
	if port := n.Port(iface); port != nil {
		others = port.Neighbors()
	}
	owners := e.owners.Load()
	for _, other := range others {
		isBroadcast := func(own netip.Prefix) bool {
			return own.Addr().Is4() && wire.Broadcast(own.Masked()) == address
		}
		namesNoNode := address.IsMulticast() || config.IsIPv6LinkLocal(address) ||
			slices.ContainsFunc(e.fleet.PortAddresses(other), isBroadcast)
		if e.fleet.HasAddress(other, address) || len(others) == 1 && (owners == nil || namesNoNode) {
			return other.Node
		}
	}
	if owners == nil {
		return nil
	}
	return (*owners)[address]
}

// NeighborName names the node that has an address on one of n's links, or else gives the address.
func (e *Explainer) NeighborName(n *topology.Node, iface, address string) string {
	if far := e.neighbor(n, iface, address); far != nil {
		return far.Name
	}
	return address
}

// FindWanted resolves a destination. A node with no address of riplab's stands for all that it has.
// Empty text gives none.
func (e *Explainer) FindWanted(text string) ([]netip.Prefix, error) {
	if text == "" {
		return nil, nil
	}
	prefix, err := e.fleet.Plan.FindDestination(text)
	if err == nil {
		return []netip.Prefix{prefix}, nil
	}
	var wanted []netip.Prefix
	if n, family, unknown := e.fleet.Plan.FindOwner(text); unknown == nil {
		for _, address := range e.fleet.Of(n).Addresses(family) {
			wanted = append(wanted, topology.HostPrefix(address))
		}
	}
	if len(wanted) == 0 {
		return nil, rpcerr.Invalid(err)
	}
	return wanted, nil
}

// Covering lists the given prefixes, and every shorter prefix that holds any of them.
func Covering(prefixes ...netip.Prefix) (all []string) {
	for _, prefix := range prefixes {
		for bits := prefix.Bits(); bits >= 0; bits-- {
			if wider := netip.PrefixFrom(prefix.Addr(), bits).Masked().String(); !slices.Contains(all, wider) {
				all = append(all, wider)
			}
		}
	}
	return all
}

// LongestMatches picks the row that answers for each wanted prefix. An address goes by the row that its packets follow.
// A name or a prefix goes by its own row if it has one, even a lost one.
func LongestMatches(rows []*pb.Route, wanted []netip.Prefix, asked string) (matches []*pb.Route) {
	_, notAddress := netip.ParseAddr(asked)
	prefixOf := func(row *pb.Route) netip.Prefix {
		prefix, _ := netip.ParsePrefix(row.GetPrefix()) // a router has written it
		return prefix
	}
	for _, prefix := range wanted {
		candidates := slices.DeleteFunc(slices.Clone(rows), func(row *pb.Route) bool {
			return prefixOf(row).Bits() > prefix.Bits() || !prefixOf(row).Contains(prefix.Addr())
		})
		slices.SortStableFunc(candidates, func(a, b *pb.Route) int { return prefixOf(b).Bits() - prefixOf(a).Bits() })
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

// IsNamed reports whether a prefix bears some node's name.
func (e *Explainer) IsNamed(prefix netip.Prefix) bool { return e.names[prefix] != nil }
