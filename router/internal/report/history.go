package report

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/routing"
)

// Every periodic update brings a refusal for each entry, so those are kept apart from the changes.
const (
	changesKept  = 2048
	refusalsKept = 1024
)

// A history is the router's recent decisions.
type history struct {
	sequence          uint64
	changes, refusals ring
	// ways holds each next hop once, since thousands of decisions name the same few.
	ways []way
	// wayNumbers finds a way's place in ways.
	wayNumbers map[way]uint16
	// lastWay is the number that was last asked for. The entries of one packet all ask for the same.
	lastWay uint16
}

type record struct {
	routing.Decision
	moment
	sequence uint64
}

type moment struct {
	unixNanos int64
	stamp     uint64
}

// A way is a route's next hops, or the neighbour that made an offer.
type way struct {
	routing.Hop
	others routing.Hops
}

// A packedRecord is less than half of a record, and holds no pointer for the garbage collector to follow.
type packedRecord struct {
	moment
	sequence       uint64
	address        [16]byte
	before, after  packedChoice
	reported, cost routing.Metric
	from           uint16
	bits           uint8
	is4            bool
	reason, cause  routing.Reason
}

type packedChoice struct {
	metric   routing.Metric
	way, tag uint16
	origin   routing.Origin
	hops     uint8
}

type ring struct {
	records []packedRecord
	oldest  int
}

// next returns the place for a new record, which is the oldest one's once the ring is full.
func (r *ring) next(limit int) *packedRecord {
	if len(r.records) == limit {
		slot := &r.records[r.oldest]
		r.oldest = (r.oldest + 1) % limit
		return slot
	}
	if len(r.records) == cap(r.records) {
		// Doubling ends at the limit exactly, where append would overshoot it.
		r.records = append(make([]packedRecord, 0, max(2*len(r.records), 8)), r.records...)
	}
	r.records = r.records[:len(r.records)+1]
	return &r.records[len(r.records)-1]
}

func (h *history) add(decision *routing.Decision, changed bool, at moment) {
	const mostWays = 4 * (changesKept + refusalsKept) // a record names three at most
	if len(h.ways) >= mostWays {
		h.forgetUnusedWays()
	}
	h.sequence++
	if changed {
		*h.changes.next(changesKept) = h.pack(decision, at, h.sequence)
	} else {
		*h.refusals.next(refusalsKept) = h.pack(decision, at, h.sequence)
	}
}

func (h *history) pack(d *routing.Decision, at moment, sequence uint64) packedRecord {
	return packedRecord{
		moment: at, sequence: sequence, reason: d.Reason, cause: d.Cause,
		address: d.Prefix.Addr().As16(), bits: uint8(d.Prefix.Bits()), is4: d.Prefix.Addr().Is4(),
		before: h.packChoice(&d.Before), after: h.packChoice(&d.After),
		reported: d.Offer.Reported, cost: d.Offer.Cost,
		from: h.number(way{Hop: routing.Hop{Gateway: d.Offer.Neighbor, Interface: d.Offer.Interface}}),
	}
}

func (h *history) packChoice(c *routing.Choice) packedChoice {
	hops := way{routing.Hop{Gateway: c.Gateway, Interface: c.Interface}, c.Others}
	return packedChoice{metric: c.Metric, way: h.number(hops), tag: c.Tag, origin: c.Origin, hops: c.Hops}
}

// number returns a way's place in the list. The empty way is the first.
func (h *history) number(w way) uint16 {
	if h.ways == nil {
		h.ways, h.wayNumbers, h.lastWay = []way{{}}, map[way]uint16{}, 0
	}
	switch w {
	case way{}:
		return 0
	case h.ways[h.lastWay]:
		return h.lastWay
	}
	number, known := h.wayNumbers[w]
	if !known {
		number = uint16(len(h.ways))
		h.ways = append(h.ways, w)
		h.wayNumbers[w] = number
	}
	h.lastWay = number
	return number
}

// forgetUnusedWays bounds the list on a router whose neighbours come and go.
func (h *history) forgetUnusedWays() {
	old := h.ways
	h.ways = nil
	for _, records := range [][]packedRecord{h.changes.records, h.refusals.records} {
		for i := range records {
			for _, number := range []*uint16{&records[i].from, &records[i].before.way, &records[i].after.way} {
				*number = h.number(old[*number])
			}
		}
	}
}

func (p *packedRecord) prefix() netip.Prefix {
	address := netip.AddrFrom16(p.address)
	if p.is4 {
		address = address.Unmap()
	}
	return netip.PrefixFrom(address, int(p.bits))
}

func (h *history) unpack(p *packedRecord) record {
	from := h.ways[p.from]
	return record{moment: p.moment, sequence: p.sequence, Decision: routing.Decision{
		Prefix: p.prefix(), Reason: p.reason, Cause: p.cause,
		Offer:  routing.Offer{Neighbor: from.Gateway, Interface: from.Interface, Reported: p.reported, Cost: p.cost},
		Before: h.unpackChoice(p.before), After: h.unpackChoice(p.after),
	}}
}

func (h *history) unpackChoice(p packedChoice) routing.Choice {
	hops := h.ways[p.way]
	return routing.Choice{
		Gateway: hops.Gateway, Interface: hops.Interface, Others: hops.others,
		Metric: p.metric, Tag: p.tag, Origin: p.origin, Hops: p.hops,
	}
}

// find returns the records after a sequence number, oldest first. An invalid prefix stands for all.
func (h *history) find(prefix netip.Prefix, after uint64) (found []record) {
	for _, records := range [][]packedRecord{h.changes.records, h.refusals.records} {
		for i := range records {
			if p := &records[i]; p.sequence > after && (!prefix.IsValid() || p.prefix() == prefix) {
				found = append(found, h.unpack(p))
			}
		}
	}
	slices.SortFunc(found, func(a, b record) int { return cmp.Compare(a.sequence, b.sequence) })
	return found
}
