// Package dv is distance-vector routing as a pure state machine.
//
// A Router has no I/O, clock, goroutine or global randomness. Its caller tells it
// what happened and when: SetInterfaces, Configure, Receive. The caller also decides
// when time has its effect: Expire runs the timers, Transmit composes what is due,
// and Deadline says when either next has work. Effects hands over the result, as
// messages to send and decisions to apply. A caller that never calls Transmit has a
// router that thinks and stays silent, which is how a lab is paused.
//
// The table maps each destination to the offers that are kept for it: one, or with
// `remember` one for each neighbour. Connected and static routes are offers too,
// so that one comparison chooses among them all. Package host lists those. The rules of the lectures are in
// rules.go (what to believe) and advertise.go (what to say).
//
// Nothing scans the table but a whole-table update, or one for version 1. Each neighbour keeps its offers
// in the order they were last heard, so the next to expire is the first, and a link
// that fails finds its routes at once. The other timers are queues in the same way.
//
// Policy comes on top: export.go filters and offsets, summary.go and classful.go aggregate,
// and demand.go replaces periodic updates by acknowledged ones.
//
// feasible.go keeps a router from taking the echo of its own route, and so from making a loop.
// backlog.go composes a large table a part at a time, and share.go keeps it small.
package dv
