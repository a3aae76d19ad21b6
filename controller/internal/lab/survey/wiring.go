package survey

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

func (s *sighting) device(matches func(*device) bool) *device {
	if at := slices.IndexFunc(s.devices, matches); at >= 0 {
		return s.devices[at]
	}
	return nil
}

func (s *sighting) named(name string) *device {
	return s.device(func(d *device) bool { return d.Name == name })
}

// bridgeOf returns the bridge that a device is a port of, or nil.
func (s *sighting) bridgeOf(member *device) *device {
	return s.device(func(d *device) bool { return d.Bridge && d.Index == member.Master })
}

// addPorts makes a port of each link's end that carries packets. The ends that a bridge joins share the bridge's.
func addPorts(n *fleet.Node, seen *sighting) {
	// In the plan's order, since a kernel's differs from one start to the next.
	for _, planned := range n.Ports {
		d := seen.named(planned.Name)
		if d == nil {
			continue
		}
		holder := cmp.Or(seen.bridgeOf(d), d)
		seen.Bridges = seen.Bridges || holder != d
		if !d.Carries || !holder.On {
			continue
		}
		if holder.port == nil {
			holder.port = &verify.Port{
				Node: seen.Node, Name: holder.Name, Addresses: holder.Addresses,
				Cost: n.Config().Interface(holder.Name).Cost, Link: planned.Link.Index + 1,
			}
			seen.Ports = append(seen.Ports, holder.port)
		}
		d.port = holder.port
	}
}

// hasFailed reports whether a link is out of use on purpose. Between riplab's own nodes, any link that is down is.
// At someone else's node it takes a command, since otherwise the node's configuration has shut it.
func hasFailed(f *fleet.Fleet, port *topology.Port, sightings []*sighting) bool {
	for _, end := range port.Link.Ends {
		seen := sightings[end.Node.Index]
		d := seen.named(end.Name)
		if f.Lane(end).Impairment().Blocks() || !seen.Foreign && (d == nil || !d.On) {
			return true
		}
	}
	return f.IsDowned(port.Link) && !f.IsUp(port)
}

func addWires(f *fleet.Fleet, n *fleet.Node, sightings []*sighting) {
	seen := sightings[n.Index]
	for _, port := range n.Ports {
		d := seen.named(port.Name)
		seen.Wires = append(seen.Wires, verify.Wire{
			Interface: port.Name, To: sightings[port.Peer().Node.Index].Node, FarInterface: port.Peer().Name,
			Failed: hasFailed(f, port, sightings), Shut: d == nil || !d.On || !cmp.Or(seen.bridgeOf(d), d).On,
		})
	}
}

// addReach follows a frame from each port, across links and through bridges.
func addReach(f *fleet.Fleet, sightings []*sighting) {
	crossings := map[*verify.Port][]*verify.Port{}
	isBridge := map[*verify.Port]bool{}
	for _, n := range f.Nodes {
		for _, end := range n.Ports {
			seen := sightings[n.Index]
			near, far := seen.named(end.Name), sightings[end.Peer().Node.Index].named(end.Peer().Name)
			if near != nil && far != nil && near.port != nil && far.port != nil && !f.Lane(end).Impairment().Blocks() {
				crossings[near.port] = append(crossings[near.port], far.port)
				isBridge[near.port] = seen.bridgeOf(near) != nil
			}
		}
	}
	for port := range crossings {
		reached := []*verify.Port{port}
		for i := 0; i < len(reached); i++ {
			for _, next := range crossings[reached[i]] {
				if (i == 0 || isBridge[reached[i]]) && !slices.Contains(reached, next) {
					reached = append(reached, next)
				}
			}
		}
		port.Reaches = slices.DeleteFunc(reached[1:], func(far *verify.Port) bool {
			return len(far.Addresses) == 0 && far.Node.Bridges && (isBridge[far] || far.Node.Absent)
		})
	}
}

// dropOneWayReach takes out what works only one way between two ports with BFD, since neither end will use it.
func dropOneWayReach(f *fleet.Fleet, sightings []*sighting) {
	hasBFD := map[*verify.Port]bool{}
	for _, n := range f.Nodes {
		for _, port := range sightings[n.Index].Ports {
			hasBFD[port] = n.Role.Routes() && !n.Foreign && n.Config().Interface(port.Name).BFD
		}
	}
	for near := range hasBFD {
		near.Reaches = slices.DeleteFunc(near.Reaches, func(far *verify.Port) bool {
			return hasBFD[near] && hasBFD[far] && !slices.Contains(far.Reaches, near)
		})
	}
}

// addTargets lists where a node is to be reached: at the address that riplab gave its name, or else at all that it has.
func addTargets(f *fleet.Fleet, n *fleet.Node, seen *sighting) {
	own := n.PrefixIn(seen.family)
	if n.HasLostAddress(seen.family) {
		own, seen.Destination = netip.Prefix{}, netip.Addr{}
	}
	if own.IsValid() && !seen.Foreign {
		seen.Targets = []verify.Target{{Address: own}}
		return
	}
	const management = "eth0" // containerlab's
	for _, d := range seen.devices {
		failed := slices.ContainsFunc(seen.Wires, func(w verify.Wire) bool { return w.Interface == d.Name && w.Failed })
		if failed || d.Name == management && n.Port(d.Name) == nil && f.Network.Info().Runtime == runtime.Containerlab {
			continue
		}
		for _, address := range d.Addresses {
			if !slices.Contains(d.Private, address) {
				// Someone else's daemon has not been told of the address that riplab put on its loopback.
				seen.Targets = append(seen.Targets, verify.Target{
					Address: address, Interface: d.Name, Optional: address == own || isUnadvertisedLink(f, n, d),
				})
			}
		}
	}
	if len(seen.Targets) > 0 && !seen.Destination.IsValid() {
		seen.Destination = seen.Targets[0].Address.Addr() // a loopback's, if it has one
	}
}

// isUnadvertisedLink reports whether a router on a link is set not to advertise the subnets of links.
func isUnadvertisedLink(f *fleet.Fleet, n *fleet.Node, d *device) bool {
	port := n.Port(d.Name)
	return port != nil && slices.ContainsFunc(port.Segment.Ports, func(far *topology.Port) bool {
		return far.Node.Role == topology.Router && !f.Of(far.Node).Settings().LinkSubnets
	})
}
