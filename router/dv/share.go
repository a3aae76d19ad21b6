package dv

import "hash/maphash"

// A pool hands out one copy of equal values, so that a million routes hold pointers to a few.
// Sharing only saves memory: nothing depends on two equal values having one copy.
type pool[T comparable] struct {
	last   *T
	byHash map[uint64]*T
	seed   maphash.Seed
}

// poolLimit bounds what a pool keeps of values that nothing uses any more.
const poolLimit = 512

// share returns a copy of a value, which must never be changed.
func (p *pool[T]) share(value *T) *T {
	if p.last != nil && *p.last == *value {
		return p.last // as for most entries of one packet
	}
	if p.byHash == nil || len(p.byHash) >= poolLimit {
		p.byHash, p.seed = map[uint64]*T{}, maphash.MakeSeed()
	}
	hash := maphash.Comparable(p.seed, *value)
	p.last = p.byHash[hash]
	if p.last == nil || *p.last != *value {
		p.last = new(*value)
		p.byHash[hash] = p.last
	}
	return p.last
}

// restate gives a destination another standing.
func (r *Router) restate(d *destination, next standing) {
	if next != *d.standing {
		d.standing = r.standings.share(&next)
	}
}

// amend gives an offer other terms.
func (r *Router) amend(o *offer, next terms) {
	if next != *o.terms {
		o.terms = r.terms.share(&next)
	}
}
