package ripconf

import (
	"errors"
	"net/netip"
	"slices"
)

// hostRows are a host's commands: those of GNS3's VPCS, and of a PC in Packet Tracer.
func hostRows() []row {
	const setHelp = "Set the address, its mask, and the gateway"
	rows := in(anyExec,
		command("<ip|ipconfig> <A.B.C.D/M [A.B.C.D]|A.B.C.D {MASK|LENGTH|A.B.C.D}>", setHelp, setHostAddress),
		command("<ip|ipv6config> X:X::X:X/M [X:X::X:X]", setHelp, setHostAddress),
		setting("clear ip", "Remove the addresses and the gateways", func(c *call) {
			port := c.hostPort()
			port.Addresses, port.ipv6, c.Device.Gateway, c.Device.IPv6Gateway = nil, nil, netip.Addr{}, netip.Addr{}
		}),
		setting("set pcname HOSTNAME", "Change the name in the prompt", func(c *call) {
			c.Device.Name = c.word("HOSTNAME")
		}),
		request(ShowInterfaces, "<show [ip]|ipconfig [/all]|ipv6config>", "Show the address and the gateway"),
		request(Ping, "ping <TARGET [<-c|-n> (1-100)]|<-c|-n> (1-100) TARGET>", "Send echo requests"),
		request(Traceroute, "<traceroute|tracert|trace> TARGET", "List the routers on the way to an address"),
		request(Write, "save", "Keep the address for reload"),
		request(Reload, "reload", "Go back to the address that was saved"),
		request(LogOut, "<exit|quit>", "Leave the console"),
		unused(lacks, "DHCP", "dhcp|ip <dhcp|auto>|ipconfig </renew|/release>"),
		unused(idles, "", "ip <dns|domain|mtu>"),
	)
	for at := range rows {
		rows[at].dialects = pc
	}
	return rows
}

// hostPort returns the interface that a host's commands are about, which is that of its first cable.
func (c *call) hostPort() *Interface {
	return c.Device.Interface(append(slices.Clone(c.Ports), "eth0")[0])
}

var errHostAddress = errors.New("this is not a host's address with its mask")

// setHostAddress reads `ip ADDRESS MASK GATEWAY`.
// The mask may be a length, may come last, and is /24 if it is left out.
func setHostAddress(c *call) error {
	const usualLength = 24
	address, err := netip.ParsePrefix(c.captures[1].word)
	if err != nil {
		address = netip.PrefixFrom(netip.MustParseAddr(c.captures[1].word), usualLength)
	}
	var gateway netip.Addr
	for _, taken := range c.captures[2:] {
		switch other, _ := netip.ParseAddr(taken.word); {
		case taken.text == "LENGTH":
			address = netip.PrefixFrom(address.Addr(), lengthIn(taken.word))
		case other.Is4() && other.As4()[0] == 255:
			address = netip.PrefixFrom(address.Addr(), lengthOfMask(taken.word))
		case other.IsValid() && !other.IsUnspecified():
			gateway = other
		}
	}
	return c.Device.setHostAddress(c.hostPort(), address, gateway, c.line.Place)
}

func (d *Device) setHostAddress(port *Interface, address netip.Prefix, gateway netip.Addr, at Place) error {
	port.isAddressed = true
	switch {
	case address.Addr().IsUnspecified():
		port.Addresses, d.Gateway = nil, netip.Addr{}
	case !IsHostAddress(address):
		return errHostAddress
	case address.Addr().Is4():
		port.Addresses, d.Gateway = []netip.Prefix{address}, gateway
	default:
		port.ipv6, d.IPv6Gateway = []ipv6Address{{Prefix: address}}, gateway
	}
	port.Places.Address, d.Places.Gateway = at, at
	return nil
}
