// Package sim is the runtime whose nodes are in memory: a plan, built on package simnet.
//
// The routers are the real ones, and so is the lab above. Only the kernel, the links and the clock are simulated.
//
// Time passes only while a command waits: for convergence, for a packet to arrive, for a timeout.
// Between commands the lab stands still, and a command that only reads does not move it.
// So the seed and the commands alone decide the history, however fast they are typed.
package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/simnet"
)

// epoch is when every simulated lab starts, so that its times are the same in each run.
var epoch = time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)

// cure ends each refusal of something that needs a kernel. It names the command, because `solve` has no such flag.
const cure = "on Linux, `riplab up --runtime netns` runs such a lab"

// Options say how to simulate a plan.
type Options struct {
	Seed uint64
	// AfterTurn, if set, is called whenever a node's router has done all that was due.
	AfterTurn func(*topology.Node)
}

// A Network is a runtime.Network in memory.
type Network struct {
	options Options
	net     *simnet.Network
	nodes   []*node
	ports   map[*topology.Port]*simnet.Port
	// off holds the ports that are switched off.
	off map[*topology.Port]bool
	// entered holds a value while a caller is inside.
	entered chan struct{}
	// changes counts the turns in which some router's table changed.
	changes uint64
	// lastPort is the UDP port of the latest socket.
	lastPort uint16
}

// Check lists the nodes of a plan that cannot be simulated.
func Check(plan *topology.Plan) error {
	var lacks []error
	for _, n := range plan.Nodes {
		if what := needsKernel(plan, n); what != "" {
			lacks = append(lacks, fmt.Errorf("node %s %s, which a simulated lab cannot; %s", n.Name, what, cure))
		}
	}
	return errors.Join(append(lacks, plan.CheckFiles())...)
}

func needsKernel(plan *topology.Plan, n *topology.Node) string {
	switch {
	case n.Container.Kathara != nil:
		return "runs the scripts of a Kathará machine"
	case n.Role == topology.FRR || n.Role == topology.BIRD:
		return "runs " + strings.ToUpper(string(n.Role))
	case n.Role == topology.Program || len(n.Container.Command) > 0:
		return "runs a command of its own (cmd)"
	case n.HasOwnImage():
		return "runs someone else's image"
	case len(n.Container.Exec) > 0:
		return "runs commands at its start (exec)"
	}
	for _, path := range slices.Sorted(maps.Keys(n.Container.Sysctls)) {
		// Nothing here checks a packet's way back, or switches IPv6 off.
		isOff := n.Container.Sysctls[path] == "0" &&
			(strings.HasSuffix(path, "/rp_filter") || strings.HasSuffix(path, "/disable_ipv6"))
		isIdle := strings.HasPrefix(path, "net/ipv6/") && !plan.Families.Has(config.IPv6)
		if path != forwardingSysctls[config.IPv4] && path != forwardingSysctls[config.IPv6] && !isOff && !isIdle {
			return "sets the sysctl " + strings.ReplaceAll(path, "/", ".")
		}
	}
	return ""
}

var forwardingSysctls = map[config.Families]string{
	config.IPv4: "net/ipv4/ip_forward", config.IPv6: "net/ipv6/conf/all/forwarding",
}

func (n *Network) addMachine(planned *topology.Node) *simnet.Node {
	if planned.Role == topology.Switch {
		return n.net.AddNode(simnet.Switch, netip.Addr{})
	}
	machine := n.net.AddNode(simnet.Forwarder, planned.Address)
	for _, address := range planned.LoopbackAddresses() {
		machine.Ports()[0].AddAddress(address)
	}
	for family, path := range forwardingSysctls {
		value, isGiven := planned.Container.Sysctls[path]
		machine.SetForwarding(family, value != "0" && (isGiven || planned.Role != topology.Host))
	}
	return machine
}

// Build makes a plan's nodes and links. It starts no router.
func Build(plan *topology.Plan, options Options) (*Network, error) {
	if err := Check(plan); err != nil {
		return nil, err
	}
	start := epoch
	if slices.ContainsFunc(plan.Nodes, func(n *topology.Node) bool { return runtime.HasKeyLifetimes(n.Config) }) {
		start = time.Now().UTC() // the keys must be those that real routers would use today
	}
	n := &Network{
		options: options, net: simnet.New(start, options.Seed),
		ports: map[*topology.Port]*simnet.Port{}, off: map[*topology.Port]bool{},
		entered: make(chan struct{}, 1),
	}

	for _, planned := range plan.Nodes {
		machine := n.addMachine(planned)
		n.nodes = append(n.nodes, &node{network: n, planned: planned, machine: machine})
		for _, port := range planned.Ports {
			n.ports[port] = machine.AddPort(port.Name, netip.Prefix{})
			n.ports[port].MTU = cmp.Or(port.Link.MTU, topology.UsualMTU)
			for _, address := range port.Addresses() {
				n.ports[port].AddAddress(address)
			}
		}
	}
	for _, link := range plan.Links {
		n.net.Connect(n.ports[link.Ends[0]], n.ports[link.Ends[1]])
		n.addHostRoutes(link.Ends[0])
		n.addHostRoutes(link.Ends[1])
		n.off[link.Ends[0]], n.off[link.Ends[1]] = link.Ends[0].Shut, link.Ends[1].Shut
		n.ports[link.Ends[0]].SetUp(!link.IsShut())
	}
	return n, nil
}

func (n *Network) addHostRoutes(port *topology.Port) {
	if port.Node.Role != topology.Host {
		return
	}
	for _, route := range runtime.HostRoutes(port) {
		hop := simnet.Hop{Port: n.ports[port], Gateway: route.Gateway}
		n.Machine(port.Node).AddRoute(route.Prefix, hop, uint32(route.Priority))
	}
}

// Machine returns a node as simnet has it.
func (n *Network) Machine(planned *topology.Node) *simnet.Node { return n.nodes[planned.Index].machine }

// Info describes the runtime.
func (n *Network) Info() runtime.Info {
	return runtime.Info{Runtime: runtime.Sim, Seed: n.options.Seed}
}

// Node returns the simulated node for a node of the plan.
func (n *Network) Node(planned *topology.Node) runtime.Node { return n.nodes[planned.Index] }

// SetLink takes a link down or brings it up. It returns when the routers at both ends have noticed.
func (n *Network) SetLink(ctx context.Context, link *topology.Link, up bool) error {
	n.off[link.Ends[1]] = !up
	return n.SetPort(ctx, link.Ends[0], up)
}

// SetPort switches one end of a link off or on. It returns when the routers at both ends have noticed.
func (n *Network) SetPort(ctx context.Context, port *topology.Port, on bool) error {
	n.off[port] = !on
	n.ports[port].SetUp(on && !n.off[port.Peer()])
	return n.net.Sleep(ctx, 0)
}

// Lane returns the direction of a link that leaves from a port.
func (n *Network) Lane(from *topology.Port) runtime.Lane { return lane{n.net, n.ports[from]} }

type lane struct {
	net  *simnet.Network
	from *simnet.Port
}

func (l lane) Impairment() runtime.Impairment { return l.from.Impairment() }

func (l lane) Impair(next runtime.Impairment) error {
	l.from.Impair(next)
	return nil
}

func (l lane) Drain(ctx context.Context) error {
	if longest, some := l.from.InFlight(); some {
		return l.net.Sleep(ctx, longest)
	}
	return nil
}

func (l lane) DroppedRIP() (uint64, error) { return l.from.DroppedRIP(), nil }
