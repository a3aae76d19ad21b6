package console

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/wire"
)

// A router's settings may come from a lab's labels or from `set`. Its running configuration says them in the dialect's
// own lines as far as that is simple, and says the rest in lines such as `riplab loop-wait 0s`.

// typeLines returns a device with some lines added. A line that is refused is left to the device's own settings.
func (c *console) typeLines(d *ripconf.Device, lines ...string) *ripconf.Device {
	session := newSession(c.node, d).Finding(true)
	for _, text := range lines {
		session.Type(text)
	}
	return session.Device
}

// describeInIOS gives a router that has no configuration text the lines that a person would have typed for it.
func (c *console) describeInIOS(d *ripconf.Device, chosen *config.Config) *ripconf.Device {
	settings := chosen.Settings()
	lines := []string{"router rip", "version 2", "no auto-summary", fmt.Sprint("maximum-paths ", settings.MaxPaths)}
	update, timeout := int(settings.Update.Seconds()), int(settings.Timeout.Seconds())
	if garbage := int(settings.Garbage.Seconds()); update != 30 || timeout != 180 || garbage != 60 {
		lines = append(lines, fmt.Sprint("timers basic ", update, " ", timeout, " ", timeout, " ", timeout+garbage))
	}
	for _, i := range d.Interfaces {
		for _, address := range i.Addresses {
			lines = append(lines, fmt.Sprint("network ", wire.Network(address.Addr()).Addr()))
		}
		if chosen.Interface(i.Name).Passive {
			lines = append(lines, "passive-interface "+i.Name)
		}
	}
	for _, port := range c.node.Ports {
		if settings.SplitHorizon == config.HorizonOff {
			lines = append(lines, "interface "+port.Name, "no ip split-horizon")
		}
	}
	if settings.Families.Has(config.IPv6) {
		lines = append(lines, "ipv6 unicast-routing", "ipv6 router rip RIPng")
		for _, name := range d.InterfaceNames() {
			lines = append(lines, "interface "+name, "ipv6 rip RIPng enable")
		}
	}
	return c.typeLines(d, lines...)
}

// adoptSettings returns a device whose own settings make up for all that its other lines say otherwise than chosen.
func (c *console) adoptSettings(d *ripconf.Device, chosen *config.Config) *ripconf.Device {
	d = c.adoptStatics(d, chosen)
	wanted, given := c.inForce(chosen), plainNames(chosen.Given())
	maps.DeleteFunc(d.OwnSettings, func(name, _ string) bool { return strings.HasPrefix(name, "key.") })
	translated, _ := c.configOf(d) // a setting that is refused differs, and is replaced below
	for name, value := range given {
		if strings.HasPrefix(name, "key.") && translated.Given()[name] != value {
			d.OwnSettings[name] = value
		}
	}
	// The profile and the given settings come first, since the defaults of the other settings follow from them.
	// A single interface's settings come last, so that they are written only where they differ from the router's.
	names := slices.Concat([]string{"profile", "algorithm", "families"}, slices.Sorted(maps.Keys(given)),
		slices.Sorted(maps.Keys(wanted)))
	dots := func(name string) int { return strings.Count(strings.TrimPrefix(name, config.RIPngPrefix), ".") }
	slices.SortStableFunc(names, func(a, b string) int { return dots(a) - dots(b) })
	found := c.inForce(translated)
	for _, name := range names {
		value, isKnown := wanted[name]
		// A router with no setting network runs everywhere, and so do the lines of describeInIOS.
		if !isKnown || found[name] == value ||
			strings.HasSuffix(name, "network") && c.adopted == nil && c.node.Startup == nil &&
				given["network"] == "" {
			continue
		}
		d.OwnSettings[name] = cmp.Or(value, "default")
		translated, _ = c.configOf(d)
		found = c.inForce(translated)
	}
	return d
}

// adoptStatics removes the static routes that a configuration lacks, and lists those that the device's lines lack.
func (c *console) adoptStatics(d *ripconf.Device, chosen *config.Config) *ripconf.Device {
	for _, section := range []string{"", config.RIPngPrefix} {
		delete(d.OwnSettings, section+"static-routes")
	}
	wanted := listedStatics(chosen)
	translated, _ := c.configOf(d) // as above
	for _, static := range listedStatics(translated) {
		if !slices.Contains(wanted, static) {
			d = c.typeLines(d, "no "+routeCommand(static.Prefix))
		}
	}
	translated, _ = c.configOf(d)
	for _, static := range wanted {
		name := "static-routes"
		if static.Prefix.Addr().Is6() && translated.HasRIPngSection() {
			name = config.RIPngPrefix + name
		}
		if !slices.Contains(listedStatics(translated), static) {
			d.OwnSettings[name] = strings.TrimPrefix(d.OwnSettings[name]+", "+static.String(), ", ")
		}
	}
	return d
}

func routeCommand(prefix netip.Prefix) string {
	if prefix.Addr().Is6() {
		return fmt.Sprint("ipv6 route ", prefix)
	}
	return fmt.Sprint("ip route ", prefix.Addr(), " ", ripconf.Mask(prefix))
}

