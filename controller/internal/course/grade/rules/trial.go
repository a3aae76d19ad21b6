package rules

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/subject"
	"github.com/riplab/riplab/router/simnet"
)

// A trial is one network of routers, from their start to their end, in virtual time.
type trial struct {
	setup
	clock *simnet.Network
	// names are all the destinations there are, in order. Only some of them may have a router.
	names   []string
	routers map[string]Router
	tables  map[string]table
	links   map[pair]*link
	seed    uint64
	// lossRate is the share of messages that every link loses.
	lossRate float64

	history []event
	// lastChange is when a table last changed.
	lastChange time.Duration
	// allowance is how many more messages may be sent in answer to messages.
	allowance int
	// stopped is set once the trial cannot go on. From then on time passes, and no router is told anything.
	stopped *failure
}

// A setup is what all the routers of a trial are started with.
type setup struct {
	course   *Course
	start    Starter
	switches []string
	// resends is set if the router has shown that its timer repairs a lost message.
	resends bool
}

// timerAllowance bounds a chain of triggered updates between two timers, as a real network's capacity does.
// Such a chain may be endless among right routers, if each takes every tie and reports that at once.
const timerAllowance = 150

// A route is a row of a table. In an opaque course its cost is 0.
type route struct {
	cost float64
	via  string
}

// A table is never changed, so that the history can share it.
type table map[string]route

// A pair is the two ends of a link, in order of name.
type pair [2]string

func pairOf(a, b string) pair { return pair{min(a, b), max(a, b)} }

func (p pair) String() string { return p[0] + "-" + p[1] }

// A linkState is what a link does. One that is cut loses every message, and neither end is told.
type linkState struct {
	cost          float64
	isDown, isCut bool
}

func (l linkState) works() bool { return !l.isDown && !l.isCut }

type link struct {
	linkState
	// downs counts its failures, so that a message which was on the link at one is lost.
	downs   int
	latency time.Duration
	// random is the link's own, so that taking another link away leaves its losses as they were.
	random *rand.Rand
}

// An event is a line that a router was given, with what it did. One with no node is a change to the network.
type event struct {
	at            time.Duration
	node          string
	line          subject.Line
	sent          map[string]subject.Packet
	before, after table

	note  string
	links map[pair]linkState
}

func newTrial(s setup, names []string, seed uint64) *trial {
	return &trial{
		setup: s, clock: simnet.New(time.Time{}, seed), names: names, seed: seed, allowance: timerAllowance,
		routers: map[string]Router{}, tables: map[string]table{}, links: map[pair]*link{},
	}
}

func (t *trial) now() time.Duration { return t.clock.Now().Sub(time.Time{}) }

// nodes lists the names that have a router.
func (t *trial) nodes() []string { return slices.Sorted(maps.Keys(t.routers)) }

// startRouters starts all before it asks any, so that they load side by side.
func (t *trial) startRouters(nodes ...string) {
	for _, node := range nodes {
		router, err := t.start()
		if err != nil {
			t.stopped = &failure{err: err}
			return
		}
		t.routers[node] = router
	}
	line := subject.Line{
		Type: subject.Init, Infinity: t.course.infinity,
		Update: t.course.update.Seconds(), Timeout: t.course.timeout.Seconds(),
	}
	if t.course.name != "" {
		line.Nodes, line.Switches = t.names, t.switches
	}
	for _, node := range nodes {
		line.Node = node
		t.tell(node, line)
	}
}

// finish ends the routers, and returns the failure that counts.
// A program that broke the protocol has no tables worth judging.
func (t *trial) finish(verdict *failure) *failure {
	nodes := t.nodes()
	errs := make([]error, len(nodes))
	var closing sync.WaitGroup
	for i, node := range nodes {
		closing.Go(func() { errs[i] = t.routers[node].Close() })
	}
	closing.Wait()
	verdict = cmp.Or(t.stopped, verdict)
	for i, err := range slices.Backward(errs) {
		if err != nil {
			verdict = t.programFailure(nodes[i]+"'s program ", err)
		}
	}
	if verdict != nil {
		verdict.trial = t
	}
	return verdict
}

func (t *trial) programFailure(opening string, err error) *failure {
	var fault *subject.Fault
	if !errors.As(err, &fault) {
		fault = &subject.Fault{Cause: err.Error()}
	}
	return &failure{message: opening + fault.Cause + ".", fault: fault, blamed: len(t.history) - 1}
}

func describeAsking(node string, line subject.Line) string {
	if line.Type == subject.Init {
		return "Given its first line, the program "
	}
	text, _ := line.MarshalJSON() // its numbers are finite
	return fmt.Sprintf("Given `%s`, %s's program ", grade.Shorten(string(text)), node)
}

