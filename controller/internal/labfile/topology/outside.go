package topology

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/riplab/riplab/router/config"
)

// An exam's vector names networks that are not in its drawing. Each such name becomes a destination outside the lab.

// outsideBlock is RFC 6598's shared address space, which no lab numbers its nodes from.
var outsideBlock = netip.MustParsePrefix("100.64.0.0/10")

const mostOutside = 10_000

// An outsideList holds the names of destinations outside the lab, in the order in which they were added.
type outsideList struct {
	mu        sync.Mutex
	names     []string
	byAddress map[netip.Addr]string
}

// outsideAddress depends on the name alone, so that a script and the lab that it commands agree on it.
func (p *Plan) outsideAddress(name string) netip.Addr {
	digest := sha256.Sum256([]byte(strings.ToLower(name)))
	if p.FirstFamily() == config.IPv6 {
		return netip.AddrFrom16([16]byte{0xfd, 0x64, 12: digest[0], digest[1], digest[2], digest[3]})
	}
	return offset(outsideBlock.Addr(), binary.BigEndian.Uint32(digest[:])>>outsideBlock.Bits())
}

// AddDestination is FindDestination, but takes a name that the lab lacks for a new destination outside it.
func (p *Plan) AddDestination(text string) (prefix netip.Prefix, isNew bool, err error) {
	prefix, err = p.FindDestination(text)
	isNode := slices.ContainsFunc(p.Nodes, func(n *Node) bool { return strings.EqualFold(n.Name, text) })
	isBrokenAddress := strings.Contains(text, ".") && strings.Trim(text, "0123456789.") == ""
	if err == nil || isNode || isBrokenAddress || !ValidName(text) {
		return prefix, false, err
	}
	p.outside.mu.Lock()
	defer p.outside.mu.Unlock()
	address := p.outsideAddress(text)
	switch other := p.outside.byAddress[address]; {
	case other != "":
		return prefix, false, fmt.Errorf("%s would get the address of %s; give it another name", text, other)
	case len(p.outside.names) >= mostOutside:
		return prefix, false, fmt.Errorf("a lab can name %d destinations outside it; give a prefix", mostOutside)
	case p.outside.byAddress == nil:
		p.outside.byAddress = map[netip.Addr]string{}
	}
	p.outside.byAddress[address] = text
	p.outside.names = append(p.outside.names, text)
	return HostPrefix(address), true, nil
}

// Outside lists the destinations that AddDestination has added.
func (p *Plan) Outside() []string {
	p.outside.mu.Lock()
	defer p.outside.mu.Unlock()
	return slices.Clone(p.outside.names)
}

// OutsideName returns the name of such a destination, or "".
func (p *Plan) OutsideName(prefix netip.Prefix) string {
	p.outside.mu.Lock()
	defer p.outside.mu.Unlock()
	if !prefix.IsSingleIP() {
		return ""
	}
	return p.outside.byAddress[prefix.Addr()]
}

// FindOutside returns the prefix of such a destination, in any letter case.
func (p *Plan) FindOutside(text string) (netip.Prefix, bool) {
	prefix := HostPrefix(p.outsideAddress(text))
	name := p.OutsideName(prefix)
	return prefix, name != "" && strings.EqualFold(name, text)
}

// DestinationName returns the name that a prefix bears, or else the prefix.
func (p *Plan) DestinationName(prefix netip.Prefix) string {
	family := config.FamilyOf(prefix.Addr())
	if at := slices.IndexFunc(p.Nodes, func(n *Node) bool { return n.PrefixIn(family) == prefix }); at >= 0 {
		return p.Nodes[at].Name + p.Suffix(family)
	}
	return cmp.Or(p.OutsideName(prefix), prefix.String())
}
