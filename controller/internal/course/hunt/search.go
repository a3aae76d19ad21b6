package hunt

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A move is one `send`, with any copies that are lost, or a `round` of several senders.
type move struct {
	senders, lost []*topology.Node
	// heldFor is the neighbour whose copy is held up, if there is one.
	heldFor *topology.Node
	// A move with no senders is the arrival of that copy, or the passing of time.
	isArrival, isTick bool
}

// A situation holds everything that decides the network's future.
type situation struct {
	down          *topology.Link
	losses, ticks int
	// held is the number of the bundle that is on its way, or 0 before there is one, or `arrived`.
	held   uint32
	states []*state
}

const (
	arrived = math.MaxUint32
	noMove  = -1
)

// A place is a state of the whole network, and how it was first reached.
type place struct {
	// key packs its situation.
	key    string
	parent int32
	// move is an index, or noMove. Where there is no parent, the move was made just before the failure.
	move int32
}

// A search goes breadth first from every failure, toward one destination.
type search struct {
	*world
	plan   *topology.Plan
	moves  []move
	bounds Options
	// prompt is set if the routers have triggered updates.
	prompt bool
	held   []*bundle

	// rounds is how many it took to converge before the failure.
	rounds   int
	places   []place
	seen     map[string]bool
	expanded int
	finding  *Finding
	// refusal is set on meeting something that the search does not model.
	refusal error
}

const wordSize = 4

func (at situation) pack() string {
	key := make([]byte, 0, wordSize*(2+len(at.states)))
	key = binary.LittleEndian.AppendUint32(key, uint32(at.down.Index<<12|at.ticks<<4|at.losses))
	key = binary.LittleEndian.AppendUint32(key, at.held)
	for _, s := range at.states {
		if s != nil {
			key = binary.LittleEndian.AppendUint32(key, s.id)
		}
	}
	return string(key)
}

func (s *search) unpack(key string) situation {
	next := func() uint32 {
		word := binary.LittleEndian.Uint32([]byte(key[:wordSize]))
		key = key[wordSize:]
		return word
	}
	head := int(next())
	at := situation{down: s.plan.Links[head>>12], ticks: head >> 4 & 0xff, losses: head & 0xf, held: next()}
	at.states = make([]*state, len(s.routers))
	for i, r := range s.routers {
		if r != nil {
			at.states[i] = s.states[next()]
		}
	}
	return at
}

// begin converges by rounds, as the script will, and then fails each link. It reports false if spend stopped it.
func (s *search) begin(everyone move, failures []*topology.Link, spend func(places int) bool) bool {
	states := make([]*state, len(s.routers))
	for i, r := range s.routers {
		if r != nil {
			states[i] = s.wired(r, nil, nil)
		}
	}
	for before := []*state(nil); !slices.Equal(before, states) && s.rounds < 4*len(states)+8; s.rounds++ {
		before, states = states, s.play(states, nil, everyone)
	}
	for _, link := range failures {
		s.visit(situation{down: link, states: s.fail(states, link)}, -1, noMove)
	}
	if !spend(len(s.places)) {
		return false
	}
	// The copy that is held up may have been sent just before the failure.
	for _, link := range failures {
		known := len(s.places)
		for i, m := range s.moves {
			if m.heldFor == nil {
				continue
			}
			if held := s.hold(states, link, m); held != 0 {
				s.visit(situation{down: link, held: held, states: s.fail(s.play(states, nil, m), link)}, -1, i)
			}
		}
		if !spend(len(s.places) - known) {
			return false
		}
	}
	return true
}

// fail returns the routers' states once a link's ends have seen it go down.
func (s *search) fail(before []*state, link *topology.Link) []*state {
	after := slices.Clone(before)
	for _, end := range link.Ends {
		if r := s.routers[end.Node.Index]; r != nil {
			after[r.Index] = s.wired(r, after[r.Index], link)
		}
	}
	return after
}

func (s *search) visit(at situation, parent, move int) (isNew bool) {
	key := at.pack()
	if s.seen[key] || s.finding != nil {
		return false
	}
	s.seen[key], s.places = true, append(s.places, place{key, int32(parent), int32(move)})
	if culprits := s.fault(at.states, at.down); culprits != nil {
		s.finding = s.trace(len(s.places)-1, culprits)
	}
	return true
}

// deepen tries every move from the places at the present depth. It reports false if spend stopped it.
func (s *search) deepen(spend func(places int) bool) bool {
	for end := len(s.places); s.expanded < end && s.finding == nil; s.expanded++ {
		before, added := s.unpack(s.places[s.expanded].key), 0
		for i, m := range s.moves {
			if after, can := s.try(before, m); can && s.visit(after, s.expanded, i) {
				added++
			}
		}
		if !spend(added) {
			return false
		}
	}
	return true
}

// try returns the situation after a move, unless that is beyond the bounds or of no use.
func (s *search) try(before situation, m move) (after situation, can bool) {
	after = before
	after.losses += len(m.lost)
	switch {
	case after.losses > s.bounds.Lose, m.isTick && before.ticks == s.bounds.Ticks,
		m.heldFor != nil && before.held != 0, m.isArrival && (before.held == 0 || before.held == arrived):
		return after, false
	case m.isTick:
		after.ticks++
		after.states = s.tick(before.states, s.prompt)
		return after, after.states != nil
	case m.isArrival:
		b := s.held[before.held-1]
		to := b.port().Node.Index
		after.held, after.states = arrived, slices.Clone(before.states)
		after.states[to] = s.hear(before.states[to], b)
	case m.heldFor != nil:
		after.held, after.states = s.hold(before.states, before.down, m), s.play(before.states, before.down, m)
		return after, after.held != 0
	default:
		after.states = s.play(before.states, before.down, m)
	}
	// A move that changes nothing would only spend a loss.
	return after, !slices.Equal(after.states, before.states)
}

func (s *search) trace(index int, culprits []*topology.Node) *Finding {
	f := &Finding{Plan: s.plan, To: s.to, Culprits: culprits, rounds: s.rounds}
	for ; index >= 0; index = int(s.places[index].parent) {
		at := s.unpack(s.places[index].key)
		next := step{states: at.states}
		if s.places[index].move != noMove {
			next.move = s.moves[s.places[index].move]
		}
		if next.heldFor != nil {
			f.held, f.heldFrom = s.held[at.held-1], next.senders[0]
		}
		f.Link, f.steps = at.down, append(f.steps, next)
	}
	slices.Reverse(f.steps)
	return f
}
