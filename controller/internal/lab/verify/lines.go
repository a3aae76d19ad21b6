package verify

import (
	"cmp"
	"net/netip"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
)

func (p *Port) lines() ripconf.Places { return p.Node.Source.Interfaces[p.Name] }

// sendLine returns the line that decides the version which a port sends. With none, it is the default's.
func (p *Port) sendLine() ripconf.Place {
	return cmp.Or(p.lines().Send, p.Node.Source.Send, p.Node.Source.Start)
}

// staticFor returns the static route in a node's files that a packet should take. The line is unknown if the node
// has none, or has a longer route of another kind.
func (n *Node) staticFor(address netip.Addr) (prefix netip.Prefix, line ripconf.Place) {
	for length := address.BitLen(); length >= 0; length-- {
		prefix = netip.PrefixFrom(address, length).Masked()
		if line = n.Source.Statics[prefix]; line.IsKnown() || len(n.Kernel.At(prefix)) > 0 {
			break
		}
	}
	return prefix, line
}

// at gives a mistake its line. cause tells the mistake from others on that line.
func (m mistake) at(line ripconf.Place, cause string) mistake {
	m.line, m.cause, m.places = line.String(), cause, inFiles(line)
	return m
}

// atBoth gives a mistake two lines, at either of which it could be mended.
func (m mistake) atBoth(first, second ripconf.Place) mistake {
	m.line = strings.Trim(first.String()+", "+second.String(), ", ")
	m.places = inFiles(first, second)
	return m
}

func inFiles(lines ...ripconf.Place) (places []string) {
	for _, line := range lines {
		if line.IsKnown() && line != ripconf.Console {
			places = append(places, line.String())
		}
	}
	return places
}

// atEnds is atBoth for the two ends of a link. The lines are in the same order from either end.
func (m mistake) atEnds(a, b ripconf.Place) mistake {
	if a.String() > b.String() {
		a, b = b, a
	}
	return m.atBoth(a, b)
}
