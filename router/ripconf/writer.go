package ripconf

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
)

// A writer prints a device's configuration in the table's own commands.
type writer struct {
	*Device
	*strings.Builder
}

// RunningConfig returns the text that `show running-config` prints. Reading the text gives the same device.
func (d *Device) RunningConfig() string {
	w := &writer{d, &strings.Builder{}}
	if d.IsIOS {
		// By its release the reader knows a listing, in which a port is up unless it has `shutdown`.
		w.line("!\nversion 15.1\n!")
	} else {
		w.line("!\nfrr defaults traditional")
	}
	w.lineIf(d.Name != "", "hostname %s", d.Name)
	for _, f := range families {
		command := map[bool][2]string{true: {"ip routing", "ipv6 unicast-routing"},
			false: {"ip forwarding", "ipv6 forwarding"}}
		if isOn := d.routing[f]; isOn != nil {
			w.line("%s%s", no(!*isOn), command[d.IsIOS][f])
		}
	}
	w.line("!")
	w.keyChains()
	for _, i := range d.sortedInterfaces() {
		w.block("interface "+w.known(i.Name), d.IsIOS, func() { w.interfaceLines(i) })
	}
	for _, f := range families {
		if p := d.processes[f]; p != nil {
			w.block(w.processLine(f), true, func() { w.processLines(p, f) })
		}
	}
	w.lineIf(d.Gateway.IsValid(), "ip default-gateway %s", d.Gateway)
	w.staticRoutes()
	w.accessAndPrefixLists()
	w.routeMapEntries()
	w.bfd()
	for _, name := range slices.Sorted(maps.Keys(d.OwnSettings)) {
		w.line("riplab %s %s", name, d.OwnSettings[name])
	}
	w.line("!\nend")
	return strings.ReplaceAll(w.String(), "!\n!\n", "!\n")
}

// HostConfig returns the commands that set up a host with one port, as VPCS keeps them.
func (d *Device) HostConfig() string {
	w := &writer{d, &strings.Builder{}}
	w.line("set pcname %s", d.Name)
	for _, i := range d.Interfaces {
		for _, address := range i.Subnets(true) {
			gateway := [...]netip.Addr{d.Gateway, d.IPv6Gateway}[familyOf(address.Addr())]
			w.lineIf(gateway.IsValid(), "ip %s %s", address, gateway)
			w.lineIf(!gateway.IsValid(), "ip %s", address)
		}
	}
	return w.String()
}

// sortedInterfaces puts the loopbacks first, as IOS does.
func (d *Device) sortedInterfaces() []*Interface {
	return slices.SortedFunc(slices.Values(d.Interfaces), func(a, b *Interface) int {
		stem := func(i *Interface) string { return strings.TrimRight(i.Name, digits+"._") }
		return cmp.Or(count(b.IsLoopback())-count(a.IsLoopback()), count(a.isVLAN())-count(b.isVLAN()),
			cmp.Compare(stem(a), stem(b)), cmp.Compare(a.Name, b.Name))
	})
}

// InterfaceNames lists the Linux names of the interfaces, in the order of `show running-config`.
func (d *Device) InterfaceNames() (names []string) {
	for _, i := range d.sortedInterfaces() {
		names = append(names, i.Name)
	}
	return names
}

