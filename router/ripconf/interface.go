package ripconf

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// A ripInterface is what `ip rip` and the like say of an interface. Empty values are the router's.
type ripInterface struct {
	send, receive string
	horizon       string
	// passive is nil unless `passive-interface` names the interface.
	passive   *bool
	summaries []netip.Prefix
	isDemand  bool
	// mode is text or md5. The keys are a chain, or else one secret.
	mode, chain, secret string
}

// otherInterfaceLines begin with ip, and do not bear on routing.
const otherInterfaceLines = "ip helper-address,ip route-cache,ip mroute-cache,ip directed-broadcast,ip redirects," +
	"ip unreachables,ip proxy-arp,ip virtual-reassembly,ip mtu,ip tcp,ip flow,ip nbar,ip pim,ip igmp," +
	"ip accounting,ip ospf,ip hello-interval,ip hold-time,ip bandwidth-percent,ip authentication,ip mask-reply," +
	"ip summary-address eigrp,ip split-horizon eigrp,ip rip adv.ertise"

func (r *reader) enterInterface(l *line) {
	r.mode, r.interfaces = inInterface, nil
	if l.take("range") {
		r.enterRange(l)
		return
	}
	name := r.takeInterface(new(*l))
	if name == "" {
		// A kind that riplab does not know does no harm until it is given an address.
		r.interfaces = []*Interface{{Places: Places{Start: l.Place}}}
		return
	}
	i := r.named(l)
	switch {
	case i == nil:
	case l.no:
		*i = Interface{Name: i.Name}
	case l.take("vrf"):
		r.lack(l, "VRFs")
	default:
		r.interfaces = []*Interface{i}
		if i.Places.Start == (Place{}) {
			i.Places.Start = l.Place
		}
	}
}

// enterRange reads `interface range g0/0 - 2, g1/0`.
func (r *reader) enterRange(l *line) {
	const longestRange = 64
	for part := range strings.SplitSeq(strings.Join(l.words, ""), ",") {
		first, last, _ := strings.Cut(part, "-")
		stem := strings.TrimRight(first, digits)
		from, _ := strconv.Atoi(first[len(stem):])
		to, _ := strconv.Atoi(last[len(strings.TrimRight(last, digits)):])
		count := max(to-from, 0) + 1
		if count > longestRange-len(r.interfaces) || count < 1 {
			r.refuse(l, "a range may have %d interfaces", longestRange)
			return
		}
		for step := range count {
			i := r.named(&line{Place: l.Place, text: l.text, words: []string{fmt.Sprint(stem, from+step)}})
			if i == nil {
				return
			}
			r.interfaces = append(r.interfaces, i)
		}
	}
}

func (r *reader) readInterfaceLine(l *line) bool {
	switch {
	case l.startsWith(otherInterfaceLines), l.startsWith("des.cription"),
		l.startsWith("bfd,vlan"): // outside an interface, these two start modes
		r.passOver(l)
	case l.take("ppp a.uthentication"):
		r.warn(l, "riplab takes it that the two ends accept each other")
	case l.takeAny("backup interface,crypto map,bridge-group"):
		r.lack(l, "such kind of link")
	case l.takeAny("ip access-g.roup,zone-member"):
		r.lack(l, "packet filters")
	case l.takeAny("ip nat inside,ip nat outside,ip nat enable"):
		r.lack(l, "NAT")
	case l.takeAny("ip unn.umbered"):
		r.lack(l, "unnumbered interfaces")
	case l.takeAny("ip policy"):
		r.lack(l, "policy routing")
	case l.takeAny("ip vrf,vrf forwarding"):
		r.lack(l, "VRFs")
	case l.takeAny("enc.apsulation fr.ame-relay"):
		r.lack(l, "Frame Relay")
	case l.takeAny("tunnel source,tunnel destination"):
		r.lack(l, "tunnels")
	case l.takeAny("standby,vrrp,glbp"):
		r.lack(l, "shared gateway addresses")
	case l.takeAny("ipv6 rip,ipv6 ripng"):
		r.lack(l, "reader for IPv6 routing in such a file")
	case !l.startsWith(
		"enc.apsulation,sw.itchport,ip add.ress,sh.utdown,ip rip,ip spl.it-horizon,ip sum.mary-address") || isShow(l):
		return false
	case len(r.interfaces) == 0:
		r.readStray(l)
	default:
		for _, i := range r.interfaces {
			r.configure(i, new(*l))
		}
	}
	return true
}

// isShow tells `sh ip route` from `sh`, which shuts an interface down.
func isShow(l *line) bool { return l.startsWith("sh.ow") && len(l.words) > 1 }

// readStray reads an interface's command that has no `interface` line before it, as in a terminal copied from the
// middle.
func (r *reader) readStray(l *line) {
	if l.startsWith("enc.apsulation,sw.itchport") {
		return
	}
	if l.take("ip add.ress") && !l.no {
		if address, isValid := l.takePrefix(); isValid {
			r.history().strays[address.Addr()] = l
			return
		}
	}
	r.refuse(l, "the text does not show which interface this is for; add its `interface` line")
}

