package topology

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A router or a host may be configured by IOS's or FRR's text, under containerlab's key startup-config.
// The lab's links are then its cables, and its addresses come only from that text.
const startupKey = "startup-config"

// A startup is a node's text, which is read once the node's cables are known.
type startup struct {
	node *Node
	at   *textfile.Node
}

// noteStartup takes the key, even if it is empty. Someone else's image would not read the text, and riplab does not.
func (r *reader) noteStartup(n *Node, ls layers) {
	at := slices.IndexFunc(ls, func(layer *textfile.Node) bool { return layer.Get(startupKey) != nil })
	switch {
	case at < 0:
	case n.Role == Host || n.Role == Router:
		n.Foreign, r.hasStartup[n] = true, true
		r.startups = append(r.startups, startup{n, ls[at].Get(startupKey)})
	case n.Role != Switch:
		r.ignored[startupKey] = true
	}
}

// startupFile returns the text that a value gives. As in containerlab, a value with no line break names a file.
func (r *reader) startupFile(s startup) (file ripconf.File, err error) {
	spec, value := &r.plan.Spec, r.text(s.at, startupKey)
	if value == "" {
		return ripconf.File{Name: cmp.Or(s.at.File, spec.Source)}, nil
	}
	if strings.Contains(s.at.Text, "\n") {
		// With these empty lines, a line of the text has its number in the lab's file.
		return ripconf.File{Name: cmp.Or(s.at.File, spec.Source),
			Text: strings.Repeat("\n", s.at.Line) + s.at.Text}, nil
	}
	value = strings.ReplaceAll(value, "__clabNodeName__", s.node.Name)
	s.node.StartupFile, file.Name = spec.Resolve(value), value
	if !filepath.IsAbs(value) {
		file.Name = filepath.Join(filepath.Dir(spec.Source), value)
	}
	text, isKept := spec.Texts[s.node.StartupFile]
	switch {
	case isKept:
	case spec.Pasted:
		return file, errors.New("no file can be read here; give the text itself, after `startup-config: |`")
	case spec.Elsewhere && filepath.IsLocal(value):
		text, err = readStartupFile(filepath.Join(LabFolder, value))
	default:
		text, err = readStartupFile(s.node.StartupFile)
	}
	file.Text, spec.Texts[s.node.StartupFile] = text, text
	return file, err
}

func readStartupFile(path string) (string, error) {
	if info, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("cannot read %s: %w; a relative path starts from the lab file's folder, "+
			"and the text itself goes after `startup-config: |`", path, errors.Unwrap(err))
	} else if !info.Mode().IsRegular() { // opening a pipe would wait for ever
		return "", fmt.Errorf("%s is not a file", path)
	}
	return textfile.Read(path)
}

// readStartups gives each such node its device. That comes before the addresses, since it may choose the families.
func (r *reader) readStartups() {
	r.plan.Spec.Texts = maps.Collect(maps.All(r.plan.Spec.Texts))
	for _, s := range r.startups {
		n := s.node
		file, err := r.startupFile(s)
		if err != nil {
			r.Errorf(s.at, "node %s: %v", n.Name, err)
		}
		r.plan.startupFiles[s.at] = file
		n.Startup = n.ReadDevice(file)
		if source, isImported := r.plan.Spec.Origin.Nodes[n.Name]; isImported {
			n.Startup.SetPlaces(source.Places, source.Interfaces, source.Statics)
		}
		if n.Startup.Kind() == ripconf.Host {
			n.Role = Host
		} else if n.Role == Host && n.Startup.Kind() == ripconf.Router {
			r.Errorf(s.at, "%s is a host, and this configures a router; write a line such as `ip 10.0.0.5/24 10.0.0.1`",
				n.Name)
		}
		if n.Startup.RoutesIPv6() && !n.Config.IsSet("families") {
			_ = n.Config.Set("families", string(config.BothFamilies)) // a constant
		}
		r.takeAwayLinkAddresses(n)
	}
	for _, n := range r.plan.Nodes {
		// An address of riplab's would be of no use to a host whose routers are yet to be configured.
		isUnaddressed := !n.Foreign && !n.Address.IsValid() &&
			!slices.ContainsFunc(n.Ports, func(p *Port) bool { return p.Address.IsValid() })
		if n.Role == Host && isUnaddressed && n.hasNeighbor(func(far *Node) bool { return far.Role.Routes() }) &&
			!n.hasNeighbor(func(far *Node) bool { return far.Role.Routes() && !r.hasStartup[far] }) {
			n.Foreign, n.Startup = true, n.ReadDevice(ripconf.File{})
		}
	}
}

