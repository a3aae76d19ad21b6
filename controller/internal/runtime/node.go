package runtime

import (
	"errors"
	"io"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// A Node is one machine of a lab. What it reports is its kernel's view, and so includes changes made by hand.
type Node interface {
	// Daemon is nil on a node that does not route.
	Daemon() Daemon
	// IsUp reports whether a port carries packets.
	IsUp(*topology.Port) bool
	// Interfaces lists every interface, with its addresses of one family, except 127.0.0.0/8 and ::1.
	Interfaces(config.Families) ([]Interface, error)
	// InterfaceToward names the interface by which a packet for an address would leave, or is "".
	InterfaceToward(netip.Addr) string
	// Kernel reads a family's routes, in the main table and one other.
	// It fails with ErrChanged if they change meanwhile.
	Kernel(family config.Families, otherTable int) (Kernel, error)
	// Readdress changes the addresses of a port, or of "lo", from some to others. Any further addresses stay.
	Readdress(iface string, before, after []netip.Prefix) error
	// SetGateway replaces a host's default route in a family. A gateway that is not on the port's link leaves it none.
	SetGateway(port *topology.Port, family config.Families, gateway netip.Addr) error
	// ReadFile reads one of the node's own files. It fails with fs.ErrNotExist on a node that has none.
	ReadFile(path string) ([]byte, error)
	// Log opens what the node's programs have written. It fails with fs.ErrNotExist if it has run none.
	Log() (io.ReadSeekCloser, error)
	// Exec runs a command, and serves the rest of the stream until that ends.
	Exec(*pb.ExecStart, pb.Lab_ExecServer) error
}

// ErrChanged says that a table has to be read again.
var ErrChanged = errors.New("the table changed while it was read")

// An Interface is a network device.
type Interface struct {
	Index int
	Name  string
	// On is set if it is switched on, and Carries if it has a carrier too.
	On, Carries      bool
	Loopback, Bridge bool
	// Master is the index of the bridge that it is a port of, or 0.
	Master    int
	Addresses []netip.Prefix
	// Private are the interface's addresses that mean nothing beyond the node or the link.
	Private []netip.Prefix
}

// A Kernel is how a node treats packets.
type Kernel struct {
	Routes   routetable.Table
	Forwards bool
	// RIPPortOpen is set if some program listens there. It is not looked for beside a riplab router.
	RIPPortOpen bool
}

// HostRoutes lists what a host is given for one of its ports:
// a default route by the segment's first router, and a direct one to each other host.
// A foreign host gets only those of its static routes whose gateways are on the link.
func HostRoutes(port *topology.Port) (routes []HostRoute) {
	if !port.Node.Foreign {
		return append(hostRoutesIn(config.IPv4, port), hostRoutesIn(config.IPv6, port)...)
	}
	for _, static := range port.Node.Config.Statics() {
		if gateway := static.Via.WithZone(""); IsOnLink(gateway, port.Addresses()) {
			routes = append(routes, HostRoute{Prefix: static.Prefix, Gateway: gateway, Priority: 1})
		}
	}
	return routes
}

// IsOnLink reports whether a gateway can be a neighbour of a port with some addresses.
func IsOnLink(gateway netip.Addr, addresses []netip.Prefix) bool {
	return slices.ContainsFunc(addresses, func(own netip.Prefix) bool { return own.Contains(gateway) }) &&
		!slices.ContainsFunc(addresses, func(own netip.Prefix) bool { return own.Addr() == gateway })
}

func hostRoutesIn(family config.Families, port *topology.Port) (routes []HostRoute) {
	if !port.Gateway(family).IsValid() {
		return nil
	}
	priority := slices.Index(port.Node.Ports, port) + 1 // of several links, the first that is up is used
	hasDefault := false
	for _, other := range port.Neighbors() {
		to, gateway := other.Node.PrefixIn(family), other.Gateway(family)
		switch {
		case other.Node.Role.Routes() && gateway.IsValid() && !hasDefault:
			to, hasDefault = netip.PrefixFrom(family.Unspecified(), 0), true
		case other.Node.Role != topology.Host || !to.IsValid():
			continue
		}
		routes = append(routes, HostRoute{Prefix: to, Gateway: gateway, Priority: priority})
	}
	return routes
}

// A HostRoute is a route that the lab gives to a host.
type HostRoute struct {
	Prefix   netip.Prefix
	Gateway  netip.Addr
	Priority int
}
