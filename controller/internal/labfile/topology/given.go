package topology

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A node with the label `riplab.address: none` is addressed as its owner's configuration says, mistakes included.
// So its addresses are not checked against its neighbours'. It is for `verify` to say what is wrong with them.

// NoAddress is the value of that label.
const NoAddress = "none"

// A Loopback is an address on an interface that has no link.
type Loopback struct {
	// Name is the configuration's. In the node, the address is on lo.
	Name    string
	Address netip.Prefix
}

// A givenLabel is such as `riplab.eth0.address`. It is applied once the links are known.
type givenLabel struct {
	textfile.Field
	node               *Node
	iface, what, value string
}

// noteGiven reports whether a label gives an interface its addresses, or shuts it down.
func (r *reader) noteGiven(n *Node, label textfile.Field, value string) bool {
	name := label.Name[len(labelPrefix):]
	dot := strings.LastIndex(name, ".")
	what := strings.ToLower(name[dot+1:])
	if dot < 1 || what != "address" && what != "shutdown" {
		return false
	}
	r.given = append(r.given, givenLabel{label, n, name[:dot], what, value})
	return true
}

func (r *reader) applyGiven() {
	for _, label := range r.given {
		port := label.node.Port(label.iface)
		isLoopback := port == nil && (&ripconf.Interface{Name: label.iface}).IsLoopback()
		switch {
		case !label.node.Foreign:
			r.Errorf(label.Key, "%s needs the label riplab.address: %s beside it", label.Name, NoAddress)
		case port == nil && (!isLoopback || label.what != "address"):
			r.Errorf(label.Key, "%s has no link on interface %s%s", label.node.Name, label.iface,
				textfile.Suggest(label.iface, label.node.PortNames()))
		case label.what == "address":
			r.giveAddresses(label, port)
		default:
			var isKnown bool
			if port.Shut, isKnown = truthOf(label.value); !isKnown {
				r.Errorf(label.Value, "%s cannot be %q: use on or off", label.Name, label.value)
			}
		}
	}
}

func (r *reader) giveAddresses(label givenLabel, port *Port) {
	for text := range strings.SplitSeq(label.value, ",") {
		address, err := netip.ParsePrefix(strings.TrimSpace(text))
		switch {
		case err != nil || !ripconf.IsHostAddress(address):
			r.Errorf(label.Value, "%s cannot be %q: use IPv4 addresses with their subnets' lengths, "+
				"such as 192.168.1.1/24", label.Name, label.value)
		case port == nil:
			label.node.Loopbacks = append(label.node.Loopbacks, Loopback{label.iface, address})
		case !port.Address.IsValid():
			port.Address = address
		case !slices.Contains(port.Addresses(), address):
			port.Secondary = append(port.Secondary, address)
		}
	}
}

func truthOf(word string) (truth, isKnown bool) {
	word = strings.ToLower(word)
	truth = slices.Contains([]string{"on", "true", "yes"}, word)
	return truth, truth || slices.Contains([]string{"off", "false", "no", "none"}, word)
}

// LoopbackAddresses returns the node's addresses on lo.
func (n *Node) LoopbackAddresses() []netip.Prefix {
	addresses := n.Prefixes()
	for _, loopback := range n.Loopbacks {
		addresses = append(addresses, loopback.Address)
	}
	return addresses
}

// LoopbackName returns the name of the loopback interface that is in a subnet.
func (n *Node) LoopbackName(subnet string) string {
	for _, loopback := range n.Loopbacks {
		if loopback.Address.Masked().String() == subnet {
			return loopback.Name
		}
	}
	return "lo"
}

// IsShut reports whether an end of the link starts switched off.
func (l *Link) IsShut() bool { return l.Ends[0].Shut || l.Ends[1].Shut }

// HasOwnImage reports whether a node is someone else's in more than its configuration.
func (n *Node) HasOwnImage() bool { return n.Foreign && n.Role != Router && n.Role != Host }

// KnownName returns the name by which the user knows one of the node's interfaces: Gi0_0 is GigabitEthernet0/0.
func (n *Node) KnownName(iface string) string {
	if !n.Foreign || n.HasOwnImage() {
		return iface
	}
	return ripconf.LongName(iface)
}

// findPort returns the port of a name, which may be in any of IOS's spellings, or nil.
func (n *Node) findPort(name string) *Port {
	if port := n.Port(name); port != nil || !n.Foreign {
		return port
	}
	return n.Port(ripconf.LinuxName(name))
}

// SettingName returns a setting's name as the node's router takes it: g0/0.cost is Gi0_0.cost.
func (n *Node) SettingName(name string) string {
	dot := max(strings.LastIndex(name, "."), 0)
	if port := n.findPort(name[:dot]); port != nil {
		return port.Name + name[dot:]
	}
	return name
}

// PlainSettingName is SettingName for no node in particular. It changes only a name that Linux could not have.
func PlainSettingName(name string) string {
	dot := max(strings.LastIndex(name, "."), 0)
	if linux := ripconf.LinuxName(name[:dot]); linux != "" && strings.Contains(name, "/") {
		return linux + name[dot:]
	}
	return name
}
