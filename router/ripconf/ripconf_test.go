package ripconf_test

import (
	"encoding/hex"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// lines lets a test write a configuration on one line.
func lines(text string) string { return strings.ReplaceAll(text, "; ", "\n") }

func read(text string) []*ripconf.Device {
	return ripconf.Read(ripconf.File{Name: "f", Text: lines(text)})
}

func subnetsOf(d *ripconf.Device) []netip.Prefix {
	subnets := []netip.Prefix{netip.MustParsePrefix("172.31.1.0/24")}
	for _, i := range d.Interfaces {
		for _, address := range i.Addresses {
			subnets = append(subnets, address.Masked())
		}
	}
	return subnets
}

func configure(d *ripconf.Device) (*config.Config, error) {
	settings, err := d.Settings(subnetsOf(d))
	c := &config.Config{}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if err == nil {
			err = c.Set(name, settings[name])
		}
	}
	return c, err
}

func mustConfigure(t *testing.T, text string) *config.Config {
	t.Helper()
	c, err := configure(read(text)[0])
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return c
}

func describe(devices []*ripconf.Device) string {
	var parts []string
	for _, d := range devices {
		text := d.Name + ":"
		for _, i := range d.Interfaces {
			if len(i.Addresses) > 0 {
				text += fmt.Sprint(" ", ripconf.LongName(i.Name), i.Addresses)
			}
			if len(i.Addresses) > 0 && d.IsShut(i) {
				text += " shut"
			}
		}
		if d.Gateway.IsValid() {
			text += " via " + d.Gateway.String()
		}
		if err := d.Err(); err != nil {
			text += " " + err.Error()
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, " | ")
}

const address = "ip address 10.0.0.1 255.255.255.0"

func TestDevicesAndInterfaces(t *testing.T) {
	const plain = "R1: GigabitEthernet0/0[10.0.0.1/24]"
	for _, pair := range [][2]string{
		{"version 15.1; hostname R1; !; interface GigabitEthernet0/0;  " + address, plain},
		{"en; conf t; ho R1; int g0/0; ip add 10.0.0.1 255.255.255.0; no sh", plain},
		{"HOSTNAME R1; INTERFACE GIG 0/0; IP ADDRESS 10.0.0.1 255.255.255.0", plain},
		{"hostname R1; int g0/0; " + address + " // the LAN", plain},
		{"hostname R1; int g0/0;  --More-- \b\b\b\b\b\b\b\b\b\b " + address, plain},
		{"hostname R1; banner motd ^C; int g0/1; " + address + "; ^C; int g0/0; " + address, plain},
		{"hostname R1; int g0/0; " + address + "; sh ip route", plain},

		// A router's ports start shut. Only a listing leaves `no shutdown` out.
		{"conf t; hostname R1; int g0/0; " + address, plain + " shut"},
		{"hostname R1; int g0/0; " + address + "; int g0/1; no shut", plain + " shut"},
		{"version 15.1; hostname R1; int g0/0; " + address + "; shutdown", plain + " shut"},
		{"conf t; hostname R1; int g0/0; " + address + "; int range g0/0 - 1; no shut", plain},
		{"conf t; int lo0; " + address, ": Loopback0[10.0.0.1/24]"},
		{"conf t; int g0/0.5; encapsulation dot1Q 5; " + address, ": GigabitEthernet0/0.5[10.0.0.1/24] shut"},
		{"conf t; int g0/0.5; enc dot 5; " + address + "; int g0/0; no shut", ": GigabitEthernet0/0.5[10.0.0.1/24]"},
		{"int e0; " + address + "; ip address 10.0.1.1 255.255.255.0 secondary",
			": Ethernet0[10.0.0.1/24 10.0.1.1/24]"},
		{"int e0; ip address 10.0.1.1 255.255.255.0 secondary; " + address, ": Ethernet0[10.0.0.1/24 10.0.1.1/24]"},
		{"R1(config)#end; R1#sh run; int e0; ip address 10.0.1.1 255.255.255.0 secondary; " + address + "; no shut",
			"R1: Ethernet0[10.0.0.1/24 10.0.1.1/24]"},
		{"int s0/0.5 point-to-point; " + address, ": Serial0/0.5[10.0.0.1/24]"},
		{"hostname R1; interface Embedded-Service-Engine0/0; shutdown; int g0/0 (to the LAN); " + address, plain},

		// A line that riplab does not know, or does not carry out, ends no mode.
		{"hostname R1; int g0/0; frobnicate 7; ntp disable; bfd echo; " + address, plain},

		// A terminal: a correction, a line that was refused, the Tab key, and an answer that is no command.
		{"R1(config)#int g0/0; R1(config-if)#ip address 10.0.0.9 255.0.0.0; R1(config-if)#" + address +
			"; R1(config-if)#no shut; R1(config-if)#shutdwon;   ^; % Invalid input detected at '^' marker.",
			plain},
		{"R1(config)#int g0/0; R1(config-if)#ip ad; R1(config-if)#" + address + "; R1(config-if)#no shut; " +
			"R1(config-if)#do show ip protocols; network 10.0.0.0; shutdown; R1(config-if)#end",
			plain},
		{"R1(config)#int g0/0; R1(cofig-if)#no shut; R1(config-if)#" + address + "; R1(config)#router rip; " +
			"R1(config-router)#netq; R1(config-router)#passive in; R 10.1.0.0 [120/1] via 10.0.0.2", plain},
		{"hostname R1; int g0/1; ip address 10.9.0.1 255.255.255.0; default interface g0/1; ip dhcp pool P; " +
			"host 10.0.0.7; int g0/0; switchport; no switchport; bfd interval 50; " + address, plain},
		{"Switch(config)#int g0/0; Switch(config-if)#switchport mode trunk; Router(config)#hostname R1; " +
			"R1(config)#int g0/0; R1(config-if)#no shut; R1(config-if)#" + address, ": | " + plain},
		{"R1(config)int g0/0; R1(config-if)no shut; R1(config-if)" + address, plain},
		{"R1(config)#int g0/0; R1(config-if)#no shut; R1(config-if)#ip address 10.0.0.1; " +
			"R1(config-if)#ip address 10.0.0.1 255.255.255; R1(config-if)#" + address, plain},
		{"R1#write; [OK]; interface GigabitEthernet0/0; " + address, plain},
		{"R1#sh run; Building configuration...; interface GigabitEthernet0/0; " + address, plain},

		// Several devices in one file.
		{"hostname A; int e0; " + address + "; hostname B; int e0; " + address,
			"A: Ethernet0[10.0.0.1/24] | B: Ethernet0[10.0.0.1/24]"},
		{"## R1; int e0; " + address + "; Router 2:; int e0; " + address,
			"R1: Ethernet0[10.0.0.1/24] | Router2: Ethernet0[10.0.0.1/24]"},
		{"Router(config)#hostname A; A(config)#int lo0; B(config)#int lo1; B(config-if)#" + address +
			"; A(config)#int lo2; A(config-if)#" + address,
			"A: Loopback2[10.0.0.1/24] | B: Loopback1[10.0.0.1/24]"},

		{"hostname r1; interface eth0; ip address 10.0.0.1/24; ip address 10.0.1.1/24",
			"r1: eth0[10.0.0.1/24 10.0.1.1/24]"},

		{"set pcname PC1; ip 10.0.0.5 10.0.0.1 25", "PC1: eth0[10.0.0.5/25] via 10.0.0.1"},
		{"hostname R1; int g0/0; " + address + "; On the PCs:; ip 10.0.0.5/24 10.0.0.1; H2> ip 10.0.0.6 /25",
			plain + " | PC1: eth0[10.0.0.5/24] via 10.0.0.1 | H2: eth0[10.0.0.6/25]"},
		{"ip 10.0.0.5/26 10.0.0.1", ": eth0[10.0.0.5/26] via 10.0.0.1"},
		{"ip 10.0.0.5 255.255.0.0", ": eth0[10.0.0.5/16]"},
		{"IPv4 Address....: 10.0.0.5; Subnet Mask.....: 255.0.0.0; Default Gateway.: ::; 10.0.0.1",
			": eth0[10.0.0.5/8] via 10.0.0.1"},
	} {
		text, want := pair[0], pair[1]
		if got := describe(read(text)); got != want {
			t.Errorf("%q\n got %s\nwant %s", text, got, want)
		}
	}
}

const (
	ios = "int g0/0; " + address + "; int s0/0; ip address 10.0.1.1 255.255.255.252; router rip; network 10.1.2.3; "
	frr = "interface eth0; ip address 10.0.0.1/24; router rip; network eth0; "
	v2  = ios + "version 2; no auto-summary; "
)

func TestSettings(t *testing.T) {
	for _, pair := range [][2]string{
		{ios, "network=10.0.0.0/8|send=1|receive=both|max-paths=4|split-horizon=simple"},
		{frr, "network=eth0|send=2|receive=both|max-paths=1|auto-summary=off|split-horizon=simple"},

		{ios + "version 2", "send=2|receive=2|auto-summary=on"},
		{ios + "ver 2; no auto", "auto-summary=off"},
		{ios + "ver 2; no version", "send=1|receive=both"},
		{ios + "version 1", "send=1|receive=1"},
		{ios + "net 172.16.5.0; net 192.0.2.77", "network=10.0.0.0/8, 172.16.0.0/16, 192.0.2.0/24"},
		{ios + "no network 10.0.0.0", "enabled=off"},
		{ios + "no router rip", "enabled=off"},
		{frr + "network 10.9.9.9/16", "network=eth0, 10.9.0.0/16"},

		{ios + "pass g0/0", "Gi0_0.passive=on|Se0_0.passive=off"},
		{ios + "passive-interface default; no passive-interface Serial 0/0", "Gi0_0.passive=on|Se0_0.passive=off"},
		{ios + "neighbor 10.0.0.2", "neighbors=10.0.0.2"},
		{ios + "timers basic 10 60 60 90", "update=10s|timeout=60s|garbage=30s"},
		{frr + "timers basic 10 60 90", "update=10s|timeout=60s|garbage=90s"},
		{ios + "maximum-paths 1", "max-paths=1"},
		{ios + "default-information originate", "default-route=on"},
		{frr + "redistribute connected", "redistribute-connected=on"},
		{frr + "default-metric 3; redistribute kernel", "redistribute-kernel=metric 3"},
		{frr + "route 192.0.2.0/24", "static-routes=192.0.2.0/24|redistribute-static=on"},

		{v2 + "int s0/0; no ip split-horizon", "Se0_0.split-horizon=off|Gi0_0.split-horizon="},
		{frr + "int eth0; ip rip split-horizon poisoned-reverse", "eth0.split-horizon=poison"},
		{v2 + "int s0/0; ip rip send version 1 2; ip rip receive version 1",
			"Se0_0.send=both|Se0_0.receive=1|Gi0_0.send=2"},
		{v2 + "int s0/0; ip summary-address rip 10.8.0.0 255.252.0.0", "Se0_0.summary=10.8.0.0/14"},

		{ios + "ip route 0.0.0.0 0.0.0.0 10.0.0.2", "static-routes=0.0.0.0/0 via 10.0.0.2|redistribute-static=off"},
		{ios + "redistribute static metric 4; ip route 192.0.2.0 255.255.255.0 g0/0 10.0.0.2 tag 7",
			"static-routes=192.0.2.0/24 via 10.0.0.2 metric 4 tag 7|redistribute-static=on"},
		{ios + "ip route 192.0.2.0 255.255.255.0 10.0.0.2 130",
			"static-routes=192.0.2.0/24 via 10.0.0.2 metric 15 competes on"},
		{ios + "ip route 192.0.2.0 255.255.255.0 10.0.0.2 5; ip route 192.0.2.0 255.255.255.0 10.0.1.2",
			"static-routes=192.0.2.0/24 via 10.0.1.2, 192.0.2.0/24 via 10.0.0.2 metric 2"},
		{ios + "ip route 192.0.2.0 255.255.255.0 10.0.0.2; no ip route 192.0.2.0 255.255.255.0", "static-routes=none"},

		// FRR's offset takes the place of the link's cost, and IOS's is added to it.
		{v2 + "offset-list 0 in 3", "offset-in=3 any"},
		{frr + "offset-list all in 3; access-list all permit any", "offset-in=2 any"},
		{frr + "offset-list all out 3 eth0; access-list all permit any", "eth0.offset-out=3 any|offset-out=none"},
		{frr + "offset-list missing in 3", "offset-in=none"},
		{v2 + "distribute-list 9 in", "filter-in=none"},
		{v2 + "line vty 0 4; login; ip dhcp pool LAN; network 10.0.0.0 255.0.0.0; access-list 101 deny tcp any any",
			"send=2"},
	} {
		text, want := pair[0], pair[1]
		c := mustConfigure(t, text)
		for setting := range strings.SplitSeq(want, "|") {
			name, value, _ := strings.Cut(setting, "=")
			iface, name, isOfOne := strings.Cut(name, ".")
			got, exists := c.Settings().Map()[iface]
			if isOfOne {
				got = c.Interface(iface).Map()[name]
			} else if !exists {
				got = c.Interface("other").Map()[iface]
			}
			if got != value {
				t.Errorf("%q: want %s, got %q", text, setting, got)
			}
		}
	}
}

func TestDistributeLists(t *testing.T) {
	routes := strings.Fields("0.0.0.0/0 10.0.0.0/8 10.1.0.0/16 10.1.0.0/24 10.1.2.0/24 10.1.2.128/25 10.2.0.0/16")
	const use, named = v2 + "distribute-list 1 out; ", v2 + "distribute-list prefix P out; "
	for _, pair := range [][2]string{
		// An access list looks at a route's address, and not at its length.
		{use + "access-list 1 permit 10.1.0.0 0.0.255.255", "10.1.0.0/16 10.1.0.0/24 10.1.2.0/24 10.1.2.128/25"},
		{use + "access-list 1 permit 10.1.0.0", "10.1.0.0/16 10.1.0.0/24"},
		{use + "access-list 1 permit host 0.0.0.0", "0.0.0.0/0"},
		{use + "access-list 1 deny 10.0.0.0 0.255.255.255; access-list 1 permit any", "0.0.0.0/0"},
		{use + "access-list 1 deny 10.2.0.0", ""},
		{use + "ip access-list standard 1; 20 permit any; 10 deny 10.1.0.0 0.0.255.255; remark x",
			"0.0.0.0/0 10.0.0.0/8 10.2.0.0/16"},
		{named + "ip prefix-list P permit 10.0.0.0/8", "10.0.0.0/8"},
		{named + "ip prefix-list P permit 10.0.0.0/8 ge 24", "10.1.0.0/24 10.1.2.0/24 10.1.2.128/25"},
		{named + "ip prefix-list P permit 10.0.0.0/8 ge 9 le 16", "10.1.0.0/16 10.2.0.0/16"},
		{named + "ip prefix-list P seq 9 permit 0.0.0.0/0 le 16; ip prefix-list P seq 2 deny 10.2.0.0/16",
			"0.0.0.0/0 10.0.0.0/8 10.1.0.0/16"},
		// A route must pass the router's list and the interface's.
		{named + "distribute-list 1 out g0/0; ip prefix-list P permit 0.0.0.0/0 ge 24; access-list 1 deny 10.1.0.0; " +
			"access-list 1 permit 10.0.0.0 0.255.255.255",
			"10.1.2.0/24 10.1.2.128/25"},
	} {
		text, want := pair[0], pair[1]
		filter := mustConfigure(t, text).Interface("Gi0_0").FilterOut
		got := slices.DeleteFunc(slices.Clone(routes),
			func(r string) bool { return !filter.Permits(netip.MustParsePrefix(r)) })
		if strings.Join(got, " ") != want {
			t.Errorf("%q permits %v", text, got)
		}
	}
}

func TestKeys(t *testing.T) {
	const chain = "key chain K; key 2; key-string second; key 1; key-string two  words; exit; exit; "
	for _, pair := range [][2]string{
		{v2 + chain + "int g0/0; ip rip authentication key-chain K", "1 plain two  words signs, 2 plain second"},
		{v2 + chain + "int g0/0; ip rip auth mode md5; ip rip auth key-chain K",
			"1 md5 two  words signs, 2 md5 second"},
		{v2 + chain + "int g0/0; ip rip authentication mode md5", ""},
		{v2 + "key chain K; key 1; key-string 7 0822455D0A16; int g0/0; ip rip auth key-chain K",
			"1 plain cisco signs"},
		{frr + "int eth0; ip rip authentication string default", ""},
		{frr + "int eth0; ip rip authentication mode md5; ip rip authentication string default #1!",
			"1 md5 default #1! signs"},
	} {
		text, want := pair[0], pair[1]
		c := mustConfigure(t, text)
		keys, err := c.LoadKeys()
		var got []string
		for _, name := range append(c.Interface("Gi0_0").KeyChain, c.Interface("eth0").KeyChain...) {
			key := keys[name]
			signs := map[bool]string{true: " signs"}[key.Send.From.IsZero()]
			got = append(got, fmt.Sprintf("%d %s %s%s", key.ID, key.Algorithm, key.Secret, signs))
		}
		if strings.Join(got, ", ") != want || err != nil {
			t.Errorf("%q has the keys %q: %v", text, got, err)
		}
	}
}

// Each text ends with the line that is to be refused.
func TestWhatCannotBeHonouredIsRefusedWithItsLine(t *testing.T) {
	for _, pair := range [][2]string{
		{ios + "netowkr 192.168.1.0", `did you mean "network"`},
		{ios + "network 192.168.1.0 255.255.255.0", "no mask"},
		{frr + "network 192.168.1.0", "with its length"},
		{ios + "exit; network 192.168.1.0", "under `router rip`"},
		{ios + "version 3", "1 or 2"},
		{ios + "distance 90 10.0.0.2 0.0.0.0", "one distance"},
		{ios + "int g0/0; ip summary-address rip 192.168.0.0 255.255.252.0", "wider than its class"},
		{ios + "int g0/0.5; ip address 10.0.9.1 255.255.255.0", "encapsulation dot1Q"},
		{ios + "redistribute ospf 1", "OSPF routes"},
		{ios + "redistribute connected route-map M; route-map M; set ip next-hop 10.0.0.9", "RIP uses this route map"},
		{ios + "timers basic 30 180", "four in IOS"},
		{ios + "passive-interface Wombat0", "no interface of that name"},
		{ios + "no validate-update-source", "outside its subnets"},
		{frr + "route-map M permit 1; match ipv6 address A; router rip; route-map M in eth0", "other family"},
		{frr + "route-map M permit 1; set metric +1; router rip; redistribute static metric 3; route-map M out eth0",
			"only one of the two"},
		{frr + "ip route 192.0.2.0/24 10.0.0.2 130; router rip; distance 140 10.0.0.2/32", "one distance for all"},
		{frr + "ip route 192.0.2.0/24 10.0.0.2 table 10", "a distance and a tag"},
		{frr + "riplab key.a.secret-file /etc/passwd", "no file can be named"},
		{ios + "router ospf 1", "OSPF"},
		{frr + "router bgp 1", "BGP"},
		{ios + "ipv6 router rip A", "ipv6 unicast-routing"},
		{ios + "no ip classless", "classful"},
		{ios + "exit; ruter rip", `did you mean "router"`},
		{ios + "ip rote 0.0.0.0 0.0.0.0 10.0.0.2", "whether it bears on routing"},

		{ios + "int g0/0; ip access-group 1 in", "packet filters"},
		{ios + "int g0/1; ipaddress 10.0.9.1 255.255.255.0", `did you mean "ip address"`},
		{ios + "int g0/1; noshutdown", `did you mean "no shutdown"`},
		{ios + "iproute 0.0.0.0 0.0.0.0 10.0.0.2", `did you mean "ip route"`},
		{ios + "shutdown", "under an `interface`"},
		{ios + "line vty 0; ip address 10.0.9.1 255.255.255.0", "under an `interface`"},
		{ios + "int g0/1; ip address 10.0.9.1 255.255.0.0", "overlaps 10.0.0.0/24"},
		{ios + "int g0/0; switchport mode access", "`no switchport`"},
		{ios + "int g0/0; crypto map M", "such kind of link"},
		{ios + "int g0/0; zone-member security Z", "packet filters"},
		{ios + "int g0/0; ip nat inside", "NAT"},
		{ios + "int g0/0; no shutdwon", `did you mean "shutdown"`},
		{ios + "int g0/1; ip address dhcp", "write the one that it gets"},
		{ios + "int g0/1; ip address 10.0.9.1 255.0.255.0", "its mask"},
		{ios + "int g0/1; ip address 10.0.9.0 255.255.255.0", "cannot be an interface's address"},
		{ios + "int g0/0; ip address 10.0.9.1 255.255.255.0", "another router"},
		{"Router(config-if)#" + address, "which interface"},
		{ios + "banner motd #never closed", "never ends"},
		{v2 + "int g0/0; ip rip authentication key-chain K", "has no key"},
		{frr + "int eth0; ip rip authentication mode md5", "has no key"},
		{ios + "key chain K; key 1; key-string hush; int g0/0; ip rip auth key-chain K",
			"version 1 has no authentication"},
		{v2 + "int g0/0; ip rip auth key-chain K; key chain K; key 1; key-string hush; " +
			"send-lifetime 00:00:00 Jan 1 2030 00:00:00 1 January 2029",
			"ends before it starts"},
		{v2 + "key chain K; key 1; accept-lifetime 00:00:00 Feb 30 2030 infinite", "no such moment"},
		{v2 + "key chain K; key 1; key-string 7 hush", "type 7"},

		{ios + "ip route 192.0.2.1 255.255.255.0 10.0.0.2", "its mask"},
		{ios + "ip route 192.0.2.0 255.255.255.0 g0/0", "needs a next hop"},
		{ios + "ip route 192.0.2.0 255.255.255.0 172.31.1.1", "none of this router's links"},
		{ios + "ip route 192.0.2.0 255.255.255.0 10.0.0.2 track 1", "a distance and a tag"},
		{ios + "ip route 0.0.0.0 0.0.0.0 10.0.0.2; ip route 0.0.0.0 0.0.0.0 10.0.1.2", "share packets"},
		{ios + "redistribute static; ip route 0.0.0.0 0.0.0.0 10.0.0.2 200", "backup route"},

		{v2 + "distribute-list 1 in; access-list 1 permit 10.0.0.0 0.0.254.255", "wildcards"},
		{v2 + "distribute-list 101 in; access-list 101 permit ip any any", "standard list"},
		{v2 + "distribute-list 1 out static", "perhaps an interface"},
		{frr + "access-list all permit any; router rip; offset-list all in 0", "at least 1"},
		{"access-list 1 permit 172.31.1.0; " + ios + "distribute-list 1 out g0/0", "treats the two differently"},
	} {
		text, want := pair[0], pair[1]
		_, err := configure(read(text)[0])
		place := fmt.Sprintf("f:%d: ", strings.Count(lines(text), "\n")+1)
		if got := fmt.Sprint(err); !strings.HasPrefix(got, place) || !strings.Contains(got, want) ||
			strings.Contains(got, "hush") {
			t.Errorf("%q: want %s%s, got %v", text, place, want, err)
		}
	}
}

func TestNames(t *testing.T) {
	for typed, want := range map[string]string{
		"g0/0": "GigabitEthernet0/0", "Fa0/1.10": "FastEthernet0/1.10", "se0/0/1": "Serial0/0/1", "e0": "Ethernet0",
		"lo1": "Loopback1", "Gi0_0": "GigabitEthernet0/0", "te1/1/1": "TenGigabitEthernet1/1/1",
		"wlan0": "", "0/0": "",
	} {
		if got := ripconf.LongName(ripconf.LinuxName(typed)); got != want {
			t.Errorf("%s is %q", typed, got)
		}
	}
}

func TestAFileThatIsTooLargeIsRefused(t *testing.T) {
	d := ripconf.ReadFRR(ripconf.File{Name: "f", Text: lines(frr) + strings.Repeat("!\n", ripconf.MaxFileSize/2)})
	if !strings.Contains(fmt.Sprint(d.Err()), "1024 KiB") {
		t.Error(d.Err())
	}
}

// FuzzRead checks that the router takes every setting which the reader writes.
func FuzzRead(f *testing.F) {
	f.Add(lines(v2 + "distribute-list 1 out g0/0; offset-list 1 in 2; access-list 1 permit 10.1.0.0 0.0.255.255; " +
		"key chain K; key 1; key-string 7 0822455D0A16; int g0/0; ip rip auth key-chain K; int range g0/1-2; no shut"))
	f.Add(lines(frr + "version 1; redistribute connected metric 3; route 0.0.0.0/0; distribute-list prefix P in; " +
		"timers basic 5 15 10; ip prefix-list P seq 5 permit 10.0.0.0/8 ge 9 le 24; " +
		"ip route 1.0.0.0/8 10.0.0.2 130 tag 4"))
	f.Add(
		lines("Router>en; Router#conf t; Router(config)#hostname A; A(config)#banner motd #; x; #; A(config)#int s0; " +
			"A(config-if)#ip summary-address rip 10.0.0.0 255.0.0.0; % Invalid input; A#sh run; ## R2; router rip"))
	f.Add(lines("set pcname P; ip 10.0.0.5 10.0.0.1 24; IP Address: 10.0.0.5; Subnet Mask: 255.0.0.0"))
	f.Fuzz(func(t *testing.T, text string) {
		file := ripconf.File{Name: "f", Text: text}
		for _, d := range append(ripconf.Read(file), ripconf.ReadFRR(file)) {
			settings, err := d.Settings(subnetsOf(d))
			for name, value := range settings {
				refused := new(config.Config).Set(name, value)
				if refused != nil && err == nil && len(d.OwnSettings) == 0 {
					t.Fatal(refused)
				}
			}
		}
	})
}

func TestARouteMustPassTheAccessListAndThePrefixList(t *testing.T) {
	const lists = "access-list A deny 10.1.1.1/32; access-list A permit any; " +
		"ip prefix-list P deny 10.2.2.2/32; ip prefix-list P permit any; "
	for uses, want := range map[string][3]bool{
		"distribute-list A in; distribute-list prefix P in":                                 {false, false, true},
		"distribute-list prefix P in eth0; distribute-list A in eth0":                       {false, false, true},
		"distribute-list prefix P in; distribute-list A in eth0":                            {false, false, true},
		"distribute-list A in; distribute-list prefix P in; no distribute-list prefix P in": {false, true, true},
	} {
		filter := mustConfigure(t, lists+frr+uses).Interface("eth0").FilterIn
		for i, prefix := range []string{"10.1.1.1/32", "10.2.2.2/32", "10.3.3.3/32"} {
			if filter.Permits(netip.MustParsePrefix(prefix)) != want[i] {
				t.Errorf("%s: %s is treated wrongly by %v", uses, prefix, filter)
			}
		}
	}
}

func TestFRRsLinesThatAreNotCarriedOutAreNamed(t *testing.T) {
	device := read("frr version 8.4; log stdout; password zebra; ipv6 forwarding; bfd; peer 10.0.0.2; exit; exit; " +
		"interface eth0; description x; ipv6 address 2001:db8::1/64; ip ospf authentication-key sesame; " +
		"frobnicate now sesame; line vty; exec-timeout 0; " + frr)[0]
	var named []string
	for _, warning := range device.Warnings {
		named = append(named, fmt.Sprint(warning.Line, " ", strings.Split(warning.Message, "`")[1]))
	}
	if want := []string{"6 peer 10.0.0.2", "12 ip ospf", "13 frobnicate now"}; !slices.Equal(named, want) {
		t.Errorf("got %q, want %q", named, want)
	}
}

func TestEssentialsKeepTheRoutingAndNothingElse(t *testing.T) {
	const keys = "key chain K; key 1; key-string S3CRET rip; int g0/0; ip rip authentication key-chain K; "
	for _, text := range []string{
		"version 15.1; hostname R1; enable secret 5 S3CRET; tacacs-server key S3CRET; crypto keyring K; " +
			"pre-shared-key address 0.0.0.0 key S3CRET; line vty 0 4; password S3CRET; banner motd #; S3CRET; #; " +
			"key chain OSPF; key 1; key-string S3CRET; access-list 1 remark S3CRET; frobnicate S3CRET; " +
			"ip route 10.9.0.0 255.255.0.0 10.0.0.2 name S3CRET; " + v2 + keys + "description S3CRET; " +
			"ip ospf message-digest-key 1 md5 S3CRET; standby 1 authentication S3CRET; no standby 1; " +
			"shutdown ! S3CRET; end of the notes, S3CRET",
		"R1>enable; Password: S3CRET; R1#show key chain; S3CRET; R1#conf t; R1(config)#username a secret S3CRET; " +
			"R1(config)#int g0/0; R1(config-if)#" + address +
			"; R1(config-if)#ntp key S3CRET; R1(config-if)#router rip",
		"password zebra; interface eth0; ip rip authentication mode text; ip rip authentication string S3CRET; " +
			"router rip; network eth0",
		"## R1; int e0; " + address + "; snmp-server community S3CRET; Router 2:; int e0; " + address,
		"set pcname PC1; # S3CRET; ip 10.0.0.5 10.0.0.1 25",
	} {
		secrets := map[string]string{}
		kept := ripconf.Essentials(ripconf.File{Name: "f", Text: lines(text)}, func(secret string) string {
			secrets[hex.EncodeToString([]byte(secret))] = hex.EncodeToString([]byte("key"))
			return "key"
		})
		before, after := read(text), ripconf.Read(kept)
		if strings.Contains(kept.Text, "S3CRET") || describe(before) != describe(after) {
			t.Fatalf("%q becomes:\n%s", text, kept.Text)
		}
		for i, device := range before {
			want, _ := device.Settings(subnetsOf(device))
			for name, value := range want {
				if standIn := secrets[strings.TrimPrefix(value, "hex:")]; standIn != "" {
					want[name] = "hex:" + standIn
				}
			}
			got, _ := after[i].Settings(subnetsOf(device))
			if !maps.Equal(got, want) || device.Places != after[i].Places || device.IsIOS != after[i].IsIOS {
				t.Errorf("%q:\n got %v\nwant %v", text, got, want)
			}
		}
	}
}

func TestAMisspeltCommandDoesNotShowItsSecret(t *testing.T) {
	for _, text := range []string{
		"interface eth0\n ip rip authentication strng S3CRET", "key chain K\n key 1\n  keystring S3CRET",
	} {
		device := ripconf.ReadFRR(ripconf.File{Name: "ripd.conf", Text: text})
		if said := fmt.Sprint(device.Err(), device.Warnings.Err()); strings.Contains(said, "S3CRET") ||
			!strings.Contains(said, "ng ...`") {
			t.Error(said)
		}
	}
}
