package verify

import (
	"cmp"
	"net/netip"
)

// Lines say where a node or an interface is configured, each as FILE:LINE. Any may be empty.
type Lines struct {
	// Start is the line `router rip`, or `interface`.
	Start                                   string
	Address, Shutdown, Passive, Keys        string
	Send, Receive, Summary, Filter, Gateway string
}

// A Source is what is known of the files that configure a node.
type Source struct {
	// Dialect is ios or frr, and is empty if the node has no such files.
	Dialect string
	Lines
	// Interfaces are by name.
	Interfaces map[string]Lines
	// Statics are its static routes.
	Statics map[netip.Prefix]string
	// Startup is the script that should start its daemon, and Daemons the line that switches ripd on.
	Startup, Daemons string
}

func (p *Port) lines() Lines { return p.Node.Source.Interfaces[p.Name] }

// sendLine returns the line that decides the version which a port sends. With none, it is the default's.
func (p *Port) sendLine() string {
	return cmp.Or(p.lines().Send, p.Node.Source.Send, p.Node.Source.Start)
}

// staticFor returns the static route in a node's files that a packet should take. The line is "" if it has none,
// or has a longer route of another kind.
func (n *Node) staticFor(address netip.Addr) (prefix netip.Prefix, line string) {
	for length := address.BitLen(); length >= 0; length-- {
		prefix = netip.PrefixFrom(address, length).Masked()
		if line = n.Source.Statics[prefix]; line != "" || len(n.Kernel.At(prefix)) > 0 {
			break
		}
	}
	return prefix, line
}

// at gives a mistake its line. cause tells it from others on that line.
func (m mistake) at(line, cause string) mistake {
	m.line, m.cause = line, cause
	return m
}

// alsoAt adds a second line of configuration at which the mistake could be mended.
func (m mistake) alsoAt(line string) mistake {
	if m.line != "" && line != "" {
		line = ", " + line
	}
	m.line += line
	return m
}
