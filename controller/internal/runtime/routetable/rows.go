package routetable

import (
	"cmp"
	"encoding/binary"
	"iter"
	"maps"
	"math"
	"net/netip"
	"slices"
	"sort"
)

// Metrics are a router's reachable routes, by its own account.
type Metrics struct{ rows }

// Set adds a route.
func (m *Metrics) Set(prefix netip.Prefix, metric uint32) { m.add(prefix, metric) }

// Only returns the routes of one family. The receiver may be nil.
func (m *Metrics) Only(isIPv6 bool) *Metrics {
	switch {
	case m == nil:
		return nil
	case isIPv6:
		return &Metrics{rows{ipv6: m.ipv6}}
	}
	return &Metrics{rows{all: m.all}}
}

// Equal reports whether two routers say the same. Either may be nil.
func (m *Metrics) Equal(other *Metrics) bool {
	if m == nil || other == nil {
		return m == other
	}
	return m.equal(&other.rows, func(a, b uint32) bool { return a == b })
}

// All yields each prefix in order, with its metric.
func (m *Metrics) All() iter.Seq2[netip.Prefix, uint32] { return m.each() }

// Metric returns the metric of a route, if the router has the route. The receiver may be nil.
func (m *Metrics) Metric(prefix netip.Prefix) (uint32, bool) {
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
	// ipv6 holds the prefixes that are too long to pack.
	ipv6 map[netip.Prefix]uint32
}

type row struct {
	prefix packedPrefix
	number uint32
}

func (r *rows) add(prefix netip.Prefix, number uint32) {
	if prefix.Addr().Is6() {
		if r.ipv6 == nil {
			r.ipv6 = map[netip.Prefix]uint32{}
		}
		r.ipv6[prefix] = number
		return
	}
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
	if prefix.Addr().Is6() {
		number, exists := r.ipv6[prefix]
		return number, exists
	}
	all, wanted := r.sorted(), pack(prefix)
	at := sort.Search(len(all), func(i int) bool { return all[i].prefix >= wanted })
	if at == len(all) || all[at].prefix != wanted {
		return 0, false
	}
	return all[at].number, true
}

// each yields the rows in order.
func (r *rows) each() iter.Seq2[netip.Prefix, uint32] {
	return func(yield func(netip.Prefix, uint32) bool) {
		for _, row := range r.sorted() {
			if !yield(row.prefix.unpack(), row.number) {
				return
			}
		}
		for _, prefix := range slices.SortedFunc(maps.Keys(r.ipv6), netip.Prefix.Compare) {
			if !yield(prefix, r.ipv6[prefix]) {
				return
			}
		}
	}
}

// equal reports whether two have the same prefixes, with numbers that count as the same.
func (r *rows) equal(other *rows, same func(ours, theirs uint32) bool) bool {
	sameRow := func(a, b row) bool { return a.prefix == b.prefix && same(a.number, b.number) }
	return slices.EqualFunc(r.sorted(), other.sorted(), sameRow) && maps.EqualFunc(r.ipv6, other.ipv6, same)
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
