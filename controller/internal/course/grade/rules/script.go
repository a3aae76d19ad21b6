package rules

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/course/grade/subject"
)

// A script is a small case. In most, the router under test is B, and the script plays its neighbours A and D.
// They offer it routes to C, which lies beyond them.
type script struct {
	*trial
	// vectors are what the played neighbours say. They always say all of it, which suits every kind of router.
	vectors map[string]map[string]float64
}

func runScript(s setup, play func(*script) *failure) *failure {
	t := newTrial(s, []string{"A", "B", "C", "D"}, 0)
	return t.finish(play(&script{trial: t, vectors: map[string]map[string]float64{}}))
}

// begin starts B, with a link of cost 1 to each neighbour.
func (s *script) begin(neighbors ...string) {
	s.startRouters("B")
	for _, neighbor := range neighbors {
		s.connect(neighbor, "B", 1)
	}
}

func (s *script) connect(a, b string, cost float64) {
	s.apply(change{kind: linkUp, ends: pairOf(a, b), cost: cost})
}

// say makes a neighbour send its vector, one second from now.
func (s *script) say(neighbor string) {
	s.pass(time.Second)
	vector := map[string]float64{neighbor: 0}
	maps.Copy(vector, s.vectors[neighbor])
	s.deliver(neighbor, "B", subject.Packet{Vector: vector})
}

// offer has a neighbour report a cost to C. It returns that event's place in the history.
func (s *script) offer(neighbor string, cost float64) int {
	s.vectors[neighbor] = map[string]float64{"C": cost}
	s.say(neighbor)
	return len(s.history) - 1
}

func (s *script) routeToC() (route, bool) { return s.route("B", "C") }

func (s *script) goesViaA() bool {
	r, isUsable := s.routeToC()
	return isUsable && r.via == "A"
}

func (s *script) hasLostC() bool {
	_, isUsable := s.routeToC()
	return !isUsable
}

// within reports whether something holds now, or after one of the next few timers.
func (s *script) within(timers int, holds func() bool) bool {
	for ; timers > 0 && !holds(); timers-- {
		s.passTimer()
	}
	return holds()
}

// soon allows for a router that works out its table only on a timer.
func (s *script) soon(holds func() bool) bool { return s.within(1, holds) }

// mostSilentTimers is how many timers a router may take to advertise a route. Any more, and the route would expire.
const mostSilentTimers = 2

// learnC has A offer C, and fails unless B takes that. Most cases can test nothing before it has.
func (s *script) learnC() *failure {
	heard := s.offer("A", 2)
	if s.soon(s.goesViaA) {
		return nil
	}
	return s.untestable(heard, "B took no route to C when A offered one")
}

// teachD fails unless B passes its route on to D.
func (s *script) teachD() *failure {
	if s.within(mostSilentTimers, func() bool { return s.offered("D", 0) >= 0 }) {
		return nil
	}
	return s.untestable(len(s.history)-1, "B never told D of its route to C")
}

// told returns the first event, from some place in the history, in which B told a neighbour a cost to C that fits.
// It returns -1 if there is none.
func (s *script) told(neighbor string, since int, fits func(cost float64) bool) int {
	for i := max(since, 0); i < len(s.history); i++ {
		if cost, isMentioned := s.history[i].sent[neighbor].Vector["C"]; isMentioned && fits(cost) {
			return i
		}
	}
	return -1
}

func (s *script) offered(neighbor string, since int) int {
	return s.told(neighbor, since, func(cost float64) bool { return cost < s.course.infinity })
}

func (s *script) poisoned(neighbor string, since int) int {
	return s.told(neighbor, since, func(cost float64) bool { return cost >= s.course.infinity })
}

// when writes the time of an event. A trial that has stopped may lack the event, and then no message is used.
func (s *script) when(at int) string {
	if at < 0 || at >= len(s.history) {
		return ""
	}
	return seconds(s.history[at].at)
}

// has writes B's route to C.
func (s *script) has() string { return s.course.describeRoute(s.tables["B"], "C") }

// fail blames an event, and tells the story of destination C.
func (s *script) fail(blamed int, format string, args ...any) *failure {
	return &failure{message: fmt.Sprintf(format, args...), destination: "C", blamed: blamed}
}

func (s *script) untestable(blamed int, reason string) *failure {
	f := s.fail(blamed, "This rule cannot be tested yet: %s.", reason)
	f.isUntestable = true
	return f
}

// lastChangeToC returns the event that last changed B's route to C.
func (s *script) lastChangeToC() int {
	for i, e := range slices.Backward(s.history) {
		if e.before["C"] != e.after["C"] {
			return i
		}
	}
	return -1
}
