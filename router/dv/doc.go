// Package dv is distance-vector routing as a pure state machine.
//
// A Router has no I/O, clock, goroutine or global randomness. Its caller tells it
// what happened and when: SetInterfaces, Configure, Receive. The caller also decides
// when time has its effect: Expire runs the timers, Transmit composes what is due,
// and Deadline says when either next has work. Effects hands over the result, as
// messages to send and decisions to apply. A caller that never calls Transmit has a
// router that thinks and stays silent, which is how a lab is paused.
//
// Start with rules.go, which holds the seven rules of the lectures. The other files wrap those rules:
//
//   - receive.go takes in an update, judge.go adds production's checks to each offer, and choose.go changes the table.
//   - advertise.go composes updates, horizon.go says when a route leads back to a link, and timers.go says what is due.
//   - export.go, summary.go and classful.go filter and aggregate routes. withdraw.go ends offers that a setting hides.
//   - The types circuit, backlog, loopGuard and restart hold the state of demand circuits, of large updates,
//     of loop avoidance, and of a graceful restart.
//
// The table maps each destination to the offers that are kept for it: one, or with `remember` one for each neighbour.
// Connected and static routes are offers too, so that one comparison chooses among them all.
//
// Nothing scans the table but a whole-table update, or one for version 1. Each neighbour keeps its offers
// in the order they were last heard, so the next to expire is the first, and a link
// that fails finds its routes at once. The other timers are queues in the same way.
package dv