// ReadDevice reads a text as the node's startup configuration.
func (n *Node) ReadDevice(file ripconf.File) *ripconf.Device {
	d := ripconf.ReadCabled(file, append([]string{}, n.PortNames()...))
	if n.Role == Host && d.Kind() == ripconf.Idle && d.Err() == nil {
		d = ripconf.NewHost(d.Name)
		for _, port := range n.Ports {
			d.Interface(port.Name)
		}
	}
	d.Name = cmp.Or(d.Name, n.Name)
	return d
}

func (r *reader) takeAwayLinkAddresses(n *Node) {
	for _, port := range n.Ports {
		if port.Address.IsValid() && !slices.Contains(n.Startup.Interface(port.Name).Addresses, port.Address) {
			r.warnAt(r.places[port], "%s does not get %s, since its addresses come only from its startup-config",
				port, port.Address)
		}
		port.Address = netip.Prefix{}
	}
}

// addressStartups gives the ports and the loopbacks what the texts say.
func (r *reader) addressStartups() {
	for _, n := range r.plan.Nodes {
		if n.Startup == nil {
			continue
		}
		for _, i := range n.Startup.Interfaces {
			addresses, port := r.plan.AddressesOf(n, i), n.Port(i.Name)
			if len(i.Subnets(true)) > len(i.Addresses) && !r.plan.Families.Has(config.IPv6) {
				r.ignored["ipv6"] = true
			}
			switch {
			case port != nil:
				port.setAddresses(addresses)
				port.Shut = n.Startup.IsShut(i)
			case i.IsLoopback() && !i.Shut:
				for _, address := range addresses {
					n.Loopbacks = append(n.Loopbacks, Loopback{i.Name, address})
				}
			case !i.IsLoopback() && len(addresses) > 0:
				r.warn("%s", i.Places.Address.Problem("%s has no link on %s, so the interface stays down%s", n.Name,
					ripconf.LongName(i.Name), listLinks(n.Ports)))
			}
		}
	}
}

// AddressesOf returns the addresses that the kernel is to have for a device's interface, in the lab's families.
func (p *Plan) AddressesOf(n *Node, i *ripconf.Interface) []netip.Prefix {
	if port := n.Port(i.Name); port != nil && p.Families.Has(config.IPv6) {
		return i.AllAddresses(LinkLocalOf(port.MAC))
	}
	return i.Subnets(p.Families.Has(config.IPv6))
}

func (p *Port) setAddresses(addresses []netip.Prefix) {
	p.Address, p.IPv6, p.Secondary = netip.Prefix{}, netip.Prefix{}, nil
	for _, address := range addresses {
		switch {
		case config.IsIPv6LinkLocal(address.Addr()):
			p.LinkLocal = address.Addr()
		case address.Addr().Is4() && !p.Address.IsValid():
			p.Address = address
		case address.Addr().Is6() && !p.IPv6.IsValid():
			p.IPv6 = address
		default:
			p.Secondary = append(p.Secondary, address)
		}
	}
}

// FarEnd returns the IPv4 address of the link's only other router, or else of its only other node. It is invalid if
// there is no such node, or it has no address. addresses gives those of a port.
func (p *Port) FarEnd(addresses func(*Port) []netip.Prefix) netip.Addr {
	others := p.Neighbors()
	if slices.ContainsFunc(others, func(far *Port) bool { return far.Node.Role.Routes() }) {
		others = slices.DeleteFunc(others, func(far *Port) bool { return !far.Node.Role.Routes() })
	}
	if len(others) == 1 && len(addresses(others[0])) > 0 && addresses(others[0])[0].Addr().Is4() {
		return addresses(others[0])[0].Addr()
	}
	return netip.Addr{}
}

