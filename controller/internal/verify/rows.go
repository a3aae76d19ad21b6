package verify

import (
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
	"sort"
)

// Metrics are a router's reachable routes, by its own account.
type Metrics struct{ rows }

// Set adds a route.
func (m *Metrics) Set(prefix netip.Prefix, metric uint32) { m.add(prefix, metric) }

// Equal reports whether two routers say the same. Either may be nil.
func (m *Metrics) Equal(other *Metrics) bool {
	if m == nil || other == nil {
		return m == other
	}
	return slices.Equal(m.sorted(), other.sorted())
}

// metric returns that of a route, if the router has it. It may be asked of nil.
func (m *Metrics) metric(prefix netip.Prefix) (uint32, bool) {
	if m == nil {
		return 0, false
	}
	return m.find(prefix)
}

// rows hold a number for each of some prefixes. They are all added first, and then read.
//
// The judge asks a thousand routers about one prefix after another, in order. In sorted lists, unlike in maps,
// each answer is then next to the last, and so in the processor's cache.
type rows struct {
	all      []row
	isSorted bool
}

type row struct {
	prefix packedPrefix
	number uint32
}

func (r *rows) add(prefix netip.Prefix, number uint32) {
	r.all = append(r.all, row{pack(prefix), number})
	r.isSorted = false
}

func (r *rows) sorted() []row {
	if !r.isSorted {
		slices.SortFunc(r.all, func(a, b row) int { return cmp.Compare(a.prefix, b.prefix) })
		r.isSorted = true
	}
	return r.all
}

func (r *rows) find(prefix netip.Prefix) (uint32, bool) {
	all, wanted := r.sorted(), pack(prefix)
	at := sort.Search(len(all), func(i int) bool { return all[i].prefix >= wanted })
	if at == len(all) || all[at].prefix != wanted {
		return 0, false
	}
	return all[at].number, true
}

func (r *rows) prefixes() (prefixes []netip.Prefix) {
	for _, row := range r.sorted() {
		prefixes = append(prefixes, row.prefix.unpack())
	}
	return prefixes
}

// A packedPrefix is an IPv4 address, followed by a byte for the length. Its order is that of prefixes.
type packedPrefix uint64

func pack(prefix netip.Prefix) packedPrefix {
	if !prefix.Addr().Is4() {
		return math.MaxUint64
	}
	address := prefix.Addr().As4()
	return packedPrefix(binary.BigEndian.Uint32(address[:]))<<8 | packedPrefix(prefix.Bits())
}

func (p packedPrefix) unpack() netip.Prefix {
	var address [4]byte
	binary.BigEndian.PutUint32(address[:], uint32(p>>8))
	return netip.PrefixFrom(netip.AddrFrom4(address), int(uint8(p)))
}
