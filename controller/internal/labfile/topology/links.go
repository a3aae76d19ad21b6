package topology

import (
	"cmp"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
	"github.com/riplab/riplab/router/wire"
)

const (
	// smallestMTU carries a full RIP packet in one piece.
	smallestMTU = 576
	largestMTU  = 65535
)

var (
	interfaceName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.+-]{0,14}$`)
	// reservedInterfaces are the kernel's, and the bridge of a switch.
	reservedInterfaces = []string{"lo", "all", "default", BridgeName}
	// outsideEnds are containerlab's names for ends that are in no node.
	outsideEnds = []string{"host", "mgmt-net", "macvlan"}
)

// BridgeName is the interface that joins a switch's ports.
const BridgeName = "switch"

func (r *reader) readLink(item *textfile.Node) {
	if kind := r.text(item.Get("type"), "type"); kind != "" && kind != "veth" {
		r.Errorf(item.Get("type"),
			"a link of type %q does not join two nodes of the lab, and riplab makes no other kind; "+
				"use a link to a node, or deploy the lab with containerlab", kind)
		return
	}
	r.Fields(item, "a link", "endpoints", "type", "vars", "mtu", "ipv4", "ipv6", "labels")
	ends := r.Items(item.Get("endpoints"), "endpoints")
	if len(ends) != 2 {
		if item.IsMapping() || item.IsEmpty() {
			r.Errorf(item, `a link needs two ends, as in endpoints: ["A:eth1", "B:eth1"]`)
		}
		return
	}
	link := &Link{Index: len(r.plan.Links), MTU: r.readMTU(item.Get("mtu"))}
	r.places[link] = item
	addresses := r.Items(item.Get("ipv4"), "ipv4")
	if len(addresses) > len(ends) {
		r.Errorf(item.Get("ipv4"), "ipv4 lists one address for each end, so at most two")
	}
	ipv6 := item.Get("ipv6")
	for i, end := range ends {
		port := r.readEnd(end, link, i)
		link.Ends[i] = port
		if port == nil {
			continue
		}
		if i < len(addresses) {
			r.readAddress(port, addresses[i])
		}
		r.readAddress(port, end.Get("ipv4"))
		r.givenIPv6 = append(r.givenIPv6, givenIPv6{port: port, side: i, onLink: ipv6, onEnd: end.Get("ipv6")})
		r.readVars(port, item.Get("vars"))
		r.readVars(port, end.Get("vars"))
	}
	r.warnOfLinkLabels(item.Get("labels"))
	r.attach(link)
}

func (r *reader) attach(link *Link) {
	a, b := link.Ends[0], link.Ends[1]
	if a == nil || b == nil {
		return
	}
	if a.Node == b.Node {
		r.Errorf(r.places[link], "this link joins %s to itself; name another node at one end", a.Node.Name)
		return
	}
	a.Node.Ports, b.Node.Ports = append(a.Node.Ports, a), append(b.Node.Ports, b)
	r.plan.Links = append(r.plan.Links, link)
}

func (r *reader) readEnd(end *textfile.Node, link *Link, side int) *Port {
	var name, iface string
	if end.IsMapping() {
		r.Fields(end, "an endpoint", "node", "interface", "mac", "ipv4", "ipv6", "vars")
		name, iface = r.text(end.Get("node"), "node"), r.text(end.Get("interface"), "interface")
	} else {
		name, iface, _ = strings.Cut(r.text(end, "an endpoint"), ":")
		name, iface = strings.TrimSpace(name), strings.TrimSpace(iface)
	}
	n := r.plan.byName[name]
	if strings.Contains(iface, "/") && r.hasStartup[n] {
		iface = cmp.Or(ripconf.LinuxName(iface), iface)
	}
	switch {
	case name == "" || iface == "":
		r.Errorf(end, `an endpoint needs a node and an interface, as in "A:eth1"`)
	case n == nil && slices.Contains(outsideEnds, name):
		r.Errorf(end, "a link to %q leaves the lab, and riplab keeps every packet inside; "+
			"link to a node with riplab.role: host instead", name)
	case n == nil:
		r.Errorf(end, "link names node %q, which is not in the lab%s", name, textfile.Suggest(name, r.plan.NodeNames()))
	case !interfaceName.MatchString(iface) || slices.Contains(reservedInterfaces, iface):
		r.Errorf(end, "an interface cannot be named %q: use up to 15 letters, digits, '-', '_' and '.', such as eth1",
			iface)
	case n.Port(iface) != nil:
		r.Errorf(end, "%s:%s is already used by the link on line %d; give this end another interface", name, iface,
			r.places[n.Port(iface).Link].Line)
	default:
		port := &Port{Node: n, Link: link, Name: iface, MAC: r.readMAC(end.Get("mac"), link.Index+1, side+1)}
		r.places[port] = end
		return port
	}
	return nil
}

// readMAC gives an end without one an address that shows its link and side in a capture.
func (r *reader) readMAC(at *textfile.Node, link, side int) net.HardwareAddr {
	if at.IsEmpty() {
		return net.HardwareAddr{0x02, 0x52, 0x4c, byte(link >> 8), byte(link), byte(side)}
	}
	mac, err := net.ParseMAC(r.text(at, "mac"))
	if err != nil || len(mac) != 6 || mac[0]&1 != 0 {
		r.Errorf(at, "use a unicast MAC address, such as 02:00:00:00:00:01")
	}
	return mac
}

func (r *reader) readMTU(at *textfile.Node) int {
	if at.IsEmpty() {
		return 0
	}
	mtu, err := strconv.Atoi(r.text(at, "mtu"))
	if err != nil || mtu < smallestMTU || mtu > largestMTU {
		r.Errorf(at, "mtu must be a whole number from %d to %d", smallestMTU, largestMTU)
	}
	return mtu
}

func (r *reader) readAddress(port *Port, at *textfile.Node) {
	text := r.text(at, "ipv4")
	if text == "" || port.Node.Role == Switch {
		return
	}
	address, err := netip.ParsePrefix(text)
	if err != nil || !wire.Routable(address.Masked()) || address.Bits() == 0 || address.IsSingleIP() ||
		!isHost(address) {
		r.Errorf(at, "ipv4 cannot be %q: use a host's address with its subnet's length, such as 192.168.1.1/24", text)
		return
	}
	port.Address, r.places[port] = address, at
}

// readVars takes `cost`, and interface settings written as `riplab.<setting>`. Other vars are other tools'.
func (r *reader) readVars(port *Port, vars *textfile.Node) {
	for _, field := range r.Fields(vars, "vars") {
		name, ours := strings.CutPrefix(strings.ToLower(field.Name), labelPrefix)
		if !ours && name != "cost" {
			r.ignored["link var "+field.Name] = true
			continue
		}
		if value, given := r.TextOrList(field.Value, field.Name); given {
			if err := port.Node.Config.SetInterface(port.Name, name, value); err != nil {
				r.Errorf(field.Value, "%v", err)
			}
		}
	}
}
