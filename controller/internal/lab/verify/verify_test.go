package verify_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
)

// A bench is a picture of routers with no kernel behind it. Node i has the address 10.0.0.i+1.
type bench struct {
	verify.Network
	// tables are by node, and give the neighbour toward each destination, as in "B:B C:B".
	tables map[string]string
}

func (b *bench) node(name string) *verify.Node { return b.Nodes[name[0]-'A'] }

func own(n *verify.Node) netip.Prefix { return netip.PrefixFrom(n.Destination, 32) }

// newBench joins routers by links such as "AB" and "BC5", the last of cost 5.
func newBench(size int, links ...string) *bench {
	b := &bench{}
	for i := range size {
		address := netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)})
		n := &verify.Node{
			Name: string(rune('A' + i)), Index: i, Destination: address, Local: []netip.Addr{address}, Daemon: "riplab",
			Router: true, Speaks: true, Forwards: true, Relays: true, Infinity: 16,
		}
		n.Targets = []verify.Target{{Address: own(n)}}
		n.Origins = []verify.Origin{{Prefix: own(n), Metric: 1, Connected: true}}
		b.Nodes = append(b.Nodes, n)
	}
	for number, link := range links {
		cost, _ := strconv.Atoi(link[2:])
		var ends [2]*verify.Port
		for end := range ends {
			n, address := b.node(link[end:]), netip.AddrFrom4([4]byte{10, 1, byte(number), byte(end + 1)})
			ends[end] = &verify.Port{
				Node: n, Name: "to" + link[1-end:2-end], Addresses: []netip.Prefix{netip.PrefixFrom(address, 24)},
				Cost: uint32(max(cost, 1)), Link: number + 1, Listens: true, Advertises: true,
			}
			n.Local, n.Ports = append(n.Local, address), append(n.Ports, ends[end])
			n.Wires = append(n.Wires, verify.Wire{Interface: ends[end].Name, To: b.node(link[1-end:])})
		}
		ends[0].Reaches, ends[1].Reaches = ends[1:], ends[:1]
	}
	return b
}

func (b *bench) hop(n *verify.Node, neighbor rune) routetable.Hop {
	port := n.Ports[slices.IndexFunc(n.Ports, func(p *verify.Port) bool { return p.Name == "to"+string(neighbor) })]
	return routetable.Hop{Interface: port.Name, Gateway: port.Reaches[0].Addresses[0].Addr()}
}

// problems fills the kernels, and returns the kinds of problem that the judge finds, sorted.
func (b *bench) problems() string {
	for name, table := range b.tables {
		for row := range strings.FieldsSeq(table) {
			route := routetable.Route{ByDaemon: true, Priority: 120}
			for _, neighbor := range row[2:] {
				route.Hops = append(route.Hops, b.hop(b.node(name), neighbor))
			}
			b.node(name).Kernel.Add(own(b.node(row)), route)
		}
	}
	var report verify.Report
	judge := verify.NewJudge(&b.Network)
	judge.CheckAddresses(&report)
	judge.CompareTables(verify.RoutesInUse, &report)
	judge.FindLoops(&report)
	judge.Explain(slices.DeleteFunc(judge.ExpectedPaths(&report), verify.Path.Delivered), &report)
	var kinds []string
	for _, problem := range report.Problems {
		kinds = append(kinds, problem.Kind)
	}
	slices.Sort(kinds)
	return strings.Join(slices.Compact(kinds), " ")
}

func TestTheJudgeFailsWhatIsWrongAndPassesWhatIsRight(t *testing.T) {
	for name, trial := range map[string]struct {
		change func(*bench)
		want   string
	}{
		"the shortest paths":      {func(*bench) {}, ""},
		"the other side of a tie": {func(b *bench) { b.tables["A"] = "B:B C:C D:C" }, ""},
		"both sides of a tie":     {func(b *bench) { b.tables["A"] = "B:B C:C D:BC" }, ""},
		"a detour":                {func(b *bench) { b.tables["A"] = "B:B C:C D:D" }, "wrong-route"},
		"a detour as one of two":  {func(b *bench) { b.tables["A"] = "B:B C:C D:BD" }, "wrong-route"},
		"a detour under a policy": {
			func(b *bench) { b.tables["A"], b.node("A").Policy = "B:B C:C D:D", []string{"an offset"} }, "",
		},
		"no route":              {func(b *bench) { b.tables["A"] = "B:B C:C" }, "missing-route"},
		"a route that discards": {func(b *bench) { b.tables["A"] = "B:B C:C D:" }, "missing-route wrong-route"},
		"a loop":                {func(b *bench) { b.tables["B"] = "A:A C:A D:A" }, "loop wrong-route"},
		"no forwarding":         {func(b *bench) { b.node("B").Forwards = false }, "black-hole"},
		"a route to a stopped router": {func(b *bench) {
			b.node("C").Speaks, b.node("C").Absent, b.node("C").Relays = false, true, false
		}, "stale-route"},
		"a wrong metric": {func(b *bench) {
			b.node("A").Metrics = &routetable.Metrics{}
			for to, metric := range map[string]uint32{"B": 2, "C": 2, "D": 4} {
				b.node("A").Metrics.Set(own(b.node(to)), metric)
			}
		}, "wrong-cost"},
		"no route beyond infinity": {func(b *bench) { b.tables["A"], b.node("A").Infinity = "B:B C:C", 3 }, ""},
		"a route beyond infinity":  {func(b *bench) { b.node("A").Infinity = 3 }, "stale-route"},
		"a route by hand in front": {func(b *bench) {
			b.node("A").Kernel.Add(own(b.node("B")), routetable.Route{Hops: []routetable.Hop{b.hop(b.node("A"), 'D')}})
		}, "wrong-route"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(4, "AB", "AC", "BD", "CD", "AD5")
			b.tables = map[string]string{"A": "B:B C:C D:B", "B": "A:A C:A D:D", "C": "A:A B:A D:D", "D": "A:B B:B C:C"}
			trial.change(b)
			if got := b.problems(); got != trial.want {
				t.Errorf("got %q, want %q", got, trial.want)
			}
		})
	}
}

func TestPassesFindADearWayBeforeACheapOne(t *testing.T) {
	var got []string
	for number, pass := range verify.Passes(&newBench(3, "AB", "BC", "AC5").Network) {
		for _, cell := range pass {
			if cell.From.Name == "A" && cell.To.Name == "C" {
				got = append(got, fmt.Sprintf("pass %d: %d/%s", number, cell.Cost, cell.Via.Name))
			}
		}
	}
	if want := []string{"pass 1: 5/C", "pass 2: 2/B"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestATableGoesByLengthAndThenByPriority(t *testing.T) {
	var table routetable.Table
	add := func(prefix, iface string, priority int) {
		table.Add(netip.MustParsePrefix(prefix), routetable.Route{
			Hops: []routetable.Hop{{Interface: iface}}, Priority: priority,
		})
	}
	add("0.0.0.0/0", "default", 0)
	add("10.0.0.0/8", "shared", 9)
	add("11.0.0.0/8", "shared", 9)
	add("10.0.0.0/8", "first", 1)
	add("10.1.0.0/16", "longest", 99)
	for address, want := range map[string]string{
		"9.0.0.1": "default", "10.0.0.1": "first", "10.1.0.1": "longest", "11.0.0.1": "shared",
	} {
		if route, _ := table.Lookup(netip.MustParseAddr(address)); route.Hops[0].Interface != want {
			t.Errorf("%s goes by %v, want %s", address, route.Hops, want)
		}
	}
}
