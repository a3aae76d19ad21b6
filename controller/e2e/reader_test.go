//go:build linux

package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

func (s shell) writeAll(files map[string]string) {
	for name, text := range files {
		testkit.Must(s.t, os.MkdirAll(filepath.Dir(filepath.Join(s.dir, name)), 0o700))
		testkit.Must(s.t,
			os.WriteFile(filepath.Join(s.dir, name), []byte(strings.ReplaceAll(text, "; ", "\n")+"\n"), 0o700))
	}
}

// learned lists each route that a router has been told, with its metric.
func (s shell) learned() (routes []string) {
	var rows []struct {
		Node, Prefix, Origin string
		Metric               int
	}
	testkit.Must(s.t, json.Unmarshal([]byte(s.run("routes --all -f json")), &rows))
	for _, row := range rows {
		if row.Origin == "learned" {
			routes = append(routes, fmt.Sprint(row.Node, " ", row.Prefix, " ", row.Metric))
		}
	}
	slices.Sort(routes)
	return routes
}

// spokes are the configurations of the routers round a hub, with what the hub has on its side of each link.
// N stands for the spoke's number. Each has 10.0.N.2/24 toward the hub, and 172.16.N.1/24 and 192.168.N.1/24 on a LAN.
var spokes = []struct{ own, hub string }{
	{own: "network 10.0.0.0/8; redistribute connected metric 3; default-information originate"},
	{own: "network eth0; network 172.16.0.0/16; default-metric 4; redistribute static; redistribute kernel metric 6; " +
		"route 198.18.N.0/24; ip route 198.19.N.0/24 172.16.N.9; ip route 198.20.N.0/24 blackhole"},
	{own: "version 1; network 0.0.0.0/0", hub: "interface ethN; ip rip send version 1"},
	{own: "network 0.0.0.0/0; passive-interface default; neighbor 10.0.N.1; offset-list far in 5 eth0; " +
		"offset-list 7 out 2; access-list far deny 172.16.1.0/24; access-list far permit 172.16.0.0/12; " +
		"access-list 7 permit 192.168.0.0 0.0.255.255"},
	{own: "network 0.0.0.0/0; distribute-list prefix P in; distribute-list 7 in eth0; distribute-list own out; " +
		"route 198.18.N.0/24; " +
		"ip prefix-list P permit 0.0.0.0/0 ge 24; access-list 7 deny 172.16.2.0; access-list 7 permit any; " +
		"access-list own permit 172.16.N.0/24 exact-match; ip route 198.19.N.0/24 10.0.N.1"},
	{own: "network 0.0.0.0/0; key chain K; key 1; key-string one; exit; exit; " +
		"interface eth0; ip rip authentication mode md5; ip rip authentication key-chain K",
		hub: "interface ethN; ip rip authentication mode md5; ip rip authentication string one"},
	// The hub signs with its first key, which this one lacks. So routes pass only toward the hub.
	{own: "network 0.0.0.0/0; key chain K; key 2; key-string two; exit; exit; " +
		"interface eth0; ip rip authentication mode md5; ip rip authentication key-chain K",
		hub: "key chain H; key 1; key-string one; exit; key 2; key-string two; exit; exit; " +
			"interface ethN; ip rip authentication mode md5; ip rip authentication key-chain H"},
	{own: "network 0.0.0.0/0; version 2; passive-interface eth0; interface eth0; ip rip authentication string unused"},
}

