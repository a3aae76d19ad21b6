package ripconf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

// A Translation is a device in riplab's settings.
type Translation struct {
	// Settings are by the names that config.Set takes.
	Settings map[string]string
	// Failures are what riplab's router cannot honour.
	Failures textfile.Problems
	// Gaps are what more lines may yet supply, such as the key of an interface that is to authenticate.
	// Meanwhile the settings do the safe thing.
	Gaps     textfile.Problems
	Warnings textfile.Problems
}

// Settings returns those with which riplab's router does what the device would, by the names that config.Set takes.
// The error lists the failures and the gaps of Translate.
func (d *Device) Settings(subnets []netip.Prefix) (map[string]string, error) {
	translated := d.Translate(subnets)
	return translated.Settings, append(translated.Failures, translated.Gaps...).Err()
}

// ripngSection starts the names of the settings that only IPv6 goes by.
const ripngSection = "ripng."

// A translation is one family of a device, on its way to being settings.
type translation struct {
	*Device
	*Translation
	family family
	// process is an empty one on a router that runs none.
	process  *process
	subnets  []netip.Prefix
	keyCount int
}

// Translate says the device in riplab's settings, as far as it can.
//
// In a lab, subnets are all that the network has, and the device's Interfaces must have all their addresses.
// With nil, the router is taken to run on a real host, beside any other daemons of FRR's.
func (d *Device) Translate(subnets []netip.Prefix) Translation {
	result := Translation{Settings: map[string]string{}, Failures: textfile.ProblemsOf(d.Err())}
	t := &translation{Device: d, Translation: &result, subnets: subnets}
	t.addDevice()
	for _, t.family = range families {
		t.process = cmp.Or(d.processes[t.family], newProcess(d.IsIOS, t.family))
		if t.family == ipv4 || d.RoutesIPv6() {
			t.addFamily()
		}
	}
	for name, value := range d.OwnSettings {
		// The routes that this line gives are in addition to those of `ip route`.
		if given := result.Settings[name]; strings.HasSuffix(name, "static-routes") && given != "" {
			value = given + ", " + value
		}
		result.Settings[name] = value
	}
	return result
}

func (t *translation) isInLab() bool { return t.subnets != nil }

// addDevice writes what holds for both families.
func (t *translation) addDevice() {
	// Neither dialect installs a route for what it only advertises.
	t.set("discard-routes", "off")
	switch {
	case !t.RoutesIPv6():
	case t.RunsRIP() || t.isInLab():
		t.set("families", "both")
	default:
		t.set("families", "ipv6") // so that FRR's ripd can go on beside the router
	}
	if !t.IsIOS {
		// At this priority the kernel ranks its routes and RIP's as FRR does: by the top byte, as a distance.
		const distanceShift = 24
		t.set("priority", strconv.Itoa(cmp.Or(t.processes[ipv4], newProcess(false, ipv4)).distance<<distanceShift))
	}
	if isOn := t.routing[ipv4]; isOn != nil && !*isOn && t.isInLab() {
		t.fail(t.Places.Gateway, "riplab's router does not switch forwarding off")
	}
	for _, l := range t.otherDaemons {
		if t.isInLab() {
			t.fail(l.Place, "%s: %v", l.shown(), lackError{strings.ToUpper(l.words[1])})
		} else {
			t.warnOf(l.Place, "%s: this block is left to FRR's %sd", l.shown(), strings.TrimPrefix(l.words[1], "open"))
		}
	}
}

func (t *translation) addFamily() {
	t.addOrigins()
	// A lab that steps has other defaults than a router has, so these are written out.
	t.set("triggered", "on")
	for at, seconds := range t.process.timersInForce() {
		t.set([]string{"update", "timeout", "garbage"}[at], fmt.Sprint(seconds, "s"))
	}
	t.set("link-subnets", "on")
	t.set("split-horizon", t.horizon())
	// FRR's ripngd, unlike its ripd, advertises a link's subnet on that link too.
	t.set("subnet-horizon", onIf(t.family == ipv4))
	lacksForwarding := t.IsIOS && t.family == ipv6 && !*cmp.Or(t.routing[ipv6], new(false))
	if lacksForwarding {
		t.lacks(cmp.Or(t.process.start, t.Places.Start), "IOS routes no IPv6 without `ipv6 unicast-routing`")
	}
	if len(t.process.networks) == 0 || lacksForwarding {
		t.set("enabled", "off")
	} else {
		t.addProcess()
	}
}

