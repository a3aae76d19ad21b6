package exercise

import (
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

// A numbering says how a campus takes its subnets. Some mistakes do harm only under one numbering.
type numbering int

const (
	anyNumbering numbering = iota
	// classC gives each LAN a class C network, and splitB gives each a subnet of one class B network.
	classC
	splitB
	// mixedLengths takes the LANs and the links from network 10, with masks of two lengths.
	mixedLengths
)

// A design holds every draw that decides a campus, so that the same campus can be built again.
type design struct {
	// cables are pairs of routers, by their places among the routers.
	cables    [][2]int
	numbering numbering
	// lans has the number of each router's LAN, or 0 for a router with none.
	lans []int
	// signed is the cable whose updates are authenticated, edge the router with the provider, and spare a cable that
	// the campus can do without. Each is -1 if there is none.
	signed, edge, spare int
}

// A shape is some cables, of which the first so many lie on a ring.
type shape struct {
	cables [][2]int
	onRing int
}

var (
	chains = []shape{{[][2]int{{0, 1}, {1, 2}}, 0}, {[][2]int{{0, 1}, {1, 2}, {1, 3}}, 0}}
	rings  = []shape{
		{[][2]int{{0, 1}, {1, 2}, {0, 2}}, 3}, {[][2]int{{0, 1}, {1, 2}, {2, 3}, {0, 3}}, 4},
		{[][2]int{{0, 1}, {1, 2}, {0, 2}, {2, 3}}, 3},
	}
)

func (d dice) design(shapes []shape, chosen numbering) design {
	s := shapes[d.between(0, len(shapes)-1)]
	plan := design{cables: s.cables, numbering: chosen, signed: -1, edge: -1, spare: -1}
	if chosen == anyNumbering {
		plan.numbering = numbering(d.between(int(classC), int(mixedLengths)))
	}
	if s.onRing > 0 {
		plan.spare = d.between(0, s.onRing-1)
	}
	routers := 1 + slices.MaxFunc(s.cables, func(a, b [2]int) int { return a[1] - b[1] })[1]
	plan.lans = shuffled(d, 10, 20, 30, 40, 50, 60, 70, 80, 90)[:routers]
	if routers > 3 { // three PCs are enough to type for
		plan.lans[1] = 0
	}
	return plan
}

// A campus is a small network of IOS routers and PCs, with every device configured.
type campus struct {
	design
	// devices are the routers, then the PCs, and then any provider and its server.
	devices, routers, pcs []*device
	links                 [][2]*port
}

type device struct {
	name  string
	ports []*port
	// isHost is set on a PC and a server. Only those have a gateway.
	isHost  bool
	gateway netip.Addr
	// rip has the lines under `router rip`, and globals the lines outside any block.
	rip, globals []string
}

type port struct {
	owner   *device
	name    string
	address netip.Prefix
	far     *port
	isShut  bool
	// key is the secret of the port's authentication, or is empty.
	key string
}

func (c *campus) add(name string, isHost bool) *device {
	c.devices = append(c.devices, &device{name: name, isHost: isHost})
	return c.devices[len(c.devices)-1]
}

// join cables two devices. The first gets the subnet's first address, and the other its second, or as a host its tenth.
func (c *campus) join(a, b *device, format string, numbers ...any) {
	subnet := netip.MustParsePrefix(fmt.Sprintf(format, numbers...))
	var ends [2]*port
	for side, d := range []*device{a, b} {
		address, name := subnet.Addr().As4(), fmt.Sprint("GigabitEthernet0/", len(d.ports))
		if address[3] += byte(side + 1); d.isHost {
			address[3], name, d.gateway = 10, "eth0", ends[0].address.Addr()
		}
		ends[side] = &port{owner: d, name: name, address: netip.PrefixFrom(netip.AddrFrom4(address), subnet.Bits())}
		d.ports = append(d.ports, ends[side])
	}
	ends[0].far, ends[1].far = ends[1], ends[0]
	c.links = append(c.links, ends)
}

func (d design) lanFormat() string {
	formats := map[numbering]string{classC: "192.168.%d.0/24", splitB: "172.16.%d.0/24", mixedLengths: "10.1.%d.0/24"}
	return formats[d.numbering]
}

const (
	providerLink = "203.0.113.0/30"
	providerLAN  = "198.51.100.0/24"
	usualKey     = "campus7"
)

// build returns the campus in working order.
func (d design) build() *campus {
	c := &campus{design: d}
	for at := range d.lans {
		c.routers = append(c.routers, c.add(fmt.Sprint("R", at+1), false))
	}
	for at, number := range d.lans {
		if number > 0 {
			c.pcs = append(c.pcs, c.add(fmt.Sprint("PC", at+1), true))
			c.join(c.routers[at], c.pcs[len(c.pcs)-1], d.lanFormat(), number)
		}
	}
	for at, cable := range d.cables {
		c.join(c.routers[cable[0]], c.routers[cable[1]], "10.0.%d%d.0/30", cable[0]+1, cable[1]+1)
		if ends := c.links[len(c.links)-1]; at == d.signed {
			ends[0].key, ends[1].key = usualKey, usualKey
		}
	}
	for _, r := range c.routers {
		r.rip = []string{"version 2"}
		for _, p := range r.ports {
			if p.far.owner.isHost {
				r.rip = append(r.rip, "passive-interface "+p.name)
			}
		}
		for _, p := range r.ports {
			if !slices.Contains(r.rip, p.networkLine()) {
				r.rip = append(r.rip, p.networkLine())
			}
		}
		r.rip = append(r.rip, "no auto-summary")
	}
	if d.edge >= 0 {
		c.addProvider(c.routers[d.edge])
	}
	return c
}

// addProvider adds a router that runs no RIP, and a server behind it.
func (c *campus) addProvider(edge *device) {
	provider := c.add("ISP", false)
	c.join(edge, provider, providerLink)
	c.join(provider, c.add("Server", true), providerLAN)
	uplink := provider.ports[0]
	edge.rip = append(edge.rip, "default-information originate")
	edge.globals = append(edge.globals, staticRoute(netip.MustParsePrefix("0.0.0.0/0"), uplink))
	for _, inside := range []string{"10.0.0.0/8", "172.16.0.0/16", "192.168.0.0/16"} {
		provider.globals = append(provider.globals, staticRoute(netip.MustParsePrefix(inside), uplink.far))
	}
}

func withMask(prefix netip.Prefix) string {
	var mask [4]byte
	binary.BigEndian.PutUint32(mask[:], math.MaxUint32<<(32-prefix.Bits()))
	return fmt.Sprint(prefix.Addr(), " ", netip.AddrFrom4(mask))
}

func staticRoute(to netip.Prefix, via *port) string {
	return fmt.Sprint("ip route ", withMask(to), " ", via.address.Addr())
}

// networkLine returns the line that has RIP run on the port, by its class A, B or C network.
func (p *port) networkLine() string {
	length := map[byte]int{10: 8, 172: 16, 192: 24}[p.address.Addr().As4()[0]]
	return fmt.Sprint("network ", netip.PrefixFrom(p.address.Addr(), length).Masked().Addr())
}

// short returns the name that a person would type.
func (p *port) short() string { return strings.Replace(p.name, "GigabitEthernet", "g", 1) }

// lines returns the device's configuration. It can be read as a file, and typed.
func (d *device) lines() (lines []string) {
	if d.isHost {
		return []string{strings.TrimSuffix(fmt.Sprint("ip ", d.ports[0].address, " ", d.gateway), " invalid IP")}
	}
	for _, p := range d.ports {
		if p.key != "" {
			lines = append(lines, p.keyLines()...)
		}
	}
	for _, p := range d.ports {
		lines = append(lines, "interface "+p.name)
		if p.address.IsValid() {
			lines = append(lines, " ip address "+withMask(p.address))
		}
		if p.key != "" {
			lines = append(lines, " ip rip authentication mode md5", " ip rip authentication key-chain RIP")
		}
		lines = append(lines, map[bool]string{true: " shutdown", false: " no shutdown"}[p.isShut])
	}
	if d.rip != nil {
		lines = append(lines, "router rip")
	}
	for _, line := range d.rip {
		lines = append(lines, " "+line)
	}
	return append(lines, d.globals...)
}

func (p *port) keyLines() []string {
	return []string{"key chain RIP", " key 1", "  key-string " + p.key}
}

// labLines writes the lines of a script that start the campus. With isBlank, its routers have no configuration.
func (c *campus) labLines(isBlank bool) string {
	lab := &model.Lab{}
	for _, d := range c.devices {
		n := lab.AddNode(d.name, ripconf.Place{})
		if d.isHost {
			n.Role = topology.Host
		}
		if d.isHost || !isBlank {
			n.Configuration = strings.Join(d.lines(), "\n")
		}
	}
	for _, ends := range c.links {
		lab.Links = append(lab.Links, model.Link{
			A: ends[0].owner.name, B: ends[1].owner.name, Interfaces: [2]string{ends[0].short(), ends[1].short()},
		})
	}
	return lecture.QuoteCables(lab)
}

// goalLines writes the goals about packets, which both kinds of task have.
func (c *campus) goalLines() string {
	reach := "Every PC reaches every other"
	if c.edge >= 0 {
		reach += ", and the server"
	}
	lines := "goal reach: " + reach + ", by routes that RIP has learned.\n"
	if c.spare >= 0 {
		cable := c.cables[c.spare]
		lines += fmt.Sprintf("goal survives %s %s\n", c.routers[cable[0]].name, c.routers[cable[1]].name)
	}
	return lines + "goal quiet: No RIP updates are sent onto the LANs.\n"
}
