package sim

import (
	"io"
	"io/fs"
	"net/netip"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/simnet"
)

// A node is a runtime.Node.
type node struct {
	network *Network
	planned *topology.Node
	machine *simnet.Node
	daemon  *daemon
}

func (n *node) Daemon() runtime.Daemon {
	if n.planned.Role != topology.Router {
		return nil
	}
	if n.daemon == nil {
		n.daemon = &daemon{node: n, state: runtime.Stopped}
	}
	return n.daemon
}

func (n *node) IsUp(port *topology.Port) bool { return n.network.ports[port].IsUp() }

func (n *node) Interfaces(family config.Families) (all []runtime.Interface, err error) {
	ports := n.machine.Ports()
	bridge := runtime.Interface{Index: len(ports) + 1, Name: topology.BridgeName, On: true, Carries: true, Bridge: true}
	for i, port := range ports {
		found := runtime.Interface{
			Index: i + 1, Name: port.Name(), On: port.IsUp(), Carries: port.IsUp(), Loopback: i == 0,
		}
		if i > 0 {
			found.On = !n.network.off[n.planned.Ports[i-1]]
		}
		for _, address := range port.Addresses() {
			if !family.Holds(address.Addr()) {
				continue
			}
			found.Addresses = append(found.Addresses, address)
			if address.Addr().IsLinkLocalUnicast() {
				found.Private = append(found.Private, address)
			}
		}
		if n.planned.Role == topology.Switch && !found.Loopback {
			found.Master = bridge.Index
		}
		all = append(all, found)
	}
	if n.planned.Role == topology.Switch {
		all = append(all, bridge)
	}
	return all, nil
}

func (n *node) InterfaceToward(address netip.Addr) string {
	if n.machine.Owns(address) {
		return n.machine.Ports()[0].Name()
	}
	if route, _ := n.machine.Lookup(address); len(route.Hops) > 0 {
		return route.Hops[0].Port.Name()
	}
	return ""
}

func (n *node) Kernel(family config.Families, otherTable int) (runtime.Kernel, error) {
	kernel := runtime.Kernel{Forwards: n.machine.Forwards(family)}
	for route := range n.machine.Routes() {
		if route.Table != config.MainTable && route.Table != otherTable || !family.Holds(route.Prefix.Addr()) {
			continue
		}
		row := routetable.Route{Priority: int(route.Priority), ByDaemon: route.ByRouter, OnLink: route.Connected}
		for _, hop := range route.Hops {
			row.Hops = append(row.Hops, routetable.Hop{Interface: hop.Port.Name(), Gateway: hop.Gateway})
		}
		kernel.Routes.Add(route.Prefix, row)
	}
	return kernel, nil
}

func (n *node) Readdress(iface string, before, after []netip.Prefix) error {
	for _, port := range n.machine.Ports() {
		if port.Name() == iface {
			others := slices.DeleteFunc(slices.Clone(port.Addresses()), func(address netip.Prefix) bool {
				return slices.Contains(before, address) || slices.Contains(after, address)
			})
			port.SetAddresses(slices.Concat(after, others))
		}
	}
	return nil
}

func (n *node) SetGateway(port *topology.Port, family config.Families, gateway netip.Addr) error {
	everything, out := netip.PrefixFrom(family.Unspecified(), 0), n.network.ports[port]
	n.machine.DeleteRoutes(everything)
	if runtime.IsOnLink(gateway, out.Addresses()) {
		n.machine.AddRoute(everything, simnet.Hop{Port: out, Gateway: gateway}, 1)
	}
	return nil
}

func (*node) ReadFile(string) ([]byte, error) { return nil, fs.ErrNotExist }

func (n *node) Log() (io.ReadSeekCloser, error) {
	if n.daemon == nil {
		return nil, fs.ErrNotExist
	}
	return n.daemon.log.open(), nil
}

func (n *node) Exec(*pb.ExecStart, pb.Lab_ExecServer) error {
	return status.Errorf(codes.FailedPrecondition,
		"`exec` needs a kernel, and this lab is simulated; `riplab routes %s` shows its table, or %s",
		n.planned.Name, cure)
}
