package ripconf

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// A ripProcess is what stands under `router rip`.
type ripProcess struct {
	// networks are prefixes, and in FRR also the names of interfaces.
	networks  []string
	neighbors []string
	// version is "" for the dialect's default.
	version           string
	passiveByDefault  bool
	autoSummary       bool
	originatesDefault bool
	defaultMetric     int
	maxPaths          int
	timers            []int
	redistributed     map[string]redistribution
	advertised        []netip.Prefix
	filters, offsets  map[attachment]listUse
}

// A redistribution has metric 0 unless its line gives one.
type redistribution struct {
	Place
	metric int
}

// An attachment is where a list applies. With no interface, that is on all.
type attachment struct {
	iface, direction string
	// An access list and a prefix list do not replace each other: a route must pass both.
	isPrefixList bool
}

// A listUse is a `distribute-list` or an `offset-list`.
type listUse struct {
	line   *line
	list   string
	offset int
}

// ripOnlyWords start the commands that mean nothing outside a routing protocol's mode.
const ripOnlyWords = "net.work,pas.sive-interface,auto-summary,red.istribute,default-i.nformation,distribute-list," +
	"offset-list,neighbor,version 1,version 2,timers basic"

const infinity = 16

// timersInForce returns the update, timeout and garbage times, in seconds.
func (p *ripProcess) timersInForce() []int {
	if p.timers == nil { // there is no `timers basic`
		return []int{30, 180, 120}
	}
	return p.timers
}

func (r *reader) enterRIP(l *line) {
	const iosPaths = 4
	switch {
	case l.no:
		r.mode, r.device.rip, r.device.Places = global, nil, Places{Gateway: r.device.Places.Gateway}
		for _, i := range r.device.Interfaces {
			i.rip.passive = nil
		}
		return
	case l.take("vrf"):
		r.lack(l, "VRFs")
	case !l.isDone():
		r.refuse(l, "nothing follows `router rip`")
	}
	r.mode = inRIP
	if r.device.rip != nil {
		return
	}
	r.device.rip = &ripProcess{
		defaultMetric: 1, maxPaths: 1, redistributed: map[string]redistribution{},
		filters: map[attachment]listUse{}, offsets: map[attachment]listUse{},
	}
	r.device.Places.Start = l.Place
	if r.device.IsIOS {
		r.device.rip.autoSummary, r.device.rip.maxPaths = true, iosPaths
	}
}

func (r *reader) readRIPLine(l *line) bool {
	rip, places := r.device.rip, &r.device.Places
	switch {
	case l.take("net.work"):
		r.readNetwork(l)
	case l.take("v.ersion") && !strings.Contains(l.peek(), "."):
		r.readVersion(l)
	case l.take("pas.sive-interface"):
		r.readPassive(l)
	case l.take("au.to-summary"):
		rip.autoSummary, places.Summary = !l.no, l.Place
		if !r.device.IsIOS && !l.no {
			r.refuse(l, "FRR has no such command")
		}
	case l.take("red.istribute"):
		r.readRedistribute(l)
	case l.take("default-i.nformation o.riginate"):
		rip.originatesDefault = !l.no
		r.lackOptions(l)
	case l.take("nei.ghbor"):
		r.readNeighbor(l)
	case l.take("ti.mers b.asic"):
		r.readTimers(l)
	case l.take("distr.ibute-list"):
		r.readDistributeList(l)
	case l.take("of.fset-list"):
		r.readOffsetList(l)
	default:
		return r.readRarerRIPLine(l)
	}
	return true
}