// configureStartups turns the texts into settings. The node's labels override those.
func (r *reader) configureStartups() {
	subnets := []netip.Prefix{}
	for _, n := range r.plan.Nodes {
		for _, port := range n.Ports {
			subnets = append(subnets, port.Addresses()...)
		}
		subnets = append(subnets, n.LoopbackAddresses()...)
	}
	for _, n := range r.plan.Nodes {
		if n.Startup == nil {
			continue
		}
		for _, port := range n.Ports {
			n.Startup.Interface(port.Name).FarEnd = port.FarEnd((*Port).Addresses)
		}
		fromLabels := n.Config.Given()
		translated := r.plan.Translate(n.Startup, n.Role, subnets)
		for _, failure := range translated.Failures {
			r.Errorf(&textfile.Node{File: failure.File, Line: failure.Line}, "%s", failure.Message)
		}
		if _, isImported := r.plan.Spec.Origin.Nodes[n.Name]; !isImported { // an importer has named these already
			for _, doubt := range slices.Concat(n.Startup.Warnings, translated.Gaps, translated.Warnings) {
				r.warn("%s", doubt)
			}
		}
		n.Config = &config.Config{}
		if err := errors.Join(n.Config.SetAll(translated.Settings), n.Config.SetAll(fromLabels)); err != nil {
			r.Errorf(r.places[n], "node %s: %v", n.Name, err)
		}
	}
}

// Translate says a device in the settings that it has in this lab. addresses are all that the lab's nodes have.
func (p *Plan) Translate(d *ripconf.Device, role Role, addresses []netip.Prefix) ripconf.Translation {
	if role != Router {
		return p.translateHost(d)
	}
	subnets := make([]netip.Prefix, len(addresses))
	for at, address := range addresses {
		subnets[at] = address.Masked()
	}
	translated := d.Translate(subnets)
	// So the judge takes a router that lacks RIPng for a mistake, and not for one that is meant to leave IPv6 alone.
	if _, isChosen := translated.Settings["families"]; !isChosen && p.Families.Has(config.IPv6) {
		translated.Settings["families"], translated.Settings[config.RIPngPrefix+"enabled"] = "both", "off"
	}
	return translated
}

// translateHost gives no default route if the gateway is none that a host could have.
func (p *Plan) translateHost(d *ripconf.Device) ripconf.Translation {
	var routes []string
	for _, gateway := range []netip.Addr{d.Gateway, d.IPv6Gateway} {
		everything := netip.PrefixFrom(config.FamilyOf(gateway).Unspecified(), 0)
		if config.IsIPv6LinkLocal(gateway) && len(d.Interfaces) > 0 {
			routes = append(routes, fmt.Sprint(everything, " via ", gateway.WithZone(d.Interfaces[0].Name)))
		} else if gateway.IsValid() && ripconf.IsHostAddress(HostPrefix(gateway)) {
			routes = append(routes, fmt.Sprint(everything, " via ", gateway))
		}
	}
	settings := map[string]string{"static-routes": strings.Join(routes, ", ")}
	if p.Families.Has(config.IPv6) {
		settings["families"] = string(config.BothFamilies)
	}
	return ripconf.Translation{Settings: settings, Failures: textfile.ProblemsOf(d.Err())}
}

// HasStartups reports whether some node is configured by such a text.
func (p *Plan) HasStartups() bool {
	return slices.ContainsFunc(p.Nodes, func(n *Node) bool { return n.Startup != nil })
}

// IsBlank reports whether every router and host is configured by such a text, and none has an address yet.
func (p *Plan) IsBlank() bool {
	hasAddress := func(i *ripconf.Interface) bool { return len(i.Subnets(true)) > 0 }
	return p.HasStartups() && !slices.ContainsFunc(p.Nodes, func(n *Node) bool {
		return n.Role != Switch && (n.Startup == nil || len(n.Container.Exec) > 0 || n.Container.Kathara != nil ||
			slices.ContainsFunc(n.Startup.Interfaces, hasAddress))
	})
}

// SourceOf says where a device is configured.
func SourceOf(d *ripconf.Device) Source {
	return Source{
		Dialect: map[bool]string{true: "ios", false: "frr"}[d.IsIOS],
		Places:  d.Places, Interfaces: d.InterfacePlaces(), Statics: d.StaticPlaces(),
	}
}
