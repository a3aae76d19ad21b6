package session_test

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

func FuzzDecode(f *testing.F) {
	address := netip.MustParseAddr("10.0.0.2")
	subnet := netip.PrefixFrom(address, 24).Masked()
	for _, algorithm := range []string{config.DUAL, config.PathVector} {
		f.Add(session.Encode(algorithm, routing.Message{Kind: routing.Data, Session: routing.Session{From: 1},
			Entries: []routing.Entry{
				{Prefix: netip.MustParsePrefix("192.0.2.0/24"), Metric: 3, Path: []netip.Addr{address}},
				{Prefix: netip.MustParsePrefix("192.0.2.0/24"), Metric: 9, Operation: routing.Querying},
			}}))
	}
	hello := session.Encode(config.DUAL, routing.Message{Kind: routing.Hello})
	f.Add(session.Sign(hello, wire.Key{Algorithm: wire.MD5, Secret: []byte("sesame")}, 1, address))
	f.Fuzz(func(t *testing.T, data []byte) {
		algorithm, m, err := session.Decode(data)
		if err != nil {
			return
		}
		again := session.Encode(algorithm, m)
		if signature, _ := session.ReadSignature(data); signature != nil {
			again[1] = data[1] // the version
			again = append(again, data[len(data)-6-int(data[len(data)-1]):]...)
		}
		if !bytes.Equal(again, data) || new(wire.Packet).Parse(data) == nil {
			t.Fatalf("%x does not survive encoding, or passes for RIP", data)
		}
		// Whatever decodes is then given to a router, in a session.
		cfg, _ := config.Parse("", "algorithm: "+algorithm)
		r := engine.New(0, cfg, 1)
		r.SetInterfaces(0, []routing.Interface{
			{Index: 1, Cost: 1, Addresses: []routing.Address{{Local: address.Next(), Subnet: subnet}}},
		})
		m.Interface, m.Peer = 1, netip.AddrPortFrom(address, session.Port)
		r.Receive(0, routing.Message{Kind: routing.Hello, Interface: 1, Peer: m.Peer})
		r.Transmit(0)
		for _, sent := range r.Effects().Messages {
			m.Session.To = sent.Session.From
		}
		r.Receive(0, m)
		r.Transmit(0)
		for _, sent := range r.Effects().Messages {
			if _, _, err := session.Decode(session.Encode(algorithm, sent)); err != nil {
				t.Fatalf("it sends %+v: %v", sent, err)
			}
		}
	})
}
