package dv

import (
	"fmt"
	"io"
)

// WriteState describes the state that decides how the router answers updates. It does not describe demand circuits.
func (r *Router) WriteState(w io.Writer) {
	for _, l := range r.links {
		fmt.Fprint(w, l.Index, l.Cost, ";")
	}
	for _, d := range r.table.all {
		if d.private && d.told == silence {
			continue
		}
		fmt.Fprint(w, d.prefix(), d.choice, r.heldDown.has(d), ":")
		if r.settings.LoopCheck {
			fmt.Fprint(w, d.feasible, d.pending, ":")
		}
		if r.loopGuard.wait() > 0 {
			fmt.Fprint(w, d.recent, ":")
		}
		for o := d.offers; o != nil; o = o.sibling {
			fmt.Fprint(w, o.from.address, o.choice(), o.from == d.toldVia && r.settings.LoopCheck, o.deferred, ",")
		}
	}
}

// WriteTimers describes what WriteState leaves out: all that decides what Expire will do, and when.
func (r *Router) WriteTimers(w io.Writer) {
	for _, l := range r.links {
		for _, n := range l.neighbors {
			fmt.Fprint(w, n.address, n.heard, ";")
		}
	}
	for _, d := range r.table.all {
		fmt.Fprint(w, d.prefix(), d.told, d.pending, ":")
		for _, list := range []*waitlist{&r.lost, &r.heldDown, &r.loopGuard.settling, &r.loopGuard.spreading} {
			if list.has(d) {
				fmt.Fprint(w, list.since(d))
			}
			fmt.Fprint(w, ",")
		}
		for o := d.offers; o != nil; o = o.sibling {
			fmt.Fprint(w, o.heard, ",")
		}
	}
}

// HasNews reports whether a route has changed since the neighbours were last told.
func (r *Router) HasNews() bool { return len(r.changed) > 0 }