func (r *reader) readRarerRIPLine(l *line) bool {
	const mostPaths = 16
	rip := r.device.rip
	switch {
	case l.take("default-m.etric"):
		rip.defaultMetric = r.takeSetting(l, 1, infinity-1, 1)
	case l.take("max.imum-paths"):
		rip.maxPaths = r.takeSetting(l, 1, mostPaths, 4)
	case l.take("allow-ecmp"):
		rip.maxPaths = 1
		if !l.no && l.isDone() {
			rip.maxPaths = mostPaths
		} else if !l.no {
			rip.maxPaths = r.takeSetting(l, 1, mostPaths, 1)
		}
	case !r.device.IsIOS && l.take("route"):
		r.readAdvertised(l)
	case l.take("dista.nce"):
		l.no = l.no || strings.Join(l.words, " ") == "120"
		r.lack(l, "administrative distances")
	case l.take("val.idate-update-source"):
		l.no = !l.no
		r.lack(l, "way to take updates from outside its subnets")
	case l.startsWith("route-map") && (slices.Contains(l.words, "in") || slices.Contains(l.words, "out")):
		r.lack(l, "route maps")
	case l.take("address-family"):
		r.lack(l, "VRFs")
	case l.startsWith("output-delay,input-queue,flash-update-threshold,traffic-share,exit-address-family"):
		r.passOver(l)
	default:
		return false
	}
	return true
}

// takeSetting takes the one number that ends a line. The line's `no` form gives the default.
func (r *reader) takeSetting(l *line, least, most, usual int) int {
	if l.no {
		return usual
	}
	number, isValid := l.takeNumber(least, most)
	if !isValid || !l.isDone() {
		r.refuse(l, "riplab's router takes one number here, from %d to %d", least, most)
	}
	return number
}

// lackOptions refuses whatever is left of a line.
func (r *reader) lackOptions(l *line) {
	if !l.isDone() && !l.no {
		r.refuse(l, "riplab's router cannot honour its %s", l.peek())
	}
}

// edited returns a list with an item added, or for the `no` form of its line, removed.
func edited[T comparable](r *reader, items []T, item T, l *line) []T {
	switch at := slices.Index(items, item); {
	case l.no && at >= 0:
		return slices.Delete(items, at, at+1)
	case l.no, at >= 0:
		return items
	case len(items) >= maxItems:
		r.refuse(l, "a device may have %d such lines", maxItems)
		return items
	}
	return append(items, item)
}

func (r *reader) readNetwork(l *line) {
	network, cure := r.takeFRRNetwork, "FRR needs a prefix with its length, such as 10.0.0.0/8, or an interface"
	if r.device.IsIOS {
		network, cure = takeClassfulNetwork,
			"in IOS's RIP a network is one unicast address with no mask, such as 10.0.0.0"
	}
	if named := network(l); named != "" && l.isDone() {
		r.device.rip.networks = edited(r, r.device.rip.networks, named, l)
	} else {
		r.refuse(l, "%s", cure)
	}
}

// takeClassfulNetwork widens an address to its class A, B or C network, as IOS does.
func takeClassfulNetwork(l *line) string {
	address, isValid := l.takeAddress()
	switch {
	case isValid && address.IsUnspecified():
		return everything.String()
	case isValid && wire.Routable(wire.Network(address)):
		return wire.Network(address).String()
	}
	return ""
}

func (r *reader) takeFRRNetwork(l *line) string {
	if name := r.takeInterface(l); name != "" {
		return name
	}
	if prefix, err := netip.ParsePrefix(l.takeWord()); err == nil && prefix.Addr().Is4() {
		return prefix.Masked().String()
	}
	return ""
}

func (r *reader) readVersion(l *line) {
	version := strings.Join(l.words, " ")
	switch {
	case l.no:
		version = ""
	case version != "1" && version != "2":
		r.refuse(l, "the version is 1 or 2")
		return
	}
	r.device.rip.version = version
	r.device.Places.Send, r.device.Places.Receive = l.Place, l.Place
}

func (r *reader) readPassive(l *line) {
	if l.take("def.ault") {
		r.device.rip.passiveByDefault, r.device.Places.Passive = !l.no, l.Place
		for _, i := range r.device.Interfaces {
			i.rip.passive, i.Places.Passive = nil, Place{}
		}
	} else if i := r.named(l); i != nil {
		i.rip.passive, i.Places.Passive = new(!l.no), l.Place
		r.lackOptions(l)
	}
}

