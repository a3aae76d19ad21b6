package simnet_test

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/simnet"
)

func Example() {
	network := simnet.New(time.Time{}, 1)
	a := network.AddNode(simnet.Forwarder, netip.MustParseAddr("10.0.0.1"))
	b := network.AddNode(simnet.Forwarder, netip.MustParseAddr("10.0.0.2"))
	link := a.AddPort("eth1", netip.MustParsePrefix("10.1.0.1/24"))
	network.Connect(link, b.AddPort("eth1", netip.MustParsePrefix("10.1.0.2/24")))
	defaults := simnet.RouterOptions{Load: func() (*config.Config, error) { return &config.Config{}, nil }}
	_, _ = a.Start(defaults)
	routerB, _ := b.Start(defaults)

	hasRoute := func() bool {
		_, found := a.Lookup(netip.MustParseAddr("10.0.0.2"))
		return found
	}
	_ = network.Run(context.Background(), hasRoute)
	fmt.Println("learned after", network.Now().Sub(time.Time{}))

	routerB.Kill()
	_ = network.Run(context.Background(), func() bool { return !hasRoute() })
	fmt.Println("lost after", network.Now().Sub(time.Time{}).Round(time.Second))
	// Output:
	// learned after 100µs
	// lost after 3m0s
}
