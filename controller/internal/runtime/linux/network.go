//go:build linux

package linux

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/vishvananda/netlink"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/peer"
)

// A Network is a runtime.Network of namespaces.
type Network struct {
	runtime.WallClock
	Runtime string
	// Machines are in the order of the plan's nodes.
	Machines []*Machine
	// Gone is closed if someone else takes the nodes away.
	Gone <-chan struct{}

	handover []byte

	handoverFile string
}

// A Machine is a runtime.Node.
type Machine struct {
	*topology.Node
	Net *Namespace
	// Supervisor is nil on a node that does not route.
	Supervisor Supervisor

	// peer is set if its daemon is FRR or BIRD, and can be asked.
	peer peer.Daemon

	network *Network
	reaper  *Reaper
	box     *Process
	stem    string // the path of the node's files, less their extension
	filter  filter
	router  lastRouter
	// forgotten holds what each device that is switched off had, by its index.
	forgotten sync.Map
	typed     typedSetup
	// wasStarted is set once its daemon has been.
	wasStarted atomic.Bool
}

// Build makes a plan's namespaces and links. It starts no router. The nodes' files go in dir.
func Build(ctx context.Context, plan *topology.Plan, dir string) (*Network, error) {
	program, err := FindRouter()
	if err != nil {
		return nil, err
	}
	network, reaper := &Network{Runtime: runtime.Netns}, NewReaper()
	for _, n := range plan.Nodes {
		network.Machines = append(network.Machines, &Machine{
			Node: n, network: network, reaper: reaper, stem: filepath.Join(dir, strconv.Itoa(n.Index)),
		})
	}
	err = network.eachMachine(func(m *Machine) (err error) {
		if m.Net, err = NewNamespace(); err != nil {
			return err
		}
		switch m.Role {
		case topology.Router:
			m.Supervisor = superviseRouter(reaper, m.Net, program, m.stem)
		case topology.Program:
			m.Supervisor = &localSupervisor{logFile: m.LogFile(),
				spawn: func(Launch, [3]*os.File) (*Process, error) { return m.launch(m.Container.Command) }}
		case topology.FRR, topology.BIRD:
			m.peer = peer.For(m.Role)
			m.Supervisor = &peerSupervisor{machine: m}
		}
		if needsBox(m.Node) {
			if err := m.startBox(slices.Concat(sharedBind(plan, m.Node, dir), vtyshBind(plan, m.Node))); err != nil {
				return err
			}
		}
		return m.tune()
	})
	if err == nil {
		err = runtime.Each(plan.Links, network.connect)
	}
	if err == nil {
		err = network.eachMachine((*Machine).setUp)
	}
	if err == nil {
		err = network.eachMachine(func(m *Machine) error {
			isShut := func(port *topology.Port) bool { return port.Link.IsShut() }
			return m.awaitCarrier(ctx, slices.DeleteFunc(slices.Clone(m.Ports), isShut)...)
		})
	}
	return network, err
}

func (n *Network) eachMachine(run func(*Machine) error) error {
	return runtime.Each(n.Machines, func(m *Machine) error {
		if err := run(m); err != nil {
			return fmt.Errorf("node %s: %w", m.Name, err)
		}
		return nil
	})
}

// LogFile returns where the node's programs write.
func (m *Machine) LogFile() string { return m.stem + ".log" }

// Info describes the runtime.
func (n *Network) Info() runtime.Info { return runtime.Info{Runtime: n.Runtime, PID: OwnPID()} }

// Node returns the running node for a node of the plan.
func (n *Network) Node(node *topology.Node) runtime.Node { return n.Machines[node.Index] }

// Of returns the machine that a port belongs to.
func (n *Network) Of(port *topology.Port) *Machine { return n.Machines[port.Node.Index] }

func (n *Network) connect(link *topology.Link) error {
	const aboveAutomaticIndexes = 20000
	a, b := link.Ends[0], link.Ends[1]
	index, mtu := aboveAutomaticIndexes+link.Index+1, cmp.Or(link.MTU, topology.UsualMTU)
	if err := n.Of(a).Net.AddVeth(a.Name, index, n.Of(b).Net, b.Name, mtu); err != nil {
		return fmt.Errorf("make the veth pair from %s to %s: %w", a, b, err)
	}
	return nil
}

// SetLink takes both ends of a link down, or brings them up and returns when they carry packets.
func (n *Network) SetLink(ctx context.Context, link *topology.Link, up bool) error {

	for i, port := range link.Ends {
		// No daemon of such a node needs to be told, so it loses only the carrier.
		if !up && port.Node.Role == topology.Other && (i == 1 || port.Peer().Node.Role != topology.Other) {
			continue
		}
		m := n.Of(port)
		device, err := m.device(port)
		if err != nil {
			return err
		}
		if up {
			err = m.switchOn(port, device)
		} else {
			err = m.switchOff(device)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", port, err)
		}
	}
	for _, port := range link.Ends {
		if !up {
			break
		}
		if err := n.Of(port).awaitCarrier(ctx, port); err != nil {
			return err
		}
	}
	return nil
}

// SetPort switches one end of a link off or on. It returns when the link carries packets, if it then can.
func (n *Network) SetPort(ctx context.Context, port *topology.Port, on bool) error {
	near, far := n.Of(port), n.Of(port.Peer())
	device, err := near.device(port)
	if err != nil {
		return err
	}
	if !on {
		if err := near.switchOff(device); err != nil {
			return err
		}
		return runtime.Await(ctx, func() (bool, error) { return !far.IsUp(port.Peer()), nil })
	}
	if err := near.switchOn(port, device); err != nil {
		return err
	}
	if device, err = far.device(port.Peer()); err != nil || device.Attrs().Flags&net.FlagUp == 0 {
		return err
	}
	return cmp.Or(near.awaitCarrier(ctx, port), far.awaitCarrier(ctx, port.Peer()))
}

func (m *Machine) device(port *topology.Port) (netlink.Link, error) {
	device, err := m.Net.Netlink.LinkByName(port.Name)
	if err != nil {
		return nil, fmt.Errorf("interface %s is missing; if it was renamed, give it its name back: %w", port, err)
	}
	return device, nil
}

// IsUp reports whether a port carries packets.
func (m *Machine) IsUp(port *topology.Port) bool {
	const carries = net.FlagUp | net.FlagRunning
	device, err := m.device(port)
	return err == nil && device.Attrs().Flags&carries == carries
}

func (m *Machine) awaitCarrier(ctx context.Context, ports ...*topology.Port) error {
	for _, port := range ports {
		if err := runtime.Await(ctx, func() (bool, error) { return m.IsUp(port), nil }); err != nil {
			return err
		}
		if !port.LinkLocal.IsValid() {
			continue
		}
		device, err := m.device(port)
		if err == nil {
			err = m.awaitIPv6(ctx, device)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