func (t *translation) horizon() string {
	switch {
	case t.process.hasNoHorizon:
		return "off"
	case t.process.poisonsReverse:
		return "poison"
	}
	return "simple"
}

func (t *translation) fail(at Place, format string, args ...any) {
	t.Failures = append(t.Failures, at.Problem(format, args...))
}

func (t *translation) lacks(at Place, format string, args ...any) {
	t.Gaps = append(t.Gaps, at.Problem(format, args...))
}

func (t *translation) warnOf(at Place, format string, args ...any) {
	t.Translation.Warnings = append(t.Translation.Warnings, at.Problem(format, args...))
}

// section returns what starts the names of the family's settings.
func (t *translation) section() string { return strings.Repeat(ripngSection, int(t.family)) }

// set leaves out an empty value.
func (t *translation) set(name, value string) {
	if value != "" {
		t.Translation.Settings[t.section()+name] = value
	}
}

// setOn sets an interface's setting, unless the router's says the same.
func (t *translation) setOn(i *Interface, name, value string) {
	if i.Name == "" {
		t.set(name, value)
	} else if value != t.Translation.Settings[t.section()+name] {
		t.set(i.Name+"."+name, cmp.Or(value, "none"))
	}
}

func onIf(applies bool) string { return strings.Repeat("on", count(applies)) }

// versions returns what an interface sends and accepts. With no `version`, IOS sends 1 and FRR 2, and both take either.
func (d *Device) versions(i *Interface) (send, receive string) {
	version, usual := cmp.Or(d.processes[ipv4], &process{}).version, "2"
	if d.IsIOS {
		usual = "1"
	}
	return cmp.Or(i.rip[ipv4].send, version, usual), cmp.Or(i.rip[ipv4].receive, version, "both")
}

// kernelName returns the name of the kernel's interface. All of IOS's loopbacks are on one.
func kernelName(name string) string {
	if (&Interface{Name: name}).IsLoopback() {
		return "lo"
	}
	return name
}

func (t *translation) addProcess() {
	p := t.process
	var networks []string
	for _, network := range p.networks {
		if loopback := t.Find(network); loopback != nil && kernelName(network) != network {
			networks = append(networks, t.loopbackSubnets(loopback)...)
		} else {
			networks = append(networks, network)
		}
	}
	t.set("network", strings.Join(networks, ", "))
	t.set("enabled", strings.Repeat("off", count(len(networks) == 0)))
	t.set("neighbors", strings.Join(p.neighbors, ", "))
	t.set("passive", onIf(p.passiveByDefault))
	t.set("auto-summary", onIf(p.autoSummary && t.sendsVersion2()))
	if p.maxPaths > 1 {
		t.set("max-paths", strconv.Itoa(p.maxPaths))
	}
	t.checkDistances()
	// An interface with no name stands for those that the text does not name.
	t.addInterface(&Interface{})
	for _, i := range t.sortedInterfaces() {
		if !i.IsLoopback() {
			t.addInterface(i)
		}
	}
}

func (t *translation) loopbackSubnets(i *Interface) (subnets []string) {
	for _, address := range i.ipv6 {
		subnets = append(subnets, address.Masked().String())
	}
	return subnets
}

func (t *translation) sendsVersion2() bool {
	return slices.ContainsFunc(append([]*Interface{{}}, t.Interfaces...), func(i *Interface) bool {
		send, _ := t.versions(i)
		return send == "2" || send == "both"
	})
}

func (t *translation) addInterface(i *Interface) {
	own, send := i.rip[t.family], "2"
	if t.family == ipv4 {
		send = t.addVersionsAndKeys(i)
		t.setOn(i, "demand", onIf(own.isDemand))
		t.addBFD(i)
	}
	if isPassive := t.process.isPassive(i.Name); isPassive != t.process.passiveByDefault {
		t.setOn(i, "passive", cmp.Or(onIf(isPassive), "off"))
	}
	if i.Name != "" {
		t.set(i.Name+".split-horizon", own.horizon)
	}
	t.setOn(i, "summary", joined(slices.Concat(t.process.aggregates, own.summaries)))
	t.addPolicy(i, send)
}

func joined[T any](items []T) string {
	texts := make([]string, len(items))
	for at, item := range items {
		texts[at] = fmt.Sprint(item)
	}
	return strings.Join(texts, ", ")
}
