package ripng_test

import (
	"fmt"
	"net/netip"

	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

func Example() {
	const metric, tag = 3, 0
	sent := ripng.Packet{Command: wire.Response, Entries: []ripng.Entry{
		ripng.NextHop(netip.MustParseAddr("fe80::2")),
		ripng.Route(netip.MustParsePrefix("2001:db8::/32"), metric, tag),
	}}

	var received ripng.Packet
	if err := received.Parse(sent.Bytes()); err != nil {
		panic(err)
	}
	for entry, nextHop := range received.Routes() {
		prefix, _ := entry.Prefix()
		fmt.Println(prefix, "via", nextHop, "metric", entry.Metric)
	}
	// Output: 2001:db8::/32 via fe80::2 metric 3
}
