package dv_test

import (
	"flag"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/routing"
)

// TestMain fixes the properties' seed. -rapid.seed=0 draws a fresh one.
func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "2453")
	_ = flag.Set("rapid.checks", "500")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

var (
	far       = netip.MustParsePrefix("192.0.2.0/24")
	neighbour = netip.MustParseAddrPort("10.0.0.2:520")
	netipEq   = cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{})
)

func ethernet(index int, addresses ...string) routing.Interface {
	iface := routing.Interface{Index: index, Cost: 1}
	for _, text := range addresses {
		address := netip.MustParsePrefix(text)
		iface.Addresses = append(iface.Addresses, routing.Address{Local: address.Addr(), Subnet: address.Masked()})
	}
	return iface
}

func started(interfaces ...routing.Interface) *dv.Router {
	router := dv.New(0, &config.Config{}, 1)
	router.SetInterfaces(0, interfaces)
	router.Transmit(0)
	router.Effects()
	return router
}

func TestJitterSpreadsUpdatesOverTheRFCsRange(t *testing.T) {
	router := started(ethernet(2, "10.0.0.1/24"))
	var gaps []time.Duration
	for now := time.Duration(0); len(gaps) < 1000; {
		next := router.Deadline()
		router.Transmit(next)
		gaps, now = append(gaps, next-now), next
	}
	least, most := slices.Min(gaps), slices.Max(gaps)
	if least < 25*time.Second || least > 26*time.Second || most < 34*time.Second || most > 35*time.Second {
		t.Errorf("updates came %v to %v apart, want 25s to 35s", least, most)
	}
}

func TestEndlessFlappingIsSlowedToTheBudget(t *testing.T) {
	steady, flapping := ethernet(2, "10.0.0.1/24"), ethernet(3, "10.0.1.1/24")
	router, updates := started(steady), 0
	for step := range 10_000 {
		now := time.Duration(step) * time.Millisecond
		router.SetInterfaces(now, []routing.Interface{steady, flapping}[:1+step%2])
		router.Transmit(now)
		for _, message := range router.Effects().Messages {
			if message.Interface == steady.Index {
				updates++
			}
		}
	}
	if updates < 190 || updates > 200 {
		t.Errorf("%d updates in 10 s, want a burst of 100 and then 10 a second", updates)
	}
}

func TestSingleRoutesAreAnsweredWithoutSplitHorizon(t *testing.T) {
	router := started(ethernet(2, "10.0.0.1/24"))
	router.Receive(0, routing.Message{
		Interface: 2, Peer: neighbour, Entries: []routing.Entry{{Prefix: far, Metric: 3, Tag: 7}},
	})
	unknown := netip.MustParsePrefix("198.51.100.0/24")
	router.Receive(0, routing.Message{
		Kind: routing.RouteRequest, Query: true, Interface: 2, Peer: neighbour,
		Entries: []routing.Entry{{Prefix: far}, {Prefix: unknown}},
	})
	want := []routing.Entry{{Prefix: far, Metric: 4, Tag: 7}, {Prefix: unknown, Metric: 16}}
	if diff := cmp.Diff(want, router.Effects().Messages[0].Entries, netipEq); diff != "" {
		t.Error(diff)
	}
}

func TestRequestsBeyondTheAllowanceShareOneUpdate(t *testing.T) {
	router := started(ethernet(2, "10.0.0.1/24"))
	for range 1000 {
		router.Receive(0, routing.Message{Kind: routing.TableRequest, Interface: 2, Peer: neighbour})
	}
	if router.Receive(0, routing.Message{
		Kind: routing.TableRequest, Query: true, Interface: 2, Peer: neighbour,
	}) != routing.TooManyRequests {
		t.Error("a query beyond the allowance was served")
	}
	router.Transmit(0)
	messages := router.Effects().Messages
	if len(messages) != 33 || messages[32].Peer.IsValid() {
		t.Errorf("got %d messages, want 32 replies and one update to the link", len(messages))
	}
}

