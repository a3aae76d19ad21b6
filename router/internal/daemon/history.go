package daemon

import (
	"cmp"
	"slices"
	"time"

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
}

type record struct {
	routing.Decision
	sequence  uint64
	unixNanos int64
}

type ring struct {
	records []record
	oldest  int
}

func (r *ring) add(next record, limit int) *record {
	if len(r.records) < limit {
		r.records = append(r.records, next)
		return &r.records[len(r.records)-1]
	}
	slot := &r.records[r.oldest]
	*slot, r.oldest = next, (r.oldest+1)%limit
	return slot
}

// add returns the record, which is valid until the next call.
func (h *history) add(decision routing.Decision, at time.Time) *record {
	h.sequence++
	next := record{Decision: decision, sequence: h.sequence, unixNanos: at.UnixNano()}
	if decision.Changed() {
		return h.changes.add(next, changesKept)
	}
	return h.refusals.add(next, refusalsKept)
}

// find returns the matching records, oldest first.
func (h *history) find(matches func(*record) bool) []*record {
	var found []*record
	for _, records := range [][]record{h.changes.records, h.refusals.records} {
		for i := range records {
			if matches(&records[i]) {
				found = append(found, &records[i])
			}
		}
	}
	slices.SortFunc(found, func(a, b *record) int { return cmp.Compare(a.sequence, b.sequence) })
	return found
}
