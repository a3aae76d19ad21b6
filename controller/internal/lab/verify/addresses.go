package verify

import (
	"fmt"
	"net/netip"
	"slices"
)

// CheckAddresses reports the nodes that cannot be reached, because they have no address or someone else's.
func (j *Judge) CheckAddresses(report *Report) {
	family, usualLength, otherCure := "IPv4", 24, "; if the lab has only IPv6, start it with families=ipv6"
	if j.network.IsIPv6 {
		family, usualLength, otherCure = "IPv6", 64, ""
	}
	holders := map[netip.Addr]*Node{}
	for _, n := range j.network.Nodes {
		if n.Absent {
			continue
		}
		if lacksAddress(n) {
			m := blame(NoAddress, n, "has no %s address that other nodes can reach, and is no bridge; "+
				"give it one, as with exec: [ip addr add ADDRESS/%d dev %s], "+
				"or leave it out with the label riplab.hidden: on%s",
				family, usualLength, n.Wires[0].Interface, otherCure)
			if n.Source.Startup.IsKnown() && !j.network.IsIPv6 {
				m = blame(NoAddress, n, "has no IPv4 address: its script gives it none, or the line failed")
			} else if n.Source.IsTypedAt {
				m = blame(NoAddress, n, "has no %s address; give it one, as at `riplab console %s`", family, n.Name)
			}
			report.failWith(m.at(n.Source.Startup, ""), "")
		}
		noteSplitLinks(n, report)
		for _, target := range n.Targets {
			address := target.Address.Addr()
			switch first := holders[address]; {
			case first == nil:
				holders[address] = n
			case first == n, j.isHidden(target):
			case n.hasOnLink(address) || first.hasOnLink(address):
				m := blame(DuplicateAddress, n,
					"has %s, and so has %s; give each its own address, or if that is on purpose, "+
						"add the label riplab.hidden: %[1]s/%[3]d", address, first.Name, address.BitLen())
				m = m.at(n.Source.Interfaces[target.Interface].Address, "")
				report.failWith(m, target.Address.Masked().String())
			default:
				// On loopbacks it may be anycast.
				report.Doubts = append(report.Doubts, fmt.Sprintf("%s is on both %s and %s, so a packet for it counts "+
					"as arrived at either; unless that is anycast, change one", address, first.Name, n.Name))
			}
		}
	}
}

// noteSplitLinks finds links of two whose ends are in different subnets. Packets may still arrive by a detour.
func noteSplitLinks(n *Node, report *Report) {
	hasSubnet := func(p *Port) bool { return len(p.Addresses) > 0 && !p.Addresses[0].IsSingleIP() }
	for _, port := range n.Ports {
		if len(port.Reaches) != 1 {
			continue
		}
		far := port.Reaches[0]
		if n.Index < far.Node.Index && hasSubnet(port) && hasSubnet(far) &&
			(!sharesSubnet(port, far) || masksDiffer(port, far)) {
			report.Doubts = append(report.Doubts, n.Name+" "+subnetMistake(port, far).String())
		}
	}
}

func lacksAddress(n *Node) bool {
	// An address on a link that has failed is no target, and is not missing.
	mayBeOnFailedLink := len(n.Local) > 0 && slices.ContainsFunc(n.Wires, func(w Wire) bool { return w.Failed })
	return len(n.Targets) == 0 && len(n.Wires) > 0 && !n.Bridges && !mayBeOnFailedLink
}

func (n *Node) hasOnLink(address netip.Addr) bool {
	return slices.ContainsFunc(n.Ports, func(port *Port) bool {
		return slices.ContainsFunc(port.Addresses,
			func(a netip.Prefix) bool { return a.Addr() == address && !a.IsSingleIP() })
	})
}
