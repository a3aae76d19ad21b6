package session_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

func TestEveryBitAndTheSenderAreSigned(t *testing.T) {
	sender := netip.MustParseAddr("10.1.1.1")
	entry := routing.Entry{Prefix: netip.MustParsePrefix("192.0.2.0/24"), Metric: 3}
	packet := session.Encode(config.DUAL, routing.Message{Kind: routing.Data, Entries: []routing.Entry{entry}})
	for _, algorithm := range []wire.Algorithm{wire.MD5, wire.HMACSHA1, wire.HMACSHA512} {
		key := wire.Key{ID: 7, Algorithm: algorithm, Secret: []byte("secret")}
		isBy := func(data []byte, key wire.Key, from netip.Addr) bool {
			signature, _ := session.ReadSignature(data)
			return signature != nil && signature.IsBy(key, from)
		}
		signed := session.Sign(packet, key, 99, sender)
		if _, m, err := session.Decode(signed); err != nil || len(m.Entries) != 1 || !isBy(signed, key, sender) {
			t.Fatal(algorithm, m, err)
		}
		other := key
		other.Secret = []byte("secreT")
		if isBy(signed, key, sender.Next()) || isBy(signed, other, sender) || isBy(packet, key, sender) {
			t.Errorf("%s takes another sender, another secret or no signature", algorithm)
		}
		for bit := range 8 * len(signed) {
			spoiled := slices.Clone(signed)
			spoiled[bit/8] ^= 1 << (bit % 8)
			if isBy(spoiled, key, sender) {
				t.Fatalf("%s does not cover bit %d", algorithm, bit)
			}
		}
	}
}
