package ripconf

import (
	"slices"
	"strings"
)

// unusedRows are the commands that riplab's router does not carry out. They are in the table so that no line is skipped
// on a guess: each is known either to leave the routes alone, or to change them.
func unusedRows() []row {
	otherProtocol := command("[ipv6] router <ospf|ospfv3|eigrp|igrp|bgp|isis|odr> [REST]", "", func(c *call) error {
		feature := strings.ToUpper(c.captures[c.index("router")+1].text)
		c.block = &row{help: feature, effect: lacks, block: c.row.block}
		return c.lack(feature)
	})
	return slices.Concat(in(global,
		otherProtocol.only(ios).opens("config-router"),
		unused(lacks, "NAT", "ip nat <inside|outside|source>"),
		unused(lacks, "VRFs", "ip vrf|vrf definition").only(ios).opens("config-vrf"),
		unused(lacks, "default networks; use `default-information originate`", "ip default-network"),
		unused(lacks, "route maps between RIP and the kernel", "<ip|ipv6> protocol <rip|ripng|static|any>").only(frr),
		unused(lacks, "routes to reserved addresses", "allow-reserved-ranges").only(frr),

		unused(staysOut, "NAT", "ip nat pool"),
		unused(staysOut, "DHCP", "ip dhcp pool|ipv6 dhcp pool").opens("dhcp-config"),
		unused(staysOut, "DHCP", "ip dhcp <excluded-address|use|conflict|ping|relay|snooping|class|database>"),
		unused(staysOut, "switching", "vlan").opens("config-vlan"),
		unused(staysOut, "switching", "spanning-tree|vtp|mls|mac|mac-address-table|errdisable|port-channel"),
		unused(staysOut, "VRFs", "vrf").only(frr).opens("config-vrf"),
		unused(staysOut, "packet filters", "ipv6 access-list").only(ios).opens("config-ipv6-acl"),
		unused(staysOut, "MPLS or segment routing", "mpls|segment-routing|l2vpn|pseudowire").opens("config-mpls"),
		unused(staysOut, "policy routing", "pbr-map|nexthop-group").only(frr).opens("config-pbr-map"),

		unused(idles, "", "line").opens("config-line"),
		unused(idles, "", "enable <secret|password|algorithm-type>|password|username|service|banner|log|logging|"+
			"agentx|domainname|exit-address-family"),
		unused(idles, "", "debug").only(frr),
		unused(idles, "", "debug").only(ios).fallback(),
		unused(spares, "", "class-map|policy-map|control-plane|controller|crypto|voice|voice-card|dial-peer|"+
			"gatekeeper|archive|redundancy|telephony-service|ip sla|track|zone|call-home|tacacs|radius|rpki|"+
			"bfd-template|mgcp|event|parameter-map").opens("config-other"),
		unused(spares, "", "ip "+
			"<cef|domain|domain-lookup|domain-name|domain-list|name-server|host|http|ssh|flow-export|"+
			"flow-cache|forward-protocol|icmp|tcp|subnet-zero|source-route|audit|auth-proxy|admission|"+
			"ftp|tftp|scp|dns|"+
			"bootp|finger|multicast-routing|nht|ips|inspect|gratuitous-arps|arp|igmp|local|community-list|as-path|"+
			"router-id|pim|msdp|protocol|import-table>|ipv6 <cef|nht|multicast-routing|router-id|source-route|host|"+
			"local|protocol|mld|pim>"),
		unused(spares, "", "router-id|snmp-server|snmp|ntp|cdp|lldp|license|aaa|clock|boot|boot-start-marker|"+
			"boot-end-marker|bgp|security|login|memory-size|memory|multilink|scheduler|platform|diagnostic|mmi|cts|"+
			"subscriber|resource|tacacs-server|radius-server|privilege|alias|zebra|evpn|fpm|dot11|warm-reboot"),
	), in(inBlock,
		unused(idles, "", "host|client-identifier"), // a DHCP pool's `host` is no `hostname`
		// These are the commands of the block `line`.
		unused(idles, "", "login|exec|exec-timeout|transport|history|stopbits|speed|flowcontrol|modem|length|width|"+
			"session-timeout|absolute-timeout|access-class|motd-banner|escape-character|anonymous|ipv6 access-class"),
		move("exit-vrf", "", func(c *call) { c.leave() }),
	), in(inInterface,
		unused(lacks, "such kind of link", "backup interface|crypto map|bridge-group"),
		unused(lacks, "packet filters", "ip access-group|ipv6 traffic-filter|zone-member"),
		unused(lacks, "NAT", "ip nat"),
		unused(lacks, "unnumbered interfaces", "<ip|ipv6> unnumbered"),
		unused(lacks, "policy routing", "ip policy|pbr-policy"),
		unused(lacks, "VRFs", "ip vrf|vrf forwarding"),
		unused(lacks, "Frame Relay", "encapsulation frame-relay"),
		unused(lacks, "tunnels", "tunnel <source|destination>"),
		unused(lacks, "shared gateway addresses", "standby|vrrp|glbp").only(ios),

		unused(staysOut, "other routing protocol", "<ip|ipv6> <ospf|ospf6|eigrp|router|pim|igmp|mld>|isis|babel|"+
			"openfabric|ip <hello-interval|hold-time|bandwidth-percent|authentication|summary-address eigrp|"+
			"split-horizon eigrp>"),
		unused(staysOut, "DHCP", "ip helper-address|ipv6 dhcp"),
		unused(staysOut, "switching", "spanning-tree|channel-group|vlan|storm-control"),
		unused(staysOut, "shared gateway addresses", "vrrp").only(frr),

		unused(idles, "", "link-detect|multicast|bandwidth").only(frr),
		unused(spares, "", "ip <route-cache|mroute-cache|directed-broadcast|redirects|unreachables|proxy-arp|"+
			"virtual-reassembly|mtu|tcp|flow|nbar|accounting|mask-reply|rip advertise>|"+
			"ipv6 <enable|nd|mtu|redirects|address <autoconfig|dhcp>>"),
		unused(spares, "", "mtu|delay|keepalive|media-type|negotiation|half-duplex|full-duplex|fair-queue|serial|"+
			"hold-queue|load-interval|mac-address|mop|cdp|lldp|arp|ppp|clock|clockrate|service-module|service-policy|"+
			"tunnel|logging|snmp|mpls|evpn|link-params|exit-link-params|dsu|framing|cablelength|mdix"),
	), in(anyProcess,
		unused(idles, "", "log-neighbor-changes"),
		unused(spares, "", "output-delay|input-queue|flash-update-threshold|traffic-share"),
	))
}
