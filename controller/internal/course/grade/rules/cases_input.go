package rules

// The small cases on what a router does with what it hears: rules 1, 2, 4 and 7.
//
// Only the cases of rule 1 look at exact costs. So a mistake in adding them fails no other rule.

import "time"

func choosesAmongOffers(s *script) *failure {
	s.startRouters("B")
	s.connect("A", "B", 3)
	s.connect("D", "B", 2)
	has := func(want route) func() bool {
		return func() bool { return s.tables["B"]["C"] == want }
	}

	heard := s.offer("A", 4)
	if !s.soon(has(route{7, "A"})) {
		return s.fail(heard,
			"B heard C=4 from A at %s, over a link of cost 3, and has %s. It should have cost 7 via A.",
			s.when(heard), s.has())
	}
	heard = s.offer("D", 3)
	if !s.soon(has(route{5, "D"})) {
		return s.fail(heard,
			"B heard C=3 from D at %s, over a link of cost 2, and has %s. It should have cost 5 via D.",
			s.when(heard), s.has())
	}
	// This offer is below the route's cost until the link is added.
	heard = s.offer("A", 4)
	if s.soon(func() bool { return !has(route{5, "D"})() }) {
		return s.fail(heard,
			"B had C at cost 5 via D. At %s it heard C=4 from A, over a link of cost 3, and now has %s.",
			s.when(heard), s.has())
	}
	isTold := func() bool { return s.told("A", 0, func(cost float64) bool { return cost == 5 }) >= 0 }
	if !s.within(mostSilentTimers, isTold) {
		return s.fail(len(s.history)-1, "B has C at cost 5 via D, and by %s has not told A that cost.",
			seconds(s.now()))
	}
	return nil
}

// prefersCheaperDetour has B's link to C cost more than the way round. A also offers B a route to B itself.
func prefersCheaperDetour(s *script) *failure {
	s.begin("A")
	s.connect("C", "B", 9)
	s.say("C")
	if !s.soon(func() bool { return s.tables["B"]["C"] == route{9, "C"} }) {
		return s.fail(len(s.history)-1, "B has a link of cost 9 to C and has heard C=0 over it, but has %s.", s.has())
	}
	s.vectors["A"] = map[string]float64{"B": 1, "C": 2}
	s.say("A")
	heard := len(s.history) - 1
	if !s.soon(func() bool { return s.tables["B"]["C"] == route{3, "A"} }) {
		return s.fail(heard, "B heard C=2 from A at %s, over a link of cost 1, and has %s. "+
			"Cost 3 via A is cheaper than its own link to C.", s.when(heard), s.has())
	}
	if own, isWrong := s.tables["B"]["B"]; isWrong {
		f := s.fail(heard, "B heard B=1 from A at %s, and now has itself at cost %g. A node is at cost 0 from itself.",
			s.when(heard), own.cost)
		f.destination = "B"
		return f
	}
	return nil
}

func believesLoss(s *script) *failure { return believes(s, s.course.infinity) }

func believesHigherCost(s *script) *failure { return believes(s, 6) }

func believes(s *script, worse float64) *failure {
	s.begin("A")
	if f := s.learnC(); f != nil {
		return f
	}
	before, _ := s.routeToC()
	heard := s.offer("A", worse)
	if !s.soon(func() bool { return s.tables["B"]["C"] != before }) {
		return s.fail(heard, "B heard C=%g from its next hop A at %s, and kept cost %g.",
			worse, s.when(heard), before.cost)
	}
	isLoss := worse == s.course.infinity
	if isLoss && s.hasLostC() {
		return nil
	}
	// A router may drop the route at first, and take it again when it is repeated.
	if !isLoss && s.hasLostC() {
		s.say("A")
	}
	isBelieved := func() bool { return !isLoss && s.goesViaA() && s.tables["B"]["C"].cost >= worse }
	if !s.soon(isBelieved) {
		return s.fail(heard, "B heard C=%g from its next hop A at %s, and now has %s.", worse, s.when(heard), s.has())
	}
	return nil
}

