package engine_test

import (
	"fmt"
	"net/netip"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/routing"
)

// An engine does no I/O. Its caller gives it the time and each message, and carries out its effects.
// The setting `algorithm` chooses among packages dv, dual and pathvector.
func Example() {
	const now, seed = 0, 1
	e := engine.New(now, &config.Config{}, seed)
	own := routing.Address{Local: netip.MustParseAddr("10.1.0.1"), Subnet: netip.MustParsePrefix("10.1.0.0/24")}
	e.SetInterfaces(now, []routing.Interface{{Index: 1, Cost: 1, Addresses: []routing.Address{own}}})

	e.Receive(now, routing.Message{
		Interface: 1, Peer: netip.MustParseAddrPort("10.1.0.2:520"),
		Entries: []routing.Entry{{Prefix: netip.MustParsePrefix("192.0.2.0/24"), Metric: 2}},
	})
	e.Transmit(now)

	effects := e.Effects()
	for _, decision := range effects.Decisions {
		fmt.Println(decision.Prefix, decision.Reason, decision.After.Metric)
	}
	for _, message := range effects.Messages {
		for _, entry := range message.Entries {
			fmt.Println("advertises", entry.Prefix, entry.Metric)
		}
	}
	// Output:
	// 10.1.0.0/24 originated 1
	// 192.0.2.0/24 new-destination 3
	// advertises 10.1.0.0/24 1
	// advertises 192.0.2.0/24 16
}
