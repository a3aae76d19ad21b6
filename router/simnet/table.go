package simnet

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// A routeTable holds the routes that a node's routers have written. It outlives them, as a kernel's table does.
//
// A thousand routers hold millions of routes, by a handful of next hops each. So a route is only a packed prefix
// and the number of an entry.
type routeTable struct {
	// first has each prefix's oldest route. later has its others, which nearly always last only between two writes.
	first   map[packedPrefix]entryNumber
	later   map[packedPrefix][]entryNumber
	entries []*entry
	numbers map[entryKey]entryNumber
	// ipv6 lists the IPv6 prefixes that have been seen, and ipv6Packed finds their places.
	ipv6       []netip.Prefix
	ipv6Packed map[netip.Prefix]packedPrefix
}

// A packedPrefix is an IPv4 address followed by a byte for the length, or else firstIPv6 plus a place in a list.
type packedPrefix uint64

const firstIPv6 packedPrefix = 1 << 40

type entryNumber uint32

// An entryKey holds everything of a route but its prefix.
type entryKey struct {
	path     host.Path
	table    int
	priority uint32
}

type entry struct {
	entryKey
	hops []Hop
}

func (t *routeTable) pack(prefix netip.Prefix) packedPrefix {
	if prefix.Addr().Is6() {
		return t.packIPv6(prefix)
	}
	address := prefix.Addr().As4()
	return packedPrefix(binary.BigEndian.Uint32(address[:]))<<8 | packedPrefix(prefix.Bits())
}

func (t *routeTable) packIPv6(prefix netip.Prefix) packedPrefix {
	if t.ipv6Packed == nil {
		t.ipv6Packed = map[netip.Prefix]packedPrefix{}
	}
	if t.ipv6Packed[prefix] == 0 {
		t.ipv6Packed[prefix] = firstIPv6 + packedPrefix(len(t.ipv6))
		t.ipv6 = append(t.ipv6, prefix)
	}
	return t.ipv6Packed[prefix]
}

func (t *routeTable) unpack(p packedPrefix) netip.Prefix {
	if p >= firstIPv6 {
		return t.ipv6[p-firstIPv6]
	}
	var address [4]byte
	binary.BigEndian.PutUint32(address[:], uint32(p>>8))
	return netip.PrefixFrom(netip.AddrFrom4(address), int(uint8(p)))
}

func isDead(hop Hop) bool { return !hop.Port.up }

// route leaves out the hops whose link is down.
func (e *entry) route(prefix netip.Prefix) Route {
	hops := e.hops
	if slices.ContainsFunc(hops, isDead) {
		hops = slices.DeleteFunc(slices.Clone(hops), isDead)
	}
	return Route{Prefix: prefix, Hops: hops, Priority: e.priority, Table: e.table, ByRouter: true}
}

// number returns the number of an entry, and first makes the entry if it is new.
func (t *routeTable) number(key entryKey, ports []*Port) entryNumber {
	if number, known := t.numbers[key]; known {
		return number
	}
	if t.numbers == nil {
		t.numbers = map[entryKey]entryNumber{}
		t.first = map[packedPrefix]entryNumber{}
		t.later = map[packedPrefix][]entryNumber{}
	}
	e := &entry{entryKey: key}
	if !key.path.Discard {
		for _, hop := range append([]routing.Hop{key.path.Hop}, key.path.Others.All()...) {
			e.hops = append(e.hops, Hop{Port: ports[hop.Interface-1], Gateway: hop.Gateway})
		}
	}
	t.numbers[key] = entryNumber(len(t.entries))
	t.entries = append(t.entries, e)
	return t.numbers[key]
}

// at returns a prefix's routes, oldest first.
func (t *routeTable) at(prefix packedPrefix) []entryNumber {
	first, exists := t.first[prefix]
	if !exists {
		return nil
	}
	return append([]entryNumber{first}, t.later[prefix]...)
}

func (t *routeTable) add(prefix packedPrefix, number entryNumber) {
	first, exists := t.first[prefix]
	switch {
	case !exists:
		t.first[prefix] = number
	case first != number && !slices.Contains(t.later[prefix], number):
		t.later[prefix] = append(t.later[prefix], number)
	}
}

func (t *routeTable) remove(prefix packedPrefix, number entryNumber) {
	left := slices.DeleteFunc(t.at(prefix), func(other entryNumber) bool { return other == number })
	delete(t.first, prefix)
	delete(t.later, prefix)
	for _, kept := range left {
		t.add(prefix, kept)
	}
}

// all yields every route, those of one prefix oldest first.
func (t *routeTable) all() iter.Seq2[netip.Prefix, *entry] {
	return func(yield func(netip.Prefix, *entry) bool) {
		for prefix, first := range t.first {
			if !yield(t.unpack(prefix), t.entries[first]) {
				return
			}
			for _, number := range t.later[prefix] {
				if !yield(t.unpack(prefix), t.entries[number]) {
					return
				}
			}
		}
	}
}

// removeWhere deletes the routes that pass a test, and returns how many there were.
func (t *routeTable) removeWhere(doomed func(netip.Prefix, *entry) bool) (removed int) {
	for prefix := range t.first {
		for _, number := range t.at(prefix) {
			if doomed(t.unpack(prefix), t.entries[number]) {
				t.remove(prefix, number)
				removed++
			}
		}
	}
	return removed
}

// dropDead removes the routes that have lost all their next hops.
func (t *routeTable) dropDead() {
	t.removeWhere(func(prefix netip.Prefix, e *entry) bool {
		return !e.path.Discard && len(e.route(prefix).Hops) == 0
	})
}

// lookup finds the longest prefix in the main table that holds an address.
func (t *routeTable) lookup(address netip.Addr) (best Route, found bool) {
	for bits := address.BitLen(); bits >= 0 && !found && address.IsValid(); bits-- {
		prefix := netip.PrefixFrom(address, bits).Masked()
		if address.Is6() && t.ipv6Packed[prefix] == 0 {
			continue
		}
		for _, number := range t.at(t.pack(prefix)) {
			if e := t.entries[number]; e.table == config.MainTable && (!found || e.priority < best.Priority) {
				best, found = e.route(prefix), true
			}
		}
	}
	return best, found
}