func (r *reader) readRedistribute(l *line) {
	at := slices.IndexFunc(sources, func(source string) bool { return l.take(source[:1] + "." + source[1:]) })
	if at < 0 {
		r.lack(l, strings.ToUpper(l.peek())+" routes to redistribute")
		return
	}
	how := redistribution{Place: l.Place}
	if l.take("m.etric") {
		var isValid bool
		if how.metric, isValid = l.takeNumber(1, infinity-1); !isValid {
			r.refuse(l, "riplab's router takes a metric from 1 to %d", infinity-1)
			return
		}
	}
	r.lackOptions(l)
	r.device.rip.redistributed[sources[at]] = how
	if l.no {
		delete(r.device.rip.redistributed, sources[at])
	}
}

// sources are what riplab's router can redistribute.
var sources = []string{"connected", "static", "kernel"}

func (r *reader) readNeighbor(l *line) {
	address, isValid := l.takeAddress()
	if !isValid || !l.isDone() || !IsHostAddress(netip.PrefixFrom(address, address.BitLen())) {
		r.refuse(l, "write the neighbour's address alone, such as 10.0.0.2")
		return
	}
	r.device.rip.neighbors = edited(r, r.device.rip.neighbors, address.String(), l)
}

// readAdvertised reads FRR's `route`, which advertises a prefix and installs nothing.
func (r *reader) readAdvertised(l *line) {
	prefix, isValid := l.takePrefix()
	if !isValid || !l.isDone() || !wire.Routable(prefix.Masked()) {
		r.refuse(l, "write a unicast prefix, such as 192.0.2.0/24")
		return
	}
	r.device.rip.advertised = edited(r, r.device.rip.advertised, prefix.Masked(), l)
}

// readTimers keeps the update, timeout and garbage times, in seconds.
// IOS gives four: update, invalid, hold-down and flush. Its flush time counts from the last update, as invalid does.
func (r *reader) readTimers(l *line) {
	const year = 365 * 24 * 60 * 60
	var timers []int
	for seconds, more := l.takeNumber(0, year); more; seconds, more = l.takeNumber(0, year) {
		timers = append(timers, seconds)
	}
	switch {
	case l.no:
		timers = nil
	case !l.isDone() || r.device.IsIOS && len(timers) != 4 && len(timers) != 5 || !r.device.IsIOS && len(timers) != 3:
		r.refuse(l, "write the times in seconds: three in FRR, and four in IOS")
		return
	case r.device.IsIOS:
		update, invalid, flush := timers[0], timers[1], timers[3]
		timers = []int{update, min(invalid, flush), max(flush-invalid, 1)}
	}
	if slices.Contains(timers, 0) {
		r.refuse(l, "a time cannot be 0")
		return
	}
	r.device.rip.timers, r.device.Places.Timers = timers, l.Place
}

func (r *reader) readDistributeList(l *line) {
	use := listUse{line: l}
	if l.take("prefix") {
		use.list = prefixListMark
	}
	use.list += l.takeWord()
	if where, isValid := r.takeAttachment(l, nil); isValid {
		where.isPrefixList = strings.HasPrefix(use.list, prefixListMark)
		r.attach(r.device.rip.filters, where, use)
	}
}

func (r *reader) readOffsetList(l *line) {
	use := listUse{line: l, list: l.takeWord()}
	if where, isValid := r.takeAttachment(l, &use.offset); isValid {
		r.attach(r.device.rip.offsets, where, use)
	}
}

// takeAttachment takes in or out, then an offset if one is asked for, and then any interface.
func (r *reader) takeAttachment(l *line, offset *int) (where attachment, isValid bool) {
	where.direction = "in"
	if isValid = l.take("in"); !isValid {
		where.direction, isValid = "out", l.take("o.ut")
	}
	if isValid && offset != nil {
		*offset, isValid = l.takeNumber(0, infinity)
	}
	where.iface = r.takeInterface(l)
	if !isValid || !l.isDone() || slices.Contains(sources, where.iface) {
		r.refuse(l, "riplab's router takes a list, in or out, the offset of an offset-list, and perhaps an interface")
		return where, false
	}
	return where, true
}

func (r *reader) attach(uses map[attachment]listUse, where attachment, use listUse) {
	if use.line.no {
		delete(uses, where)
		return
	}
	naming := line{Place: use.line.Place, text: use.line.text, words: []string{where.iface}}
	if where.iface != "" && r.named(&naming) == nil {
		return
	}
	uses[where], r.device.Places.Filter = use, use.line.Place
}
