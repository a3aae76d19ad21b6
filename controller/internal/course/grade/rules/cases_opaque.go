package rules

// The small cases for a course whose packets cannot be read or written. Every node is then a copy of the router.

import (
	"slices"
	"time"
)

func sendsHeartbeats(s *script) *failure {
	const windows = 3
	s.startRouters("A", "B")
	s.connect("A", "B", 1)
	s.passTimer()
	for range windows {
		s.passUntilTimer()
		since, began := len(s.history), s.nextTimer()
		s.pass(mostSilentTimers * s.course.update)
		isSending := func(e event) bool { return e.node == "B" && len(e.sent) > 0 }
		if !slices.ContainsFunc(s.history[since:], isSending) {
			f := s.fail(len(s.history)-1, "B sent A nothing for two heartbeats, from %s on.", seconds(began))
			f.destination = "A"
			return f
		}
	}
	return nil
}

// spreadsNewsBetweenHeartbeats joins C to the end of a line, just after a heartbeat.
func spreadsNewsBetweenHeartbeats(s *script) *failure {
	const afterHeartbeat = 200 * time.Millisecond
	s.startRouters("A", "B", "C")
	s.connect("A", "B", 1)
	s.pass(2*s.course.update + afterHeartbeat)
	s.connect("B", "C", 1)
	up := len(s.history) - 1
	s.passUntilTimer()
	if _, isUsable := s.route("A", "C"); !isUsable {
		return s.fail(up, "B's link to C came up at %s, and at the next heartbeat B's neighbour A still has no route "+
			"to C.", s.when(up))
	}
	return nil
}
