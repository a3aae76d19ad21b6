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

// A translation is a device on its way to being settings.
type translation struct {
	*Device
	// rip is an empty one on a router that runs none.
	rip      *ripProcess
	subnets  []netip.Prefix
	settings map[string]string
	// heldBack denies the static routes that are not to be advertised, if others are.
	heldBack filter
	keyCount int
	failures textfile.Problems
}

// Settings returns those with which riplab's router does what the device would, by the names that config.Set takes.
//
// subnets are all that the network has, and the device's Interfaces must then have all their addresses.
// With none, a line whose meaning depends on addresses is an error.
func (d *Device) Settings(subnets []netip.Prefix) (map[string]string, error) {
	t := &translation{Device: d, rip: cmp.Or(d.rip, &ripProcess{}), subnets: subnets, settings: map[string]string{}}
	if err := d.Err(); err != nil {
		return nil, err
	}
	if d.routing != nil && !*d.routing {
		t.fail(d.Places.Gateway, "riplab's router does not switch forwarding off")
	}
	t.addStatics()
	// A lab that steps has other defaults than a router has, so these are written out.
	t.set("triggered", "on")
	for at, seconds := range t.rip.timersInForce() {
		t.set([]string{"update", "timeout", "garbage"}[at], fmt.Sprint(seconds, "s"))
	}
	t.set("link-subnets", "on")
	t.set("split-horizon", "simple")
	t.set("subnet-horizon", "on")
	if !t.IsIOS {
		// At this priority the kernel ranks its routes and RIP's as FRR does.
		t.set("priority", strconv.Itoa(ripDistance<<distanceShift))
	}
	if len(t.rip.networks) == 0 {
		t.set("enabled", "off")
	} else {
		t.addProcess()
	}
	return t.settings, t.failures.Err()
}

func (t *translation) fail(at Place, format string, args ...any) {
	t.failures = append(t.failures, at.Problem(format, args...))
}

// set leaves out an empty value.
func (t *translation) set(name, value string) {
	if value != "" {
		t.settings[name] = value
	}
}

// setOn sets an interface's setting, unless the router's says the same.
func (t *translation) setOn(i *Interface, name, value string) {
	if i.Name == "" {
		t.set(name, value)
	} else if value != t.settings[name] {
		t.set(i.Name+"."+name, cmp.Or(value, "none"))
	}
}

func onIf(applies bool) string {
	if applies {
		return "on"
	}
	return ""
}

// versions returns what an interface sends and accepts. With no `version`, IOS sends 1 and FRR 2, and both take either.
func (t *translation) versions(i *Interface) (send, receive string) {
	usual := "2"
	if t.IsIOS {
		usual = "1"
	}
	return cmp.Or(i.rip.send, t.rip.version, usual), cmp.Or(i.rip.receive, t.rip.version, "both")
}

func (t *translation) addProcess() {
	t.set("network", strings.Join(t.rip.networks, ", "))
	t.set("neighbors", strings.Join(t.rip.neighbors, ", "))
	t.set("default-route", onIf(t.rip.originatesDefault))
	t.set("passive", onIf(t.rip.passiveByDefault))
	t.set("auto-summary", onIf(t.rip.autoSummary && t.sendsVersion2()))
	if t.rip.maxPaths > 1 {
		t.set("max-paths", strconv.Itoa(t.rip.maxPaths))
	}
	if how, is := t.rip.redistributed["connected"]; is {
		t.set("redistribute-connected", metricText(how.metric))
	}
	if how, is := t.rip.redistributed["kernel"]; is {
		t.set("redistribute-kernel", metricText(cmp.Or(how.metric, t.rip.defaultMetric)))
	}
	// An interface with no name stands for those that the text does not name.
	t.addInterface(&Interface{})
	for _, i := range t.Interfaces {
		if !i.IsLoopback() {
			t.addInterface(i)
		}
	}
}

func (t *translation) sendsVersion2() bool {
	return slices.ContainsFunc(append([]*Interface{{}}, t.Interfaces...), func(i *Interface) bool {
		send, _ := t.versions(i)
		return send == "2" || send == "both"
	})
}

func metricText(metric int) string {
	if metric <= 1 {
		return "on"
	}
	return fmt.Sprint("metric ", metric)
}

func (t *translation) addInterface(i *Interface) {
	send, receive := t.versions(i)
	t.setOn(i, "send", send)
	t.setOn(i, "receive", receive)
	if i.rip.passive != nil && *i.rip.passive != t.rip.passiveByDefault {
		t.setOn(i, "passive", cmp.Or(onIf(*i.rip.passive), "off"))
	}
	if i.Name != "" {
		t.set(i.Name+".split-horizon", i.rip.horizon)
	}
	t.setOn(i, "demand", onIf(i.rip.isDemand))
	t.setOn(i, "summary", joined(i.rip.summaries))
	t.addKeys(i, send, receive)
	t.addPolicy(i, send)
}

func joined[T any](items []T) string {
	texts := make([]string, len(items))
	for at, item := range items {
		texts[at] = fmt.Sprint(item)
	}
	return strings.Join(texts, ", ")
}
