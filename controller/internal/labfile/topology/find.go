package topology

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// NodeNames lists the nodes in the file's order.
func (p *Plan) NodeNames() []string {
	names := make([]string, len(p.Nodes))
	for i, n := range p.Nodes {
		names[i] = n.Name
	}
	return names
}

// FindNode returns the node that a person means: letter case may differ where that leaves no doubt.
func (p *Plan) FindNode(name string) (*Node, error) {
	name = strings.TrimSpace(name)
	if n := p.byName[name]; n != nil {
		return n, nil
	}
	alike := slices.DeleteFunc(slices.Clone(p.Nodes), func(n *Node) bool { return !strings.EqualFold(n.Name, name) })
	switch len(alike) {
	case 0:
		lab := "lab " + p.Name
		if p.Name == "lab" { // as one is named that has no file
			lab = "the lab"
		}
		return nil, fmt.Errorf("%s has no node %q%s", lab, name, textfile.Suggest(name, p.NodeNames()))
	case 1:
		return alike[0], nil
	}
	return nil, fmt.Errorf("%q could be %s or %s; use the exact letter case", name, alike[0].Name, alike[1].Name)
}

// ParseAddressOrPrefix takes an address for the prefix that holds it alone.
func ParseAddressOrPrefix(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil && address.Zone() == "" {
		return HostPrefix(address.Unmap()), nil
	}
	return netip.ParsePrefix(text)
}

// FindDestination returns the prefix that a node's name, an address or a prefix stands for.
func (p *Plan) FindDestination(text string) (netip.Prefix, error) {
	if prefix, err := ParseAddressOrPrefix(text); err == nil && p.byName[text] == nil {
		return prefix.Masked(), p.CheckFamily(config.FamilyOf(prefix.Addr()))
	}
	n, family, err := p.FindOwner(text)
	if err != nil {
		if outside, is := p.FindOutside(text); is {
			return outside, nil
		}
		return netip.Prefix{}, err
	}
	if !n.AddressIn(family).IsValid() {
		return netip.Prefix{}, fmt.Errorf(
			"%s has no address of its own, so no route bears its name; give a prefix such as 10.1.1.0/24", n.Name)
	}
	return n.PrefixIn(family), nil
}

// FindOwner returns the node and the family of a destination such as B or B/v6.
func (p *Plan) FindOwner(text string) (*Node, config.Families, error) {
	name, family := p.CutSuffix(text)
	n, err := p.FindNode(name)
	return n, family, cmp.Or(err, p.CheckFamily(family))
}

// FindLink returns the first-named end of the link given by two nodes, or by "node:interface".
func (p *Plan) FindLink(words []string) (*Port, error) {
	if len(words) == 0 || len(words) > 2 {
		return nil, errors.New(`name a link by its two nodes, as "A B", or by one end, as "A:eth1"`)
	}
	ports, err := p.findPorts(words[0])
	if err != nil {
		return nil, err
	}
	if len(words) == 1 && !strings.Contains(words[0], ":") {
		return nil, fmt.Errorf("name the link's other node too, or one end%s", listLinks(ports))
	}
	if len(words) == 1 {
		return ports[0], nil
	}
	far, err := p.findPorts(words[1])
	if err != nil {
		return nil, err
	}
	joined := slices.DeleteFunc(slices.Clone(ports), func(port *Port) bool {
		return !slices.Contains(far, port.Peer())
	})
	switch len(joined) {
	case 0:
		return nil, fmt.Errorf("no link joins %s and %s%s", words[0], words[1], listLinks(ports))
	case 1:
		return joined[0], nil
	}
	return nil, fmt.Errorf("%d links join %s and %s; name one end%s", len(joined), words[0], words[1],
		listLinks(joined))
}

func (p *Plan) findPorts(word string) ([]*Port, error) {
	name, iface, exact := strings.Cut(word, ":")
	n, err := p.FindNode(name)
	switch {
	case err != nil:
		return nil, err
	case !exact:
		return n.Ports, nil
	}
	if port := n.findPort(iface); port != nil {
		return []*Port{port}, nil
	}
	isNamed := func(l Loopback) bool { return l.Name == iface || l.Name == ripconf.LinuxName(iface) }
	if slices.ContainsFunc(n.Loopbacks, isNamed) {
		return nil, fmt.Errorf("%s:%s is a loopback, which has no link", n.Name, iface)
	}
	return nil, fmt.Errorf("%s has no interface %q%s", n.Name, iface, listLinks(n.Ports))
}

func listLinks(ports []*Port) string {
	const few = 8
	if len(ports) == 0 || len(ports) > few {
		return ""
	}
	var links []string
	for _, port := range ports {
		links = append(links, fmt.Sprintf("%s:%s leads to %s", port.Node.Name, port.Node.KnownName(port.Name),
			port.Peer().Node.Name))
	}
	return " (" + strings.Join(links, ", ") + ")"
}

// CompareNames orders names as a person does: R2 comes before R10.
func CompareNames(a, b string) int {
	stem := func(name string) string {
		for name != "" && name[len(name)-1] >= '0' && name[len(name)-1] <= '9' {
			name = name[:len(name)-1]
		}
		return name
	}
	return cmp.Or(cmp.Compare(stem(a), stem(b)), len(a)-len(b), cmp.Compare(a, b))
}
