package dv

import (
	"hash/maphash"
	"net/netip"
)

// A table lists its destinations in a reproducible order, and finds them by an index of positions.
// A Go map would repeat each prefix, and take a fifth of a large router's memory.
type table struct {
	all []*destination
	// slots is probed linearly, and its length is a power of two. A free slot is 0.
	// The low bits of a used one are a position in all, plus 1. The others are those of the prefix's hash,
	// so that a probe passes other destinations without reading them.
	slots []uint32
	// seed keeps a neighbour from choosing prefixes that collide. It affects no order.
	seed maphash.Seed
}

func newTable() table { return table{slots: make([]uint32, 16), seed: maphash.MakeSeed()} }

func (t *table) mask() uint32 { return uint32(len(t.slots) - 1) }

func (t *table) hash(prefix netip.Prefix) uint32 { return uint32(maphash.Comparable(t.seed, prefix)) }

func (t *table) at(slot uint32) *destination { return t.all[t.slots[slot]&t.mask()-1] }

// slot returns where a prefix is, or would go.
func (t *table) slot(prefix netip.Prefix) uint32 {
	hash, mask := t.hash(prefix), t.mask()
	for slot := hash & mask; ; slot = (slot + 1) & mask {
		if used := t.slots[slot]; used == 0 || used&^mask == hash&^mask && t.at(slot).prefix == prefix {
			return slot
		}
	}
}

// place points a prefix's slot at a position in all.
func (t *table) place(prefix netip.Prefix, position int) {
	t.slots[t.slot(prefix)] = t.hash(prefix)&^t.mask() | uint32(position+1)
}

func (t *table) find(prefix netip.Prefix) *destination {
	if slot := t.slot(prefix); t.slots[slot] != 0 {
		return t.at(slot)
	}
	return nil
}

func (t *table) ensure(prefix netip.Prefix) *destination {
	if d := t.find(prefix); d != nil {
		return d
	}
	added := &destination{prefix: prefix, feasible: unlimited, told: silence}
	t.all = append(t.all, added)
	t.place(prefix, len(t.all)-1)
	if 2*len(t.all) > len(t.slots) {
		t.slots = make([]uint32, 2*len(t.slots))
		for position, d := range t.all {
			t.place(d.prefix, position)
		}
	}
	return added
}

func (t *table) remove(d *destination) {
	if t.find(d.prefix) != d {
		return
	}
	gap, last, mask := t.slot(d.prefix), len(t.all)-1, t.mask()
	position := int(t.slots[gap]&mask) - 1
	t.place(t.all[last].prefix, position)
	t.all[position] = t.all[last]
	t.all[last], t.all = nil, t.all[:last]
	// Those that had to probe past the gap are placed again.
	t.slots[gap] = 0
	for slot := (gap + 1) & mask; t.slots[slot] != 0; slot = (slot + 1) & mask {
		moved, prefix := t.slots[slot], t.at(slot).prefix
		t.slots[slot] = 0
		t.slots[t.slot(prefix)] = moved
	}
}