func (r *reader) configure(i *Interface, l *line) {
	switch {
	case l.take("ip add.ress"):
		r.readAddress(i, l)
	case l.take("enc.apsulation"):
		i.IsPPP, i.Places.Encapsulation = !l.no && l.take("p.pp"), l.Place
	case l.take("sw.itchport"):
		if !l.no {
			i.switchport = l
		} else if l.isDone() {
			i.switchport = nil
		}
	case l.take("sh.utdown"):
		i.shutdown, i.Places.Shutdown = new(!l.no), l.Place
		r.history().isTyped = r.history().isTyped || l.no // a listing never says `no shutdown`
	case l.takeAny("ip spl.it-horizon,ip rip spl.it-horizon"):
		i.rip.horizon = horizonOf(l)
	case l.take("ip rip s.end v.ersion"):
		i.rip.send, i.Places.Send = r.takeVersions(l), l.Place
	case l.take("ip rip r.eceive v.ersion"):
		i.rip.receive, i.Places.Receive = r.takeVersions(l), l.Place
	case l.take("ip rip a.uthentication"):
		r.readAuthentication(i, l)
	case l.take("ip rip t.riggered"):
		i.rip.isDemand = !l.no
	case l.take("ip sum.mary-address r.ip"):
		r.readSummary(i, l)
	default:
		r.lack(l, "such setting of an interface")
	}
}

func horizonOf(l *line) string {
	switch isPoison := l.take("p.oisoned-reverse"); {
	case isPoison && !l.no:
		return "poison"
	case !isPoison && l.no:
		return "off"
	}
	return ""
}

// takeVersions returns 1, 2, both or none, and "" for a line that takes the setting back.
func (r *reader) takeVersions(l *line) string {
	versions := map[string]string{"1": "1", "2": "2", "1 2": "both", "2 1": "both", "none": "none"}
	version := versions[strings.Join(l.words, " ")]
	if l.no {
		return ""
	}
	if version == "" {
		r.refuse(l, "the version is 1, 2, or both as `1 2`")
	}
	return version
}

func (r *reader) readSummary(i *Interface, l *line) {
	prefix, isValid := l.takePrefix()
	if !isValid || len(i.rip.summaries) >= maxItems {
		r.refuse(l, "write a network and its mask, such as 10.1.0.0 255.255.0.0")
		return
	}
	i.rip.summaries = slices.DeleteFunc(i.rip.summaries, func(p netip.Prefix) bool { return p == prefix.Masked() })
	if !l.no {
		i.rip.summaries = append(i.rip.summaries, prefix.Masked())
	}
}

func (r *reader) readAddress(i *Interface, l *line) {
	i.isAddressed = !l.no || !l.isDone()
	if l.takeAny("dhcp,negotiated") {
		r.lack(l, "way to be given an address; write the one that it gets")
		return
	}
	if l.no && l.isDone() {
		i.Addresses = nil
		return
	}
	address, isValid := l.takePrefix()
	isSecondary := l.take("s.econdary") || !r.device.IsIOS
	switch {
	case !isValid || !l.isDone() && !l.take("label"):
		r.refuse(l, "write an address and its mask, such as 192.168.1.1 255.255.255.0")
	case l.no:
		i.Addresses = slices.DeleteFunc(i.Addresses, func(a netip.Prefix) bool { return a == address })
	case i.Name == "":
		r.refuse(l, "riplab knows no interface of the kind on line %d", i.Places.Start.Line)
	case !r.device.IsIOS && address.Addr().IsLoopback(), slices.Contains(i.Addresses, address):
	case !IsHostAddress(address):
		r.refuse(l, "%s cannot be an interface's address in %s", address.Addr(), address.Masked())
	case len(i.Addresses) >= maxInterfaces:
		r.refuse(l, "an interface may have %d addresses", maxInterfaces)
	case isSecondary && len(i.Addresses) > 0:
		i.Addresses = append(i.Addresses, address)
	default:
		r.setPrimary(i, address, l)
	}
}

// setPrimary takes a second address for a correction, but only within one sitting at a terminal.
// Elsewhere it is more likely the next router's.
func (r *reader) setPrimary(i *Interface, address netip.Prefix, l *line) {
	h := r.history()
	isCorrection := len(i.Addresses) == 0 || i.Addresses[0].Addr() == address.Addr() ||
		(l.prompt != nil || h.isListed && h.isTyped) && h.addressed[i] == h.logins
	if !isCorrection {
		r.refuse(l,
			"%s has had another address since line %d; if this is another router, start it with `hostname NAME`",
			LongName(i.Name), i.Places.Address.Line)
	}
	i.Addresses = append([]netip.Prefix{address}, i.Addresses[min(1, len(i.Addresses)):]...)
	i.Places.Address, h.addressed[i] = l.Place, h.logins
}

// IsHostAddress reports whether an interface can have an address with that length of subnet.
func IsHostAddress(address netip.Prefix) bool {
	const pointToPoint = 31
	isInner := address != address.Masked() && address.Contains(address.Addr().Next())
	return wire.Routable(address.Masked()) && address.Bits() > 0 && (isInner || address.Bits() >= pointToPoint) &&
		wire.Routable(netip.PrefixFrom(address.Addr(), address.Addr().BitLen()))
}
