// Package survey reads a lab into the picture that package verify judges.
//
// Interfaces, addresses and routes come from the kernels, so changes made by hand count.
// What each daemon is meant to advertise comes from its configuration, and never from its table.
// A survey keeps nothing from one time to the next.
package survey

import (
	"context"
	"fmt"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	"github.com/riplab/riplab/router/config"
)

// A sighting is what has been read from one node's kernel, in one address family.
type sighting struct {
	*verify.Node
	family  config.Families
	devices []*device
}

// A device is an interface.
type device struct {
	runtime.Interface
	// port is nil unless frames pass between the device and the lab's links.
	port *verify.Port
}

// Kernels reads every node's kernel, in one family.
func Kernels(ctx context.Context, f *fleet.Fleet, family config.Families) (*verify.Network, error) {
	sightings := make([]*sighting, len(f.Nodes))
	err := f.Each(f.Nodes, func(n *fleet.Node) (err error) {
		sightings[n.Index], err = surveyNode(n, family)
		if err != nil {
			return fmt.Errorf("read the kernel of %s: %w", n.Name, err)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	network := &verify.Network{IsIPv6: family == config.IPv6, Hidden: f.Plan.Hidden}
	for _, n := range f.Nodes {
		seen := sightings[n.Index]
		seen.Suffix = f.Plan.Suffix(family)
		network.Nodes = append(network.Nodes, seen.Node)
		// Programs rely on a containerlab file's problems being listed by destination.
		network.TellsOnce = network.TellsOnce || n.Container.Kathara != nil || n.Foreign && !n.HasOwnImage()
		addWires(f, n, sightings)
		addTargets(f, n, seen)
		// A node need not take part in a family that only the nodes' own scripts have set up, nor a host in both.
		isOptional := !f.Plan.Families.Has(family) ||
			n.Startup != nil && f.Plan.Families == config.BothFamilies && hasAddress(n, otherFamily(family))
		seen.Absent = seen.Absent || isOptional && len(seen.Targets) == 0
		seen.Source = f.SourceOf(n)
		if seen.Speaks && (!seen.Foreign || n.Role == topology.Router) {
			addPolicy(f, n, seen)
		}
		// In someone else's configuration, nothing says that a route is missing on purpose.
		if seen.Foreign {
			seen.Excuse, seen.Filters = "", nil
		}
	}
	addReach(f, sightings)
	dropOneWayReach(f, sightings)
	return network, nil
}

// WithMetrics adds what kernels do not hold: the routers' metrics, and how well the routers hear each other.
func WithMetrics(ctx context.Context, f *fleet.Fleet, family config.Families) (*verify.Network, error) {
	network, err := Kernels(ctx, f, family)
	if err != nil {
		return nil, err
	}
	addHearing(f, network, family)
	store := func(n *fleet.Node, metrics *routetable.Metrics) {
		network.Nodes[n.Index].Metrics = metrics.Only(network.IsIPv6)
	}
	return network, f.ReadMetrics(ctx, store)
}

func surveyNode(n *fleet.Node, family config.Families) (*sighting, error) {
	interfaces, kernel, err := n.ReadKernel(family, int(n.Settings().Table))
	if err != nil {
		return nil, err
	}
	seen := &sighting{family: family, Node: &verify.Node{
		Name: n.Name, Index: n.Index, Destination: n.AddressIn(family), Infinity: n.Settings().Infinity,
		Router: n.Role.Routes(), Speaks: n.Running(), Foreign: n.Foreign || n.Role == topology.Program,
		Kernel: kernel.Routes, Forwards: kernel.Forwards,
	}}
	// A router that is not configured for this address family counts as stopped in it.
	mayRouteUnasked := seen.Foreign && n.Role != topology.Router &&
		(family == config.IPv4 || kernel.RIPPortOpen || hasOwnIPv6(n))
	seen.Speaks = seen.Speaks && (n.Settings().Families.Has(family) || mayRouteUnasked)
	// A daemon that was never started is a mistake, where one that a command has stopped is meant.
	seen.NotStarted = seen.Router && n.Daemon.Status().State == runtime.NotStarted
	seen.Absent = n.Hidden || n.Role == topology.Switch || seen.Router && !seen.Speaks && !seen.NotStarted
	seen.Relays = n.Role == topology.Switch || n.Role == topology.Other || seen.Speaks || seen.NotStarted
	for _, found := range interfaces {
		seen.devices = append(seen.devices, &device{Interface: found})
		for _, address := range found.Addresses {
			seen.Local = append(seen.Local, address.Addr())
		}
	}
	addPorts(n, seen)
	switch {
	case n.Role == topology.Router:
		surveyRouter(n, seen)
	case seen.NotStarted:
		seen.Daemon = string(n.Role)
	case n.Peer() != nil && seen.Speaks && (family == config.IPv4 || !n.Foreign):
		err = surveyPeer(n, seen)
	case seen.Speaks || kernel.RIPPortOpen:
		seen.Speaks, seen.Policy = true, []string{"a daemon that riplab cannot ask"}
	}
	return seen, err
}
