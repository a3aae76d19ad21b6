package dv

import (
	"hash/maphash"
	"net/netip"
)

// A key is a prefix in 18 bytes, where a netip.Prefix takes 32.
type key struct {
	address [16]byte
	bits    uint8
	is4     bool
}

func keyOf(prefix netip.Prefix) key {
	return key{prefix.Addr().As16(), uint8(prefix.Bits()), prefix.Addr().Is4()}
}

func (k *key) prefix() netip.Prefix {
	address := netip.AddrFrom16(k.address)
	if k.is4 {
		address = address.Unmap()
	}
	return netip.PrefixFrom(address, int(k.bits))
}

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

func (t *table) hash(k key) uint32 { return uint32(maphash.Comparable(t.seed, k)) }

func (t *table) at(slot uint32) *destination { return t.all[t.slots[slot]&t.mask()-1] }

// slot returns where a prefix is, or would go.
func (t *table) slot(k key, hash uint32) uint32 {
	mask := t.mask()
	for slot := hash & mask; ; slot = (slot + 1) & mask {
		if used := t.slots[slot]; used == 0 || used&^mask == hash&^mask && t.at(slot).key == k {
			return slot
		}
	}
}

func (t *table) slotOf(k key) uint32 { return t.slot(k, t.hash(k)) }

// place points a prefix's slot at a position in all.
func (t *table) place(k key, position int) {
	hash := t.hash(k)
	t.slots[t.slot(k, hash)] = hash&^t.mask() | uint32(position+1)
}

func (t *table) find(prefix netip.Prefix) *destination {
	if slot := t.slotOf(keyOf(prefix)); t.slots[slot] != 0 {
		return t.at(slot)
	}
	return nil
}

func (t *table) ensure(prefix netip.Prefix) *destination {
	if d := t.find(prefix); d != nil {
		return d
	}
	added := &destination{key: keyOf(prefix), standing: &unknown}
	t.all = append(t.all, added)
	t.place(added.key, len(t.all)-1)
	if 2*len(t.all) > len(t.slots) {
		t.slots = make([]uint32, 2*len(t.slots))
		for position, d := range t.all {
			t.place(d.key, position)
		}
	}
	return added
}

func (t *table) remove(d *destination) {
	gap, last, mask := t.slotOf(d.key), len(t.all)-1, t.mask()
	if t.slots[gap] == 0 || t.at(gap) != d {
		return
	}
	position := int(t.slots[gap]&mask) - 1
	t.place(t.all[last].key, position)
	t.all[position] = t.all[last]
	t.all[last], t.all = nil, t.all[:last]
	// The entries that had to probe past the gap are placed again.
	t.slots[gap] = 0
	for slot := (gap + 1) & mask; t.slots[slot] != 0; slot = (slot + 1) & mask {
		moved, k := t.slots[slot], t.at(slot).key
		t.slots[slot] = 0
		t.slots[t.slotOf(k)] = moved
	}
}