func (w *writer) line(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

func (w *writer) lineIf(applies bool, format string, args ...any) {
	if applies {
		w.line(format, args...)
	}
}

func no(isUndone bool) string { return strings.Repeat("no ", count(isUndone)) }

// optional returns " keyword value", or "" for the zero value.
func optional[T comparable](keyword string, value T) string {
	if value == *new(T) {
		return ""
	}
	return strings.TrimRight(" "+keyword, " ") + " " + fmt.Sprint(value)
}

// block writes a mode's first line, and its other lines indented.
func (w *writer) block(first string, isShownEmpty bool, writeInside func()) {
	outside := w.Builder
	w.Builder = &strings.Builder{}
	writeInside()
	inside := w.String()
	w.Builder = outside
	if inside == "" && !isShownEmpty {
		return
	}
	w.line("%s", first)
	for text := range strings.Lines(inside) {
		w.lineIf(text != "!\n", " %s", strings.TrimSuffix(text, "\n"))
	}
	w.lineIf(!w.IsIOS, "exit")
	w.line("!")
}

// known returns an interface's name as the dialect writes it.
func (w *writer) known(name string) string {
	if w.IsIOS {
		return LongName(name)
	}
	return name
}

// prefix writes an address with its length, or in IOS's IPv4 with its mask.
func (w *writer) prefix(prefix netip.Prefix) string {
	if w.IsIOS && prefix.Addr().Is4() {
		return fmt.Sprint(prefix.Addr(), " ", Mask(prefix))
	}
	return prefix.String()
}

func (w *writer) keyChains() {
	for _, name := range slices.Sorted(maps.Keys(w.chains)) {
		w.block("key chain "+name, true, func() {
			for _, k := range w.chains[name] {
				w.block(fmt.Sprint("key ", k.id), true, func() {
					w.lineIf(k.secret.text != "", "key-string %s", k.secret.text)
					w.lineIf(k.accept.text != "", "accept-lifetime %s", k.accept.text)
					w.lineIf(k.send.text != "", "send-lifetime %s", k.send.text)
				})
			}
		})
	}
}

func (w *writer) interfaceLines(i *Interface) {
	remarks := func(keywords ...string) {
		for _, keyword := range keywords {
			w.lineIf(i.remarks[keyword] != "", "%s", i.remarks[keyword])
		}
	}
	remarks("description", "bandwidth", "encapsulation")
	w.addresses(i)
	rip, ripng := i.rip[ipv4], i.rip[ipv6]
	versions := strings.NewReplacer("both", "1 2").Replace
	w.lineIf(rip.send != "", "ip rip send version %s", versions(rip.send))
	w.lineIf(rip.receive != "", "ip rip receive version %s", versions(rip.receive))
	w.lineIf(rip.broadcasts, "ip rip v2-broadcast")
	w.lineIf(rip.isDemand, "ip rip triggered")
	w.lineIf(rip.mode != "", "ip rip authentication mode %s", rip.mode)
	w.lineIf(rip.chain != "", "ip rip authentication key-chain %s", rip.chain)
	w.lineIf(rip.secret.text != "", "ip rip authentication string %s", rip.secret.text)
	for f, start := range map[bool][]string{true: {"ip"}, false: {"ip rip", "ipv6 ripng"}}[w.IsIOS] {
		w.lineIf(i.rip[f].horizon == "off", "no %s split-horizon", start)
		w.lineIf(i.rip[f].horizon == "poison", "%s split-horizon poisoned-reverse", start)
	}
	for _, summary := range rip.summaries {
		w.line("ip summary-address rip %s", w.prefix(summary))
	}
	w.lineIf(i.bfd.isOn, "ip rip bfd")
	w.lineIf(i.bfd.profile != "", "ip rip bfd profile %s", i.bfd.profile)
	w.lineIf(i.bfd.timers != bfdTimers{}, "bfd interval %d min_rx %d multiplier %d",
		i.bfd.timers.transmit, i.bfd.timers.receive, i.bfd.timers.multiplier)
	remarks("duplex", "speed", "clock")
	if w.IsIOS {
		p := cmp.Or(w.processes[ipv6], &process{name: "RIPng"})
		w.lineIf(slices.Contains(p.networks, i.Name), "ipv6 rip %s enable", p.name)
		w.lineIf(ripng.defaultInformation != "", "ipv6 rip %s default-information %s", p.name, ripng.defaultInformation)
		w.lineIf(ripng.metricOffset != 0, "ipv6 rip %s metric-offset %d", p.name, ripng.metricOffset)
		for _, summary := range ripng.summaries {
			w.line("ipv6 rip %s summary-address %s", p.name, summary)
		}
	}
	w.lineIf(i.Shut, "shutdown")
}

func (w *writer) addresses(i *Interface) {
	primaries := count(len(i.Addresses) > 0 && w.IsIOS && !i.lacksPrimary)
	w.lineIf(len(i.Addresses) == 0 && w.IsIOS, "no ip address")
	// IOS prints the secondary addresses first.
	for _, address := range i.Addresses[primaries:] {
		w.line("ip address %s%s", w.prefix(address), strings.Repeat(" secondary", count(w.IsIOS)))
	}
	for _, address := range i.Addresses[:primaries] {
		w.line("ip address %s", w.prefix(address))
	}
	w.lineIf(i.linkLocal.IsValid() && w.IsIOS, "ipv6 address %s link-local", i.linkLocal)
	w.lineIf(i.linkLocal.IsValid() && !w.IsIOS, "ipv6 address %s/64", i.linkLocal)
	for _, address := range i.ipv6 {
		w.line("ipv6 address %s%s", address.Prefix, strings.Repeat(" eui-64", count(address.isEUI64)))
	}
}

func (w *writer) staticRoutes() {
	for _, route := range w.sortedStatics() {
		w.line("%s", w.staticLine(route))
	}
	w.line("!")
}

func (d *Device) sortedStatics() []staticRoute {
	return slices.SortedStableFunc(slices.Values(d.statics), func(a, b staticRoute) int {
		return cmp.Or(a.prefix.Compare(b.prefix), a.distance-b.distance)
	})
}

func (w *writer) staticLine(route staticRoute) string {
	way := optional("", w.known(route.iface)) + optional("", route.gateway)
	if !w.IsIOS {
		way = optional("", route.gateway) + optional("", route.iface)
	}
	if way == "" {
		way = map[bool]string{true: " Null0", false: " blackhole"}[w.IsIOS]
	}
	return fmt.Sprint(familyOf(route.prefix.Addr()).word(), " route ", w.prefix(route.prefix), way,
		optional("", route.distance*count(route.distance != 1)), optional("tag", route.tag))
}

func (w *writer) bfd() {
	w.block("bfd", false, func() {
		for _, name := range slices.Sorted(maps.Keys(w.bfdProfiles)) {
			w.block("profile "+name, true, func() {
				timers := w.bfdProfiles[name]
				w.lineIf(timers.multiplier != 0, "detect-multiplier %d", timers.multiplier)
				w.lineIf(timers.transmit != 0, "transmit-interval %d", timers.transmit)
				w.lineIf(timers.receive != 0, "receive-interval %d", timers.receive)
				w.lineIf(timers.isShut, "shutdown")
			})
		}
	})
}
