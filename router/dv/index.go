package dv

import (
	"hash/maphash"
	"net/netip"
)

// A table lists its destinations in a reproducible order, and finds them by an index of positions.
// A Go map would repeat each prefix, and take a fifth of a large router's memory.
type table struct {
	all []*destination
	// slots holds a position in all plus 1, or 0, with linear probing. Its length is a power of two.
	slots []int32
	// seed keeps a neighbour from choosing prefixes that collide. It affects no order.
	seed maphash.Seed
}

func newTable() table { return table{slots: make([]int32, 16), seed: maphash.MakeSeed()} }

func (t *table) home(prefix netip.Prefix) int {
	return int(maphash.Comparable(t.seed, prefix) & uint64(len(t.slots)-1))
}

func (t *table) after(slot int) int { return (slot + 1) & (len(t.slots) - 1) }

// slot returns where a prefix is, or would go.
func (t *table) slot(prefix netip.Prefix) int {
	slot := t.home(prefix)
	for t.slots[slot] != 0 && t.all[t.slots[slot]-1].prefix != prefix {
		slot = t.after(slot)
	}
	return slot
}

func (t *table) find(prefix netip.Prefix) *destination {
	if position := t.slots[t.slot(prefix)]; position != 0 {
		return t.all[position-1]
	}
	return nil
}

func (t *table) ensure(prefix netip.Prefix) *destination {
	slot := t.slot(prefix)
	if t.slots[slot] != 0 {
		return t.all[t.slots[slot]-1]
	}
	t.all = append(t.all, &destination{prefix: prefix, feasible: unlimited, told: silence})
	t.slots[slot] = int32(len(t.all))
	if 2*len(t.all) > len(t.slots) {
		t.slots = make([]int32, 2*len(t.slots))
		for i, d := range t.all {
			// No prefix is there twice, so the first free slot is its own.
			free := t.home(d.prefix)
			for t.slots[free] != 0 {
				free = t.after(free)
			}
			t.slots[free] = int32(i + 1)
		}
	}
	return t.all[len(t.all)-1]
}

func (t *table) remove(d *destination) {
	if t.find(d.prefix) != d {
		return
	}
	gap, last := t.slot(d.prefix), len(t.all)-1
	position := t.slots[gap]
	t.slots[t.slot(t.all[last].prefix)] = position
	t.all[position-1] = t.all[last]
	t.all[last], t.all = nil, t.all[:last]
	// Those that had to probe past the gap are placed again.
	t.slots[gap] = 0
	for slot := t.after(gap); t.slots[slot] != 0; slot = t.after(slot) {
		moved := t.slots[slot]
		t.slots[slot] = 0
		t.slots[t.slot(t.all[moved-1].prefix)] = moved
	}
}
