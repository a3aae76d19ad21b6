package dv

import (
	"math/rand/v2"
	"net/netip"
	"testing"
)

func TestTableAgreesWithAMap(t *testing.T) {
	random, index, want := rand.New(rand.NewPCG(1, 1)), newTable(), map[netip.Prefix]*destination{}
	for range 200_000 {
		prefix := netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, byte(random.IntN(3)), byte(random.IntN(256))}), 32)
		switch d := index.find(prefix); {
		case d != want[prefix] || len(index.all) != len(want):
			t.Fatalf("%s is %v among %d, want %v among %d", prefix, d, len(index.all), want[prefix], len(want))
		case d != nil && random.IntN(2) == 0:
			index.remove(d)
			delete(want, prefix)
		default:
			want[prefix] = index.ensure(prefix)
		}
	}
}
