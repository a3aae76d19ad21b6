package dv

import (
	"fmt"
	"io"
)

// WriteState is routing.Engine's. It does not describe demand circuits.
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
		if r.loopWait() > 0 {
			fmt.Fprint(w, d.recent, ":")
		}
		for o := d.offers; o != nil; o = o.sibling {
			fmt.Fprint(w, o.from.address, o.choice(), o.from == d.toldVia && r.settings.LoopCheck, o.deferred, ",")
		}
	}
}
