package exercise

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
)

// A mistake is one of those that `verify` can name, as it can be made on a campus.
type mistake struct {
	name string
	// The other fields but plant say what the campus needs if the mistake is to do any harm.
	numbering                numbering
	needsKeys, needsProvider bool
	// changesVersion is set on the mistakes that cannot go with keys, nor with each other.
	changesVersion bool
	// plant makes the mistake at the place that a number picks. It returns the commands that undo it.
	plant func(c *campus, pick int) []lecture.Typed
}

// A seed's exercise depends on this order.
var mistakes = []mistake{
	{name: "a missing network", plant: dropNetwork},
	{name: "a passive interface toward a router", plant: makePassive},
	{name: "version 1 with subnets of different lengths", numbering: mixedLengths, changesVersion: true,
		plant: dropVersion},
	{name: "a split network under auto-summary", numbering: splitB, plant: summarize},
	{name: "versions that differ", changesVersion: true, plant: speakVersion1},
	{name: "the ends of a link in different subnets", plant: misnumberLink},
	{name: "a mask that is too wide", plant: widenMask},
	{name: "keys that differ", needsKeys: true, plant: mistypeKey},
	{name: "a shut interface", plant: shutPort},
	{name: "a PC with no gateway", plant: dropGateway},
	{name: "a PC with the wrong gateway", plant: mistypeGateway},
	{name: "a static route that leads the wrong way", plant: addStrayRoute},
	{name: "a default route that is not advertised", needsProvider: true, plant: keepDefault},
	{name: "a distribute list that stops a route", plant: addFilter},
	{name: "a port with no address", plant: dropAddress},
	{name: "one address on two devices", plant: repeatAddress},
	{name: "a router that runs no RIP", plant: dropRIP},
	{name: "a timeout that is shorter than the neighbours' updates", plant: shortenTimers},
}

func picked[T any](pick int, among []T) T { return among[pick%len(among)] }

func (d *device) types(lines ...string) []lecture.Typed {
	typed := lecture.Typed{Node: d.name}
	for _, line := range lines {
		typed.Lines = append(typed.Lines, strings.TrimSpace(line))
	}
	return []lecture.Typed{typed}
}

// drop takes a line from under `router rip`, and returns the commands that put it back.
func (d *device) drop(line string) []lecture.Typed {
	d.rip = slices.DeleteFunc(d.rip, func(own string) bool { return own == line })
	return d.types("router rip", line)
}

// put adds a line under `router rip`, and returns the commands that take it away.
func (d *device) put(line string) []lecture.Typed {
	d.rip = append(d.rip, line)
	return d.types("router rip", "no "+line)
}

// trunks lists the ports that join two of the campus's routers.
func (c *campus) trunks() (ports []*port) {
	for _, ends := range c.links[len(c.pcs):][:len(c.cables)] {
		ports = append(ports, ends[0], ends[1])
	}
	return ports
}

// ripPorts lists the ports on which RIP runs.
func (c *campus) ripPorts() []*port {
	ports := c.trunks()
	for _, pc := range c.pcs {
		ports = append(ports, pc.ports[0].far)
	}
	return ports
}

func dropNetwork(c *campus, pick int) []lecture.Typed {
	// Another mistake may have taken a port's address.
	p := picked(pick, slices.DeleteFunc(c.ripPorts(), func(p *port) bool { return !p.address.IsValid() }))
	return p.owner.drop(p.networkLine())
}

func makePassive(c *campus, pick int) []lecture.Typed {
	p := picked(pick, c.trunks())
	return p.owner.put("passive-interface " + p.name)
}

func dropVersion(c *campus, _ int) (cure []lecture.Typed) {
	for _, r := range c.routers {
		cure = append(cure, r.drop("version 2")...)
	}
	return cure
}

// summarize needs two routers, since a single summary still leads to the one LAN that no subnet stands for.
func summarize(c *campus, pick int) (cure []lecture.Typed) {
	for _, pc := range slices.Delete(slices.Clone(c.pcs), pick%len(c.pcs), pick%len(c.pcs)+1) {
		cure = append(cure, pc.ports[0].far.owner.drop("no auto-summary")...)
	}
	return cure
}

