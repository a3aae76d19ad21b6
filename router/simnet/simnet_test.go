package simnet_test

import (
	"context"
	"net/netip"
	"slices"
	"testing"
	"time"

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
