package console

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// stateOf returns an interface's status in IOS's words, and whether the interface carries packets.
func (v *view) stateOf(name string) (status string, isUp bool) {
	i, port := v.device.Find(name), v.node.Port(name)
	carriesSubinterface := slices.ContainsFunc(v.node.Ports, func(p *topology.Port) bool {
		return strings.HasPrefix(p.Name, name+".") && v.Fleet.IsUp(p)
	})
	switch {
	case v.device.IsShut(i):
		return "administratively down", false
	case i.IsLoopback(), port != nil && v.Fleet.IsUp(port), carriesSubinterface:
		return "up", true
	}
	return "down", false
}

func upOrDown(isUp bool) string {
	if isUp {
		return "up"
	}
	return "down"
}

func (v *view) showInterfaces(out *page, family config.Families) {
	switch {
	case v.isHost:
		v.showHost(out)
		return
	case !v.device.IsIOS:
		out.line("%-15s %-7s %-15s Addresses\n%-15s %-7s %-15s ---------", "Interface", "Status", "VRF", "---------",
			"------", "---")
	case family == config.IPv4:
		out.line("%-22s %-15s OK? Method %-21s Protocol", "Interface", "IP-Address", "Status")
	}
	for _, name := range v.device.InterfaceNames() {
		i := v.device.Find(name)
		status, isUp := v.stateOf(name)
		switch addresses := v.Fleet.Plan.AddressesOf(v.node.Node, i); {
		case !v.device.IsIOS:
			out.line("%-15s %-7s %-15s %s", name, upOrDown(isUp), "default",
				strings.ReplaceAll(strings.Trim(fmt.Sprint(addresses), "[]"), " ", "\n"+strings.Repeat(" ", 40)))
		case family == config.IPv6:
			out.line("%-26s [%s/%s]", v.known(name), status, upOrDown(isUp))
			for _, address := range addresses[len(i.Addresses):] {
				out.line("    %s", strings.ToUpper(address.Addr().String()))
			}
			if len(addresses) == len(i.Addresses) {
				out.line("    unassigned")
			}
		case len(i.Addresses) == 0:
			out.line("%-22s %-15s YES unset  %-21s %s", v.known(name), "unassigned", status, upOrDown(isUp))
		default:
			out.line("%-22s %-15s YES manual %-21s %s", v.known(name), i.Addresses[0].Addr(), status, upOrDown(isUp))
		}
	}
}

// showLinks prints the start of IOS's `show interfaces`, for one interface or with "" for all.
func (v *view) showLinks(out *page, only string) error {
	if only != "" && v.device.Find(only) == nil {
		return rpcerr.Invalidf("%s has no interface %s", v.device.Name, v.known(only))
	}
	for _, name := range v.device.InterfaceNames() {
		if only != "" && name != only {
			continue
		}
		status, isUp := v.stateOf(name)
		out.line("%s is %s, line protocol is %s", v.known(name), status, upOrDown(isUp))
		if i := v.device.Find(name); len(i.Addresses) > 0 {
			out.line("  Internet address is %s", i.Addresses[0])
		}
	}
	return nil
}

// linkChanges returns IOS's messages on the interfaces that have been switched off or on since the device was old.
func (v *view) linkChanges(old *ripconf.Device) (messages []string) {
	for _, i := range v.device.Interfaces {
		if was := old.Find(i.Name); v.device.IsIOS && was != nil && was.Shut != i.Shut {
			status, _ := v.stateOf(i.Name)
			messages = append(messages, "%LINK-5-CHANGED: Interface "+v.known(i.Name)+", changed state to "+status)
		}
	}
	return messages
}

func (v *view) showHost(out *page) {
	orNone := func(gateway netip.Addr) string {
		return cmp.Or(strings.TrimPrefix(gateway.String(), "invalid IP"), "none")
	}
	out.line("Name       : %s", v.device.Name)
	for _, name := range v.device.InterfaceNames() {
		_, isUp := v.stateOf(name)
		out.line("Interface  : %s (%s)", ripconf.LongName(name), upOrDown(isUp))
		addresses := v.device.Find(name).Subnets(true)
		for _, address := range addresses {
			out.line("Address    : %s", address)
		}
		if len(addresses) == 0 {
			out.line("Address    : none")
		}
	}
	out.line("Gateway    : %s", orNone(v.device.Gateway))
	if v.Fleet.Plan.Families.Has(config.IPv6) {
		out.line("IPv6 router: %s", orNone(v.device.IPv6Gateway))
	}
}

// showNeighbors lists the far end of each cable that works. Unlike real CDP it sends no packet, and lists hosts too.
func (v *view) showNeighbors(out *page) {
	const columns = "%-16s %-17s %-10s %-11s %-9s %s"
	out.line("Capability Codes: R - Router, S - Switch, H - Host\n")
	out.line(columns, "Device ID", "Local Intrfce", "Holdtme", "Capability", "Platform", "Port ID")
	for _, port := range v.node.Ports {
		if !v.Fleet.IsUp(port) || v.Fleet.Lane(port.Peer()).Impairment().Blocks() {
			continue
		}
		far, capability := v.Fleet.Of(port.Peer().Node), "H"
		if far.Role == topology.Switch {
			capability = "S"
		} else if far.Role.Routes() {
			capability = "R"
		}
		name := far.Name
		if d := far.Device(); d != nil {
			name = d.Name
		}
		out.line(columns, name, cdpName(port.Name), "-", capability, "riplab", cdpName(port.Peer().Name))
	}
}

// cdpName shortens an interface's name as CDP does: Gig 0/0.
func cdpName(name string) string {
	const kindLength = 3
	long := ripconf.LongName(name)
	if long == name {
		return name
	}
	return long[:kindLength] + " " + long[strings.IndexAny(long, "0123456789"):]
}
