package simnet_test

import (
	"context"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/simnet"
)

// arrivals sends numbered packets over an impaired link, and returns their numbers as they arrive.
func arrivals(impairment simnet.Impairment) (numbers []byte) {
	network := simnet.New(time.Time{}, 1)
	from := network.AddNode(simnet.Endpoint, netip.Addr{}).AddPort("eth1", netip.MustParsePrefix("10.1.0.1/24"))
	to := network.AddNode(simnet.Endpoint, netip.Addr{}).AddPort("eth1", netip.MustParsePrefix("10.1.0.2/24"))
	network.Connect(from, to)
	from.Impair(impairment)
	to.Node().Observe(func(_ *simnet.Port, packet simnet.Packet) { numbers = append(numbers, packet.Payload[0]) })
	for number := range byte(200) {
		_ = from.Node().Send(simnet.Packet{
			Destination: netip.AddrPortFrom(to.Address().Addr(), 9), Payload: []byte{number},
		})
	}
	_ = network.Sleep(context.Background(), time.Hour)
	return numbers
}

func TestImpairments(t *testing.T) {
	for _, trial := range []struct {
		simnet.Impairment
		least, most int
		inOrder     bool
	}{
		{simnet.Impairment{Delay: time.Second}, 200, 200, true},
		{simnet.Impairment{Jitter: time.Second}, 200, 200, false},
		{simnet.Impairment{Loss: 0.25}, 130, 170, true},
		{simnet.Impairment{Cut: true}, 0, 0, true},
		{simnet.Impairment{LoseRIP: true}, 200, 200, true},
		{simnet.Impairment{Rate: 1000}, 16, 16, true},
	} {
		got := arrivals(trial.Impairment)
		if len(got) < trial.least || len(got) > trial.most || slices.IsSorted(got) != trial.inOrder {
			t.Errorf("%+v: got %v", trial.Impairment, got)
		}
	}
}

// FRR's socket holds 48 packets, so ripd may be kept from reading for 16 ms and lose nothing.
func TestALargeTableLeavesAtThePace(t *testing.T) {
	const routes, held, busy = 5000, 48, 16 * time.Millisecond
	network := simnet.New(time.Time{}, 1)
	link := network.AddNode(simnet.Forwarder, netip.Addr{}).AddPort("eth1", netip.MustParsePrefix("10.1.0.1/24"))
	far := network.AddNode(simnet.Endpoint, netip.Addr{}).AddPort("eth1", netip.MustParsePrefix("10.1.0.2/24"))
	network.Connect(link, far)
	var sentAt []time.Time
	link.Tap(func(simnet.Packet, *simnet.Port) { sentAt = append(sentAt, network.Now()) })
	cfg := &config.Config{}
	for i := range routes {
		address := netip.AddrFrom4([4]byte{172, 16, byte(i / 250), byte(i%250 + 1)})
		cfg.Static = append(cfg.Static, config.Static{Prefix: netip.PrefixFrom(address, 32)})
	}
	_, err := link.Node().Start(simnet.RouterOptions{Load: func() (*config.Config, error) { return cfg, nil }})
	if err != nil {
		t.Fatal(err)
	}
	_ = network.Sleep(t.Context(), time.Second)
	if len(sentAt) < routes/25 {
		t.Fatalf("%d packets left in a second", len(sentAt))
	}
	for i, at := range sentAt[held:] {
		if span := at.Sub(sentAt[i]); span < busy {
			t.Fatalf("packets %d to %d left within %s", i, i+held, span)
		}
	}
}
