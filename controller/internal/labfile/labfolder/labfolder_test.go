package labfolder_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

// load writes a folder, in whose text "; " ends a line. It returns the lab's links and warnings, or else its error.
func load(t *testing.T, folder, routers string) string {
	t.Chdir(t.TempDir())
	for _, file := range txtar.Parse([]byte(strings.ReplaceAll(folder, "; ", "\n"))).Files {
		path := filepath.Join("lab", file.Name)
		testkit.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testkit.Must(t, os.WriteFile(path, file.Data, 0o600))
	}
	opened, err := labfile.OpenLab("lab", labfile.Options{Routers: routers})
	if err != nil {
		return filepath.ToSlash(err.Error())
	}
	plan, err := opened.Spec.Plan()
	testkit.Must(t, err)
	var said []string
	for _, n := range plan.Nodes {
		said = append(said, n.Name+"="+string(n.Role))
	}
	for _, link := range plan.Links {
		said = append(said, fmt.Sprint(link.Ends[0], "-", link.Ends[1]))
	}
	return filepath.ToSlash(strings.Join(append(said, plan.Warnings...), " "))
}

func expectEach(t *testing.T, routers string, cases [][2]string) {
	for _, pair := range cases {
		folder, want := pair[0], pair[1]
		if got := load(t, folder, routers); !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", folder, got, want)
		}
	}
}

func TestLabConf(t *testing.T) {
	const conf = "-- lab.conf --; "
	expectEach(t, "", [][2]string{
		{conf + `a[0]="A"; b[0]=A # two; b[3]='B'`, "a=other b=other B-2=switch a:eth0-b:eth0 b:eth3-B-2:eth1"},
		{conf + "a[0]=L; b[0]=L; c[0]=L", "a:eth0-L:eth1 b:eth0-L:eth2 c:eth0-L:eth3"},
		{conf + "a[0]=L; a[1]=L", "a:eth0-L:eth1 a:eth1-L:eth2"},
		{conf + `export LAB_AUTHOR='$x = y'; machines="a b"; a[0]=L; b[0]=L; c[0]=L`,
			"a:eth0-b:eth0 lab/lab.conf:5: c is not among"},
		{conf + "a[0]=L/02:00:00:00:00:07; b[0]=L", "a:eth0-b:eth0"},

		// A machine is a router by its files or its script, and not by its image alone.
		{conf + "a[0]=L; a[image]=kathara/frr", "a=other"},
		{conf + "a[0]=L; -- a/etc/zebra/daemons --", "a=frr"},
		{conf + "a[0]=L; -- shared.startup --; service quagga start", "a=frr"},

		{conf + "a[0]=L; a[bridged]=true", "lab/lab.conf:2: a[bridged] leads out of the lab"},
		{conf + "a[0]=tap,10.0.0.1,10.0.0.2", "lab/lab.conf:1: a tap leads out of the lab"},
		{conf + "a[0]=L; a[image]=kathara/p4", "lab/lab.conf:2: the image kathara/p4 is not fetched"},
		{conf + "a[0]=L; a[gpus]=all", "lab/lab.conf:2: riplab does not carry out a[gpus]"},
		{conf + "r1[0]=L; -- r2.startup --", `lab/r2.startup: lab.conf has no machine r2, so this is not run`},
		{conf + "a[0]=L; a(1)=M", "lab/lab.conf:2: this line is neither"},
		{conf + `a[0]="L`, "lab/lab.conf:1: this value has a quote that is not closed"},
		{conf + "a[0]=L; a[0]=M", "lab/lab.conf:2: a[0] is in the domain L since line 1"},
		{conf + "a[0]=L/01:00:00:00:00:07", "lab/lab.conf:1: after the / comes a unicast MAC"},
		{conf + "a[256]=L", "lab/lab.conf:1: a machine's interfaces are numbered from 0 to 255"},
		{conf + "a[0]=L; A[0]=L", "lab/lab.conf:2: A differs from another machine's name only in letter case"},
		{conf + "../a[0]=L", `lab/lab.conf:1: a machine cannot be named "../a"`},
		{conf + "a[0]=L; a[sysctl]=kernel.x=1", "lab/lab.conf:2: write NAME=VALUE"},
		{conf + "LAB_VERSION=1", "lab/lab.conf: it names no machine"},
		{"-- one/lab.conf --; a[0]=L", "is not a lab itself, but holds some, such as lab/one"},
	})
}

func TestOurRoutersTakeThePlaceOfFRR(t *testing.T) {
	const lab = "-- lab.conf --; a[0]=L; -- a/etc/frr/daemons --; ripd=yes; -- a/etc/frr/frr.conf --; "
	const rip = lab + "router rip; network eth0; "
	expectEach(t, labfolder.OurRouters, [][2]string{
		{rip, "a=router"},
		{lab + "router ospf", "a keeps FRR"},
		{rip + "router bgp 1", "lab/a/etc/frr/frr.conf:3: `router bgp 1`: riplab's router has no BGP"},
		{rip + "-- a.startup --; true; vtysh -c 'conf t'", "a=router"},
		{rip + "-- a.startup --; true; /usr/lib/frr/ripd -d", "lab/a.startup:2: a runs ripd"},
	})
	// FRR itself may well take what riplab's router cannot.
	expectEach(t, "", [][2]string{{rip + "router bgp 1", "a=frr"}})
}

