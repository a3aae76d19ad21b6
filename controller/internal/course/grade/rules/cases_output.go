package rules

// The small cases on what a router says: rules 3, 5 and 6, and triggered updates.
//
// They hold a router to its own table. If a case needs a change that the table does not show, another rule has
// been broken, and the case passes.

import "maps"

// beginTransit starts B between A and D, and has it pass A's route to C on to D.
func (s *script) beginTransit() *failure {
	s.begin("A", "D")
	if f := s.learnC(); f != nil {
		return f
	}
	return s.teachD()
}

// takeLinkDown fails the link to A, and returns the event in which B hears of the failure.
func (s *script) takeLinkDown() int {
	s.say("D")
	s.apply(change{kind: linkDown, ends: pairOf("A", "B")})
	return len(s.history) - 1
}

func repeatsTable(s *script) *failure {
	const windows = 3
	s.begin("A", "D")
	if f := s.learnC(); f != nil {
		return f
	}
	for range windows {
		since, began := len(s.history), s.now()
		for range mostSilentTimers {
			s.passTimer()
			s.say("A")
			s.say("D")
		}
		if s.offered("D", since) < 0 {
			return s.fail(len(s.history)-1, "B has a route to C, and did not tell D of it between %s and %s, "+
				"though its timer fired twice. One lost message would leave D without the route for ever.",
				seconds(began), seconds(s.now()))
		}
	}
	return nil
}

// poisonsC fails unless B, which lost its route to C in some event, tells D so.
func (s *script) poisonsC(lost int, how string) *failure {
	if s.within(mostSilentTimers, func() bool { return s.poisoned("D", lost) >= 0 }) {
		return nil
	}
	return s.fail(lost, "B lost its route to C at %s, when %s. By %s it has not told D C=%g, so D goes on using it.",
		s.when(lost), how, seconds(s.now()), s.course.infinity)
}

func poisonsAfterLinkDown(s *script) *failure {
	if f := s.beginTransit(); f != nil {
		return f
	}
	down := s.takeLinkDown()
	if !s.soon(s.hasLostC) {
		return s.fail(down, "B's link to A went down at %s, and B still has %s. A route is lost with its link.",
			s.when(down), s.has())
	}
	return s.poisonsC(down, "its link to A went down")
}

func poisonsAfterBadNews(s *script) *failure {
	if f := s.beginTransit(); f != nil {
		return f
	}
	heard := s.offer("A", s.course.infinity)
	if !s.soon(s.hasLostC) {
		return nil
	}
	return s.poisonsC(heard, "its next hop A reported it lost")
}

func poisonsAfterExpiry(s *script) *failure {
	if f := s.beginTransit(); f != nil {
		return f
	}
	for s.now() < s.course.expiryLimit() && !s.hasLostC() {
		s.say("D")
		s.passTimer()
	}
	if !s.hasLostC() {
		return nil
	}
	return s.poisonsC(s.lastChangeToC(), "it expired")
}

func hidesRouteFromNextHop(s *script) *failure {
	if f := s.beginTransit(); f != nil {
		return f
	}
	s.passTimer()
	s.offer("D", 1)
	s.passTimer()
	s.say("D")
	s.passTimer()
	for i, e := range s.history {
		r, isUsable := s.course.usable(e.after, "C")
		cost, isMentioned := e.sent[r.via].Vector["C"]
		if isUsable && isMentioned && cost < s.course.infinity {
			return s.fail(i, "B reaches C via %s, and at %s told %[1]s C=%[3]g. If %[1]s loses C, it will take that "+
				"route, and the two will loop. Leave C out, or say C=%[4]g.", r.via, s.when(i), cost, s.course.infinity)
		}
	}
	return nil
}

// triggers fails if an event changed B's route to C, and B kept the news from D until a timer.
func (s *script) triggers(cause int) *failure {
	if s.lastChangeToC() != cause || cause < 0 {
		return nil
	}
	was := s.course.describeRoute(s.history[cause].before, "C")
	isLost := s.hasLostC()
	isNews := func(cost float64) bool { return isLost == (cost >= s.course.infinity) }
	if s.told("D", cause, isNews) >= 0 {
		return nil
	}
	now := s.has()
	// A router that never advertises a loss breaks rule 5, and not this one.
	if isLost && !s.within(mostSilentTimers, func() bool { return s.poisoned("D", cause) >= 0 }) {
		return nil
	}
	return s.fail(cause, "At %s B's route to C went from %s to %s, and B did not tell D in the same answer.",
		s.when(cause), was, now)
}

func triggersOnNews(s *script) *failure {
	s.begin("A", "D")
	heard := s.offer("A", 4)
	if !s.goesViaA() {
		return s.untestable(heard, "B did not take a route to C as soon as A offered one")
	}
	if f := s.triggers(heard); f != nil {
		return f
	}
	// Each comes after a timer, for a router that triggers only once between two.
	for _, cost := range []float64{2, 6, s.course.infinity} {
		s.passTimer()
		if f := s.triggers(s.offer("A", cost)); f != nil {
			return f
		}
	}
	return nil
}

func triggersOnLinkDown(s *script) *failure {
	if f := s.beginTransit(); f != nil {
		return f
	}
	s.passTimer()
	if f := s.keepsQuiet(); f != nil {
		return f
	}
	return s.triggers(s.takeLinkDown())
}

// keepsQuiet fails if B answers a vector that it has heard twice before.
func (s *script) keepsQuiet() *failure {
	s.vectors["A"]["B"] = 1
	for range 3 {
		s.say("A")
	}
	last := len(s.history) - 1
	e := s.history[last]
	if len(e.sent["A"].Vector) == 0 || !maps.Equal(e.before, e.after) {
		return nil
	}
	return s.fail(last, "At %s B heard the same vector from A for the third time, changed nothing, and answered it. "+
		"Two such routers would answer each other for ever.", s.when(last))
}

// triggersOnLinkUp is asked for only by CS 168.
func triggersOnLinkUp(s *script) *failure {
	s.begin("A")
	if f := s.learnC(); f != nil {
		return f
	}
	s.connect("D", "B", 1)
	up := len(s.history) - 1
	if s.offered("D", up) < 0 {
		return s.fail(up, "B's link to D came up at %s, and B did not send D its route to C at once.", s.when(up))
	}
	return nil
}