func speakVersion1(c *campus, pick int) []lecture.Typed {
	r := picked(pick, c.routers)
	cure := r.drop("version 2")
	r.put("version 1")
	return cure
}

// readdress gives a router's port another address, or none, and returns the commands that give the right one back.
func (p *port) readdress(wrong netip.Prefix) []lecture.Typed {
	right := p.address
	p.address = wrong
	return p.owner.types("interface "+p.name, "ip address "+withMask(right))
}

func misnumberLink(c *campus, pick int) []lecture.Typed {
	const subnetSize = 4
	p := picked(pick, c.trunks())
	address := p.address.Addr()
	for range subnetSize {
		address = address.Next()
	}
	return p.readdress(netip.PrefixFrom(address, p.address.Bits()))
}

func dropAddress(c *campus, pick int) []lecture.Typed {
	return picked(pick, c.ripPorts()).readdress(netip.Prefix{})
}

// onPC changes a PC, and returns the command that sets it up as it was.
func onPC(c *campus, pick int, change func(pc *device, nic *port)) []lecture.Typed {
	pc := picked(pick, c.pcs)
	cure := pc.types(pc.lines()...)
	change(pc, pc.ports[0])
	return cure
}

func widenMask(c *campus, pick int) []lecture.Typed {
	return onPC(c, pick, func(_ *device, nic *port) { nic.address = netip.PrefixFrom(nic.address.Addr(), 16) })
}

func dropGateway(c *campus, pick int) []lecture.Typed {
	return onPC(c, pick, func(pc *device, _ *port) { pc.gateway = netip.Addr{} })
}

func mistypeGateway(c *campus, pick int) []lecture.Typed {
	return onPC(c, pick, func(pc *device, nic *port) { pc.gateway = nic.address.Addr().Next() })
}

// repeatAddress swaps a PC's address and its gateway.
func repeatAddress(c *campus, pick int) []lecture.Typed {
	return onPC(c, pick, func(pc *device, nic *port) {
		nic.address, pc.gateway = netip.PrefixFrom(pc.gateway, nic.address.Bits()), nic.address.Addr()
	})
}

func mistypeKey(c *campus, pick int) []lecture.Typed {
	p := c.trunks()[2*c.signed+pick%2]
	cure := p.owner.types(p.keyLines()...)
	p.key = "Campus7"
	return cure
}

func shutPort(c *campus, pick int) []lecture.Typed {
	p := picked(pick, c.ripPorts())
	p.isShut = true
	return p.owner.types("interface "+p.name, "no shutdown")
}

// farLAN picks a LAN that is not a router's own.
func (c *campus) farLAN(r *device, pick int) netip.Prefix {
	var numbers []int
	for at, number := range c.lans {
		if number > 0 && c.routers[at] != r {
			numbers = append(numbers, number)
		}
	}
	return netip.MustParsePrefix(fmt.Sprintf(c.lanFormat(), picked(pick, numbers)))
}

func addStrayRoute(c *campus, pick int) []lecture.Typed {
	// The next hop is the design's, whatever another mistake has made of that port.
	at := pick % len(c.trunks())
	r, via := c.trunks()[at].owner, c.build().trunks()[at].far
	line := staticRoute(c.farLAN(r, pick/len(c.trunks())), via)
	r.globals = append(r.globals, line)
	return r.types("no " + line)
}

func keepDefault(c *campus, _ int) []lecture.Typed {
	return c.routers[c.edge].drop("default-information originate")
}

func addFilter(c *campus, pick int) []lecture.Typed {
	r := picked(pick, c.routers)
	lan := c.farLAN(r, pick/len(c.routers))
	r.globals = append(r.globals, fmt.Sprintf("access-list 10 deny %s 0.0.0.255", lan.Addr()),
		"access-list 10 permit any")
	return r.put("distribute-list 10 in")
}

func dropRIP(c *campus, pick int) []lecture.Typed {
	r := picked(pick, c.routers)
	cure := r.types(append([]string{"router rip"}, r.rip...)...)
	r.rip = nil
	return cure
}

func shortenTimers(c *campus, pick int) []lecture.Typed {
	r := picked(pick, c.routers)
	r.put("timers basic 10 20 20 40")
	return r.types("router rip", "timers basic 30 180 180 240")
}