// TestSlow_OurRoutersReachWhatFRRDoes judges the reader of configurations by FRR itself.
func TestSlow_OurRoutersReachWhatFRRDoes(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "vtysh", "ip", "bash")
	s := newPlainShell(t)
	const start = "router rip; timers basic 5 60 10; "
	files := map[string]string{"lab/hub/etc/frr/daemons": "ripd=yes",
		"lab/hub/etc/frr/frr.conf": start + "network 10.0.0.0/8"}
	for at, spoke := range spokes {
		number := strings.NewReplacer("N", fmt.Sprint(at+1)).Replace
		files["lab/lab.conf"] += number("hub[N]=AN; rN[0]=AN; rN[1]=LN; ")
		files["lab/hub.startup"] += number("ip address add 10.0.N.1/24 dev ethN; ")
		files["lab/hub/etc/frr/frr.conf"] += number("; " + spoke.hub)
		files[number("lab/rN/etc/frr/frr.conf")] = start + number(spoke.own)
		files[number("lab/rN/etc/frr/daemons")] = "ripd=yes"
		files[number("lab/rN.startup")] = number(
			"ip address add 10.0.N.2/24 dev eth0; ip address add 172.16.N.1/24 dev eth1; " +
				"ip address add 192.168.N.1/24 dev eth1; ip route add 203.0.N.0/24 via 172.16.N.9; systemctl start frr")
	}
	files["lab/hub.startup"] += "systemctl start frr"
	// FRR 10.3 accepts a distribute list that names no interface, and never applies it.
	if isFRR10() {
		const path = "lab/r5/etc/frr/frr.conf"
		files[path] = strings.NewReplacer("P in;", "P in eth0;", "own out;", "own out eth0;").Replace(files[path])
	}
	s.writeAll(files)

	s.run("up lab --routers riplab --step")
	s.run("round --until-stable")
	ours := s.learned()
	s.run("down")
	for _, route := range []string{"hub 172.16.1.0/24 4", "hub 203.0.2.0/24 7", "r4 172.16.2.0/24 7",
		"hub 192.168.7.0/24 2"} {
		if !slices.Contains(ours, route) {
			t.Errorf("no %s in %q", route, ours)
		}
	}

	s.run("up lab --no-wait")
	// FRR might pass through our tables on its way to others. So they must also hold across a whole update.
	same := func() error {
		if difference := cmp.Diff(ours, s.learned()); difference != "" {
			return fmt.Errorf("ours (-) and FRR's (+):\n%s", difference)
		}
		return nil
	}
	testkit.Eventually(t, same)
	for _, ttl := range []string{"5[67]", "(60|59)"} {
		testkit.Eventually(t, func() error { return s.says("routes r1 --to 172.16.2.0/24", " "+ttl+"\n") })
	}
	testkit.Must(t, same())
}

// TestTheStandInsDoWhatNetToolsDo runs one script with the real ifconfig and route, and with ours over them.
func TestTheStandInsDoWhatNetToolsDo(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "ifconfig", "route", "ip", "bash")
	s := newPlainShell(t)
	files := map[string]string{
		"lab/lab.conf": "real[0]=A; real[1]=B; real[2]=C; real[3]=D; ours[0]=E; ours[1]=F; ours[2]=G; ours[3]=H",
		"lab/shared.startup": "PATH=/usr/local/sbin:$PATH; ifconfig eth0 10.9.9.9; ifconfig eth0 10.0.0.1/30 up; " +
			"ifconfig eth1 172.16.1.1 netmask 255.255.255.0 broadcast 172.16.1.255 up; ifconfig eth1:1 192.168.1.1; " +
			"ifconfig eth2 172.17.0.1 mtu 1400; ifconfig eth3 10.3.0.1/24 down; " +
			"route add default gw 10.0.0.2 dev eth0; " +
			"route add -net 192.0.2.0 netmask 255.255.255.0 gw 172.16.1.2 metric 3; " +
			"route add -host 198.51.100.1 eth2; " +
			"route add -net 203.0.113.0/24 gw 10.0.0.2; route add -net 203.0.114.0/24 gw 10.0.0.2; " +
			"route del -net 203.0.114.0/24",
	}
	s.writeAll(files)
	for _, name := range []string{"ifconfig", "route"} {
		text, err := os.ReadFile(filepath.Join(testkit.Root(), "controller/internal/runtime/box/standins", name))
		testkit.Must(t, err)
		s.writeAll(map[string]string{"lab/ours/usr/local/sbin/" + name: ""})
		s.write("lab/ours/usr/local/sbin/"+name, string(text))
	}
	s.run("up lab --no-wait")
	stateOf := func(node string) string {
		addresses := s.run("exec " + node + " -- ip -4 -brief address")
		return regexp.MustCompile(`@\S+ +`).ReplaceAllString(addresses, " ") + s.run("exec "+node+" -- ip route")
	}
	want, ours := stateOf("real"), stateOf("ours")
	if want != ours || !strings.Contains(ours, "192.0.2.0/24") {
		t.Errorf("net-tools:\n%s\nthe stand-ins:\n%s", want, ours)
	}
	s.expect("exec ours -- /usr/local/sbin/ifconfig eth2", "mtu 1400")
}