// tell gives a line to a node's router, if the node has a router, and carries out the answer.
func (t *trial) tell(node string, line subject.Line) {
	router := t.routers[node]
	if router == nil || t.stopped != nil {
		return
	}
	line.Now = float64(t.now().Milliseconds()) / 1000
	e := event{at: t.now(), node: node, line: line, before: t.tables[node], after: t.tables[node]}
	answer, err := router.Ask(line)
	if err == nil {
		err = t.accept(&e, answer)
	}
	t.history = append(t.history, e)
	if err != nil {
		t.stopped = t.programFailure(describeAsking(node, line), err)
		return
	}
	if !maps.Equal(e.before, e.after) {
		t.lastChange = t.now()
	}
	t.tables[node] = e.after
	if line.Type == subject.Message {
		if t.allowance <= 0 {
			return
		}
		t.allowance -= len(e.sent)
	}
	for _, neighbor := range slices.Sorted(maps.Keys(e.sent)) {
		t.send(node, neighbor, e.sent[neighbor])
	}
}

// send drops a message for a link that is down, as an interface would.
func (t *trial) send(from, to string, packet subject.Packet) {
	l := t.links[pairOf(from, to)]
	if !l.works() || t.lossRate > 0 && l.random.Float64() < t.lossRate {
		return
	}
	downs := l.downs
	t.clock.After(l.latency, func() {
		if l.downs == downs {
			t.deliver(from, to, packet)
		}
	})
}

func (t *trial) deliver(from, to string, packet subject.Packet) {
	t.tell(to, subject.Line{Type: subject.Message, Neighbor: from, Packet: packet})
}

// changeLink gives a link a new state. The caller notes that, and then tells the ends if they can know.
func (t *trial) changeLink(ends pair, state linkState) {
	l := t.links[ends]
	if l == nil {
		const quickest, spread = 10, 40
		random := rand.New(rand.NewPCG(t.seed, uint64(ends[0][0])<<8|uint64(ends[1][0])))
		l = &link{random: random, latency: time.Duration(quickest+random.IntN(spread)) * time.Millisecond}
		t.links[ends] = l
	}
	if !state.works() {
		l.downs++
	}
	l.linkState = state
	// With no timer to repair a loss, the chain that a change starts must be able to run to its end.
	if !t.resends {
		t.allowance = 100 * len(t.names) * len(t.names)
	}
}

func (t *trial) tellEnds(ends pair) {
	line := subject.Line{Type: subject.Link}
	if l := t.links[ends]; !l.isDown {
		line.Cost = l.cost
	}
	for i, node := range ends {
		line.Neighbor = ends[1-i]
		t.tell(node, line)
	}
}

func (t *trial) linkStates() map[pair]linkState {
	states := map[pair]linkState{}
	for ends, l := range t.links {
		states[ends] = l.linkState
	}
	return states
}

// note puts a change to the network in the history.
func (t *trial) note(text string) {
	if t.stopped == nil {
		t.history = append(t.history, event{at: t.now(), note: text, links: t.linkStates()})
	}
}

// pass lets time go by, and fires the timers that fall due.
func (t *trial) pass(span time.Duration) {
	end := t.now() + span
	for t.nextTimer() <= end {
		t.runUntil(t.nextTimer())
		t.allowance = max(t.allowance, timerAllowance)
		for _, node := range t.nodes() {
			t.tell(node, subject.Line{Type: subject.Timer})
		}
	}
	t.runUntil(end)
}

func (t *trial) nextTimer() time.Duration { return t.now().Truncate(t.course.update) + t.course.update }

// passTimer goes on to the next timer, and fires it.
func (t *trial) passTimer() { t.pass(t.nextTimer() - t.now()) }

// passUntilTimer stops just short of the next timer, when the tables have had the most time to settle.
func (t *trial) passUntilTimer() {
	const justBefore = time.Millisecond
	if t.nextTimer()-t.now() == justBefore {
		t.passTimer()
	}
	t.pass(t.nextTimer() - t.now() - justBefore)
}

func (t *trial) runUntil(end time.Duration) {
	_ = t.clock.Sleep(context.Background(), end-t.now()) // only a context that ends could fail it
}

// route returns a node's route, and whether it leads anywhere.
func (t *trial) route(node, destination string) (route, bool) {
	return t.course.usable(t.tables[node], destination)
}

func (c *Course) usable(rows table, destination string) (route, bool) {
	r, isListed := rows[destination]
	return r, isListed && r.cost < c.infinity
}

// lastHeard returns the place in the history where a node last heard of a destination from a neighbour, or -1.
func (t *trial) lastHeard(node, neighbor, destination string) int {
	for i, e := range slices.Backward(t.history) {
		_, isMentioned := e.line.Packet.Vector[destination]
		if isMentioned && e.node == node && e.line.Neighbor == neighbor {
			return i
		}
	}
	return -1
}