func TestAPassiveInterfaceListensAndAnswersOnlyQueries(t *testing.T) {
	passive := ethernet(2, "10.0.0.1/24")
	passive.Passive = true
	router := started(passive)
	router.Receive(0, routing.Message{
		Interface: 2, Peer: neighbour, Entries: []routing.Entry{{Prefix: far, Metric: 1}},
	})
	router.Receive(0, routing.Message{Kind: routing.TableRequest, Interface: 2, Peer: neighbour})
	router.Transmit(time.Minute)
	if messages := router.Effects().Messages; len(messages) > 0 || !router.Route(far).Reachable() {
		t.Errorf("sent %v and holds %v", messages, router.Route(far))
	}
	router.Receive(time.Minute, routing.Message{Kind: routing.TableRequest, Query: true, Interface: 2, Peer: neighbour})
	if len(router.Effects().Messages) != 1 {
		t.Error("a query went unanswered")
	}
}

func TestANeighbourIsAnInterfaceAndAnAddress(t *testing.T) {
	router := started(ethernet(2, "10.0.0.1/24"), ethernet(3, "10.0.0.1/24"))
	router.Receive(0, routing.Message{
		Interface: 2, Peer: neighbour, Entries: []routing.Entry{{Prefix: far, Metric: 1}},
	})
	router.Receive(0, routing.Message{
		Interface: 3, Peer: neighbour, Entries: []routing.Entry{{Prefix: far, Metric: 16}},
	})
	if route := router.Route(far); route.Metric != 2 || len(router.Neighbors()) != 2 {
		t.Errorf("got %v from %v", route, router.Neighbors())
	}
}

func TestEachSubnetIsSentAnUpdateFromOurAddressInIt(t *testing.T) {
	router := started(ethernet(2, "10.0.0.1/24", "10.0.0.9/24", "10.0.1.1/24", "10.9.9.9/32"))
	router.Advertise(0, nil)
	var sources []string
	for _, message := range router.Effects().Messages {
		sources = append(sources, message.Local.String())
		if len(message.Entries) != 3 {
			t.Errorf("got %v, want both subnets and the /32", message.Entries)
		}
	}
	if diff := cmp.Diff([]string{"10.0.0.1", "10.0.1.1"}, sources); diff != "" {
		t.Error(diff)
	}
}

func TestRoutesGoWithTheSubnetOfTheirNeighbour(t *testing.T) {
	router := started(ethernet(2, "10.0.0.1/24", "10.0.1.1/24"))
	router.Receive(0, routing.Message{
		Interface: 2, Peer: neighbour, Entries: []routing.Entry{{Prefix: far, Metric: 1}},
	})
	router.SetInterfaces(0, []routing.Interface{ethernet(2, "10.0.1.1/24")})
	if route := router.Route(far); route.Origin != routing.Lost {
		t.Errorf("got %v", route)
	}
}

func TestTheEngineAssumesNoAddressFamily(t *testing.T) {
	router, prefix := started(ethernet(2, "fd00::1/64")), netip.MustParsePrefix("2001:db8::/32")
	router.Receive(0, routing.Message{
		Interface: 2, Peer: netip.MustParseAddrPort("[fd00::2]:521"),
		Entries: []routing.Entry{{Prefix: prefix, Metric: 1}},
	})
	if route := router.Route(prefix); route.Gateway.String() != "fd00::2" {
		t.Errorf("got %v", route)
	}
}

func BenchmarkLearning100000Routes(b *testing.B) {
	entries := make([]routing.Entry, 100_000)
	for i := range entries {
		entries[i] = routing.Entry{
			Prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte{20, byte(i >> 16), byte(i >> 8), byte(i)}), 32), Metric: 1,
		}
	}
	for b.Loop() {
		router := started(ethernet(2, "10.0.0.1/24"))
		for packet := range slices.Chunk(entries, 25) {
			router.Receive(0, routing.Message{Interface: 2, Peer: neighbour, Entries: packet})
			router.Effects()
		}
	}
}