func TestConfigurationsAreWiredByTheirSubnets(t *testing.T) {
	router := func(file string, addresses ...string) string {
		text := "-- " + file + " --; "
		for at, address := range addresses {
			text += fmt.Sprintf("interface e0/%d; ip address %s; ", at, address)
		}
		return text
	}
	a, b := router("a.txt", "10.0.0.1 255.255.255.0"), router("b.txt", "10.0.0.2 255.255.255.0")
	expectEach(t, "", [][2]string{
		{a, "a=router a-pc=host a:Et0_0-a-pc:eth0"},
		{a + b, "a=router b=router a:Et0_0-b:Et0_0"},
		{a + b + router("c.txt", "10.0.0.3 255.255.255.0"), "sw-10.0.0.0=switch"},
		{a + router("b.txt", "10.0.0.2 255.255.0.0"),
			"b.txt:2: b:Ethernet0/0 10.0.0.2/16 is wired to a:Ethernet0/0 10.0.0.1/24"},
		{a + "-- pc.vpc --; ip 10.0.0.9/24 10.0.0.1", "a=router pc=host a:Et0_0-pc:eth0"},
		{router("a.txt", "10.0.0.1 255.255.255.255"), "a=router sw-10.0.0.1=switch"},
		{a + router("b.txt", "10.0.1.2 255.255.255.0"), "b has no way to a"},
		{a + "-- s.txt --; interface Vlan1; ip address 10.0.0.2 255.255.255.0; -- a.png --; \x00\x01\x00\x00\x00",
			"left out, as switches, copies or other files: a.png, s.txt"},
		{a + "-- README.md --; hostname a; interface e0/0; ip address 10.0.0.7 255.255.255.0",
			"other files: README.md"},
		{router("R1_startup-config.txt", "10.0.0.1 255.0.0.0") + router("R1_running-config.txt", "10.0.0.2 255.0.0.0"),
			"R1=router R1-pc=host"},
		// Routers that are joined already get no further link for two LANs that overlap.
		{a + "interface e1; ip address 172.16.0.1 255.255.0.0; " + b +
			"interface e1; ip address 172.16.5.1 255.255.255.0",
			"a:Et1-a-pc:eth0 b:Et1-b-pc:eth0"},
		{a + "description Se\xf1or", "a=router"},
		{"-- r1/zebra.conf --; interface eth0; ip address 10.0.0.1/24; -- r1/ripd.conf --; router rip; network eth0; " +
			"-- r2-frr.conf --; interface eth3; ip address 10.0.0.2/24",
			"r1:eth0-r2:eth3"},

		{router("a.txt", "10.0.0.1 255.255.255.0", "10.0.0.2 255.255.255.0"),
			"lab/a.txt:2: 10.0.0.0/24 on Ethernet0/0 overlaps 10.0.0.0/24 on Ethernet0/1"},
		{a + "router rip; timers basic 5 15 15 20; " + b + "router rip", "a.txt:4: a forgets a route after 15 s"},
		{strings.ReplaceAll(a+b, "e0/", "s0/") + "encapsulation ppp", "b.txt:3: a:Serial0/0 10.0.0.1/24 and b:"},
		{a + b + "hostname a", "lab/b.txt: this configures a, and so does lab/a.txt"},
		{a + "-- b.txt --; router rip", "lab/b.txt: b has no `ip address`"},
		{"-- notes.txt --; nothing here", "lab holds no .clab.yml file, no lab.conf, and no router's configuration"},
		{a + "-- b.txt --; " + strings.Repeat("!", ripconf.MaxFileSize),
			"lab/b.txt: this is larger than the limit of 1024 KiB"},
	})
}

// mustPlan fails if the file that a folder has become is refused, since the error would name a line that nobody wrote.
func mustPlan(t *testing.T, spec topology.Spec) {
	if _, err := spec.Plan(); err != nil {
		t.Fatalf("%v\n%s", err, spec.Text)
	}
}

func FuzzConfigurations(f *testing.F) {
	f.Add(line["R1"]+"ip route 0.0.0.0 0.0.0.0 g0/0\nint lo0\nip add 1.1.1.1 255.0.0.0\n"+line["R2"], line["PC"])
	f.Add("interface eth0\nip address 10.0.0.1/24\nshutdown\nrouter rip\nnetwork eth0", line["R3"])
	f.Fuzz(func(t *testing.T, a, b string) {
		if spec, err := labfolder.FromFiles("lab",
			[]ripconf.File{{Name: "a", Text: a}, {Name: "b", Text: b}}); err == nil {
			mustPlan(t, spec)
		}
	})
}

func FuzzKathara(f *testing.F) {
	f.Add("a[0]=\"A\" # x\nb[0]=A/02:00:00:00:00:01\nb[1]=tap,1,2\na[env]=X=$y\na[exec]=echo 'x'\nb[sysctl]=net.a.b=1",
		"ifconfig eth0 10.0.0.1 \\\n netmask 255.0.0.0 up; ip a a 1.0.0.1/8 dev lo && /etc/init.d/frr start")
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, conf, script string) {
		testkit.Must(t, os.WriteFile(filepath.Join(folder, "lab.conf"), []byte(conf), 0o600))
		testkit.Must(t, os.WriteFile(filepath.Join(folder, "a.startup"), []byte(script), 0o600))
		if spec, err := labfolder.LoadKathara("lab", folder, folder); err == nil {
			mustPlan(t, spec)
			_, _ = labfolder.Prepare(spec, labfolder.OurRouters) // it may refuse, and must not panic
		}
	})
}
