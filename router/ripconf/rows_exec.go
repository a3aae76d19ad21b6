package ripconf

import "slices"

// execRows are the commands that are typed outside configuration mode, and those that lead in and out of it.
func execRows() []row {
	const source = "source <A.B.C.D|X:X::X:X|IFACE>"
	return slices.Concat(in(anyExec,
		move("enable", "Allow every command", func(c *call) { c.enter(privilegedExec, "") }),
		move("<exit|quit|logout>", "Leave the console", func(c *call) {
			c.mode = NewConsole(c.Device, nil, false).mode
		}).known(LogOut),
		request(ShowRoutes, "show ip route [rip|static|connected|A.B.C.D [MASK]|A.B.C.D/M]", "The routing table"),
		request(ShowRoutes, "show ipv6 route [rip|static|connected|X:X::X:X|X:X::X:X/M]", "The routing table").
			only(ios),
		request(ShowRoutes, "show ipv6 route [ripng|static|connected|X:X::X:X|X:X::X:X/M]", "The routing table").
			only(frr),
		request(ShowProtocols, "show <ip|ipv6> protocols", "How RIP is running").only(ios),
		request(ShowProtocols, "show <ip rip|ipv6 ripng> status", "How RIP is running").only(frr),
		request(ShowDatabase, "show <ip|ipv6> rip database", "Every route that RIP knows").only(ios),
		request(ShowDatabase, "show <ip rip|ipv6 ripng>", "Every route that RIP knows").only(frr),
		request(ShowInterfaces, "show <ip|ipv6> interface brief", "One line for each interface").only(ios),
		request(ShowInterfaces, "show interface brief", "One line for each interface").only(frr),
		request(ShowLinks, "show interfaces [IFACE]", "Each interface's state and address").only(ios),
		request(ShowNeighbors, "show cdp neighbors", "The device at the far end of each cable").only(ios),
		request(Ping, "ping [ip|ipv6] TARGET {repeat (1-100)|"+source+"}", "Send echo requests"),
		request(Traceroute, "traceroute [ip|ipv6] TARGET", "List the routers on the way to an address"),
		request(Why, "why <A.B.C.D [MASK]|TARGET>", "Follow the causes of a route back to its origin"),
		unused(idles, "", "terminal"),
		unused(lacks, "other routing protocol", "show <ip|ipv6> [route] <ospf|eigrp|bgp>"),
		unused(lacks, "shared gateway addresses", "show <standby|vrrp|glbp>"),
		unused(lacks, "NAT", "show ip nat"),
		unused(lacks, "DHCP", "show ip dhcp"),
		unused(lacks, "switching", "show <vlan|spanning-tree|mac|mac-address-table|vtp>"),
		unused(lacks, "such display; `show ?` lists those that it has",
			"show <version|arp|controllers|flash|history|clock|access-lists|protocols|users|key>").only(ios),
	), in(privilegedExec,
		move("configure [terminal]", "Start to change the configuration", func(c *call) {
			c.enter(global, "")
			c.FindsMode = c.FindsMode && !c.IsLive
		}).known(startsTyping),
		move("disable", "Allow only the commands that look", func(c *call) { c.enter(userExec, "") }),
		move("end", "", func(*call) {}).only(frr),
		request(ShowRunning, "show running-config", "The configuration in force"),
		request(ShowStartup, "show startup-config", "The configuration that reload goes back to"),
		request(Debug, "debug <ip|ipv6> rip [events]", "Report each packet of RIP").only(ios),
		request(Debug, "debug <rip|ripng> <packet|events>", "Report each packet of RIP").only(frr),
		request(Undebug, "<undebug|no debug> <all|<ip|ipv6> rip [events]>", "Stop reporting events").only(ios),
		request(Undebug, "no debug <all|<rip|ripng> <packet|events>>", "Stop reporting events").only(frr),
		request(ClearRoutes, "clear <ip|ipv6> route *", "Forget every learned route, and ask for them again").only(ios),
		request(ClearRoutes, "clear <ip rip|ipv6 ripng>", "Forget every learned route, and ask for them again").
			only(frr),
		request(Write, "write [memory|file]", "Keep the configuration in force for reload"),
		request(ShowRunning, "write terminal", "Show the configuration in force"),
		request(Write, "copy running-config startup-config", "Keep the configuration in force for reload"),
		request(Erase, "<erase startup-config|write erase>", "Have reload start from a blank configuration").only(ios),
		request(Reload, "reload", "Restart the router on its startup configuration"),
	), in(anyConfig,
		move("<exit|quit>", "Go up one mode", func(c *call) { c.leave() }),
		move("end", "Leave configuration mode", func(c *call) { c.enter(privilegedExec, "") }),
		move("^z", "", func(c *call) { c.enter(privilegedExec, "") }),
	))
}