// expiresInTime repeats a route for longer than the timeout, and then lets A fall silent.
func expiresInTime(s *script) *failure {
	s.begin("A")
	if f := s.learnC(); f != nil {
		return f
	}
	learned, heard := len(s.history), s.lastHeard("B", "A", "C")
	droppedEarly := func() *failure {
		for i := learned; i < len(s.history); i++ {
			if _, isUsable := s.course.usable(s.history[i].after, "C"); !isUsable {
				return s.fail(i, "B dropped C at %s, though it had heard it from A at %s. The timeout is %s.",
					s.when(i), s.when(heard), seconds(s.course.timeout))
			}
		}
		return nil
	}
	for s.now() < s.course.expiryLimit() {
		s.passTimer()
		if f := droppedEarly(); f != nil {
			return f
		}
		heard = s.offer("A", 2)
	}
	// A router that counts timers may be almost one update early.
	s.pass(s.course.timeout - s.course.update)
	if f := droppedEarly(); f != nil {
		return f
	}
	s.pass(s.course.expiryLimit() - s.course.timeout + s.course.update)
	if !s.hasLostC() {
		return s.fail(heard, "B last heard C from its next hop A at %s, and at %s still has %s. The timeout is %s.",
			s.when(heard), seconds(s.now()), s.has(), seconds(s.course.timeout))
	}
	return nil
}

// outlives reports whether the route via A lasts beyond its time, while a neighbour goes on sending its vector.
func (s *script) outlives(speak func()) bool {
	for end := s.now() + s.course.expiryLimit(); s.now() < end && s.goesViaA(); {
		speak()
		s.passTimer()
	}
	return s.goesViaA()
}

func ignoresOthersForExpiry(s *script) *failure {
	s.begin("A", "D")
	if f := s.learnC(); f != nil {
		return f
	}
	heard := s.lastHeard("B", "A", "C")
	offerWorseAndEqual := func() {
		s.offer("D", 8)
		s.offer("D", 2)
	}
	if s.outlives(offerWorseAndEqual) {
		return s.fail(heard, "B last heard C from its next hop A at %s, and at %s still has %s. "+
			"D's offers do not keep a route via A alive.", s.when(heard), seconds(s.now()), s.has())
	}
	return nil
}

// expiresEachRoute has A go on talking, but not of C.
// That is held against a router only if its own vectors may leave out a route.
// Otherwise a timer for each neighbour works.
func expiresEachRoute(s *script) *failure {
	s.begin("A")
	if f := s.learnC(); f != nil {
		return f
	}
	heard := s.lastHeard("B", "A", "C")
	s.vectors["A"] = nil
	if !s.outlives(func() { s.say("A") }) || s.told("A", heard, func(float64) bool { return true }) >= 0 {
		return nil
	}
	return s.fail(heard, "B last heard C from its next hop A at %s, and at %s still has %s. "+
		"A's vectors since then have left C out, as B's own do, and so do not keep it alive.",
		s.when(heard), seconds(s.now()), s.has())
}

func stopsAtInfinity(s *script) *failure {
	bound := s.course.infinity
	s.begin("A", "D")
	// The sums are infinity and beyond, and then the highest cost that there is.
	for _, offered := range []float64{bound, bound - 1} {
		heard := s.offer("A", offered)
		s.passTimer()
		if f := s.passesInfinity(heard, offered); f != nil {
			return f
		}
	}
	heard := s.offer("A", bound-2)
	if !s.soon(s.goesViaA) {
		return s.fail(heard, "B heard C=%g from A at %s, over a link of cost 1, and has %s. Only %g is infinite.",
			bound-2, s.when(heard), s.has(), bound)
	}
	heard = s.offer("A", bound)
	s.pass(mostSilentTimers*s.course.update - time.Second)
	if s.lastChangeToC() < heard {
		return nil // that breaks rule 2
	}
	return s.passesInfinity(heard, bound)
}

// passesInfinity looks at what B made of an offer that is infinite once the link is added.
func (s *script) passesInfinity(heard int, offered float64) *failure {
	bound := s.course.infinity
	if r, isListed := s.tables["B"]["C"]; isListed && r.cost != bound {
		return s.fail(heard, "B heard C=%g from A at %s, over a link of cost 1, and has cost %g via %s. "+
			"A sum of %g or more counts as %[5]g.", offered, s.when(heard), r.cost, r.via, bound)
	}
	for _, neighbor := range []string{"D", "A"} {
		if told := s.told(neighbor, heard, func(cost float64) bool { return cost > bound }); told >= 0 {
			return s.fail(told, "B told %s C=%g at %s. No cost is above %g, or a loop would count for ever.",
				neighbor, s.history[told].sent[neighbor].Vector["C"], s.when(told), bound)
		}
	}
	return nil
}