// listedStatics returns the static routes as they are listed, without what other settings add to them.
func listedStatics(c *config.Config) []config.Static {
	plain := c.Clone()
	for _, name := range []string{"default-route", "redistribute-static"} {
		_ = plain.Set(name, "default") // these are valid
		if plain.HasRIPngSection() {
			_ = plain.Set(config.RIPngPrefix+name, "default")
		}
	}
	return plain.Statics()
}

// plainNames writes a setting of all interfaces as a device's lines do: passive, and not *.passive.
func plainNames(settings map[string]string) map[string]string {
	plain := map[string]string{}
	for name, value := range settings {
		plain[strings.Replace(name, "*.", "", min(strings.Count("."+name, ".*."), 1))] = value
	}
	return plain
}

// inForce lists every value that the router goes by, but its keys and static routes, by the names that Set takes.
// A name with no interface has the value for an interface that no setting names.
func (c *console) inForce(chosen *config.Config) map[string]string {
	values := map[string]string{}
	for _, family := range chosen.Settings().Families.Each() {
		own, section := chosen.For(family), ""
		if family == config.IPv6 {
			section = config.RIPngPrefix
		}
		add := func(prefix string, settings map[string]string) {
			for name, value := range settings {
				if config.IsShared(name) {
					values[prefix+name] = value
				} else if section == "" || name != "key-chain" && name != "domain" {
					values[section+prefix+name] = value
				}
			}
		}
		addInterface := func(prefix, name string) {
			iface := own.Interface(name)
			iface.Policy = iface.Only(family)
			iface.SplitHorizon = cmp.Or(iface.SplitHorizon, own.Settings().SplitHorizon)
			add(prefix, iface.Map())
		}
		addInterface("", "")
		add("", own.Settings().Map())
		for _, name := range append(c.node.PortNames(), "lo") {
			addInterface(name+".", name)
		}
		delete(values, section+"static-routes")
	}
	delete(values, "cost") // only an interface has one
	values["families"] = string(chosen.Settings().Families)
	return values
}

// dropOutdatedSettings keeps a device's own settings from hiding a line of the dialect that has just been typed.
func (c *console) dropOutdatedSettings(next *ripconf.Session, text string) {
	d := next.Device
	if len(d.OwnSettings) == 0 || !maps.Equal(c.session.Device.OwnSettings, d.OwnSettings) {
		return
	}
	inForce := func(d *ripconf.Device, own map[string]string) map[string]string {
		variant := *d
		variant.OwnSettings = own
		chosen, _ := c.configOf(&variant) // apply reports a setting that is refused
		return c.inForce(chosen)
	}
	meant := inForce(d, nil)
	names := differing(meant, inForce(c.session.Device, nil))
	// A line that says what the other lines said already shows its subject when it is undone, or has other numbers.
	for _, other := range variantsOf(text) {
		if probe := c.session.Clone(); probe.Type(other).Refusal == "" &&
			probe.Prompt() == next.Prompt() {
			names = append(names, differing(meant, inForce(probe.Device, nil))...)
		}
	}
	for _, name := range names {
		if delete(d.OwnSettings, name); inForce(d, d.OwnSettings)[name] != meant[name] && meant[name] != "" {
			d.OwnSettings[name] = meant[name] // a setting of all interfaces stays for the others
		}
	}
}

// differing names the values that differ. If they include where RIP runs, the others are only consequences of that.
func differing(a, b map[string]string) (names []string) {
	for _, name := range slices.Sorted(maps.Keys(a)) {
		if a[name] != b[name] {
			names = append(names, name)
		}
	}
	isOther := func(name string) bool {
		return !strings.HasSuffix(name, "network") && !strings.HasSuffix(name, "enabled")
	}
	if where := slices.DeleteFunc(slices.Clone(names), isOther); len(where) > 0 {
		return where
	}
	return names
}

// variantsOf returns a line's opposite, and the line with each number doubled.
func variantsOf(text string) []string {
	words := strings.Fields(text)
	if strings.EqualFold(words[0], "no") {
		return []string{strings.Join(words[1:], " ")}
	}
	for at, word := range words {
		if number, err := strconv.Atoi(word); err == nil {
			words[at] = strconv.Itoa(2 * number)
		}
	}
	return []string{"no " + text, strings.Join(words, " ")}
}

// withoutNeedless takes out the settings that a lab's own router had from its profile, where they still have the
// profile's values. A later `set profile=` then changes them, as it does on the other routers.
func (c *console) withoutNeedless(chosen *config.Config) *config.Config {
	if c.node.Startup != nil {
		return chosen
	}
	given, wanted := c.node.Chosen().Given(), c.inForce(chosen)
	for _, name := range slices.Sorted(maps.Keys(chosen.Given())) {
		_, wasGiven := given[name]
		if wasGiven || strings.HasSuffix(name, "static-routes") || strings.HasPrefix(name, "key.") {
			continue
		}
		if fewer := chosen.Clone(); fewer.Set(name, "default") == nil && maps.Equal(c.inForce(fewer), wanted) {
			chosen = fewer
		}
	}
	return chosen
}
