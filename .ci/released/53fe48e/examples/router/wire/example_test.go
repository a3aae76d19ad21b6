package wire_test

import (
	"fmt"
	"net/netip"

	"github.com/riplab/riplab/router/wire"
)

func Example() {
	const metric, tag = 3, 0
	route := wire.Route(netip.MustParsePrefix("192.0.2.0/24"), metric, tag)
	sent := wire.Packet{Command: wire.Response, Version: 2, Entries: []wire.Entry{route}}
	data := sent.Append(nil)
	fmt.Printf("% x\n", data)

	var received wire.Packet
	if err := received.Parse(data); err != nil {
		panic(err)
	}
	// The subnet on which it was heard matters only to version 1, which has no masks.
	prefix, _ := received.Entries[0].Prefix(netip.MustParsePrefix("10.1.0.0/24"))
	fmt.Println(prefix, received.Entries[0].Metric)
	// Output:
	// 02 02 00 00 00 02 00 00 c0 00 02 00 ff ff ff 00 00 00 00 00 00 00 00 03
	// 192.0.2.0/24 3
}
