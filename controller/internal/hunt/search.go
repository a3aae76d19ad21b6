package hunt

import (
	"encoding/binary"
	"slices"

	"github.com/riplab/riplab/controller/internal/topology"
)

// A move is one `send`, with any copies that are lost, or a `round` of several senders.
type move struct {
	senders, lost []*topology.Node
}

// A place is a state of the whole network, and how it was first reached.
type place struct {
	// key packs the failed link, the losses so far, and each router's state.
	key    string
	parent int32
	move   int32
}

// A search goes breadth first from every failure, toward one destination.
type search struct {
	*world
	plan  *topology.Plan
	moves []move
	lose  int

	// rounds is how many it took to converge before the failure.
	rounds   int
	places   []place
	seen     map[string]bool
	expanded int
	finding  *Finding
}

const wordSize = 4

func pack(link, losses int, states []*state) string {
	key := make([]byte, 0, wordSize*(1+len(states)))
	key = binary.LittleEndian.AppendUint32(key, uint32(link<<8|losses))
	for _, s := range states {
		if s != nil {
			key = binary.LittleEndian.AppendUint32(key, s.id)
		}
	}
	return string(key)
}

func (s *search) unpack(key string) (link *topology.Link, losses int, states []*state) {
	next := func() uint32 {
		word := binary.LittleEndian.Uint32([]byte(key[:wordSize]))
		key = key[wordSize:]
		return word
	}
	head, states := next(), make([]*state, len(s.routers))
	for i, r := range s.routers {
		if r != nil {
			states[i] = s.states[next()]
		}
	}
	return s.plan.Links[head>>8], int(head & 0xff), states
}

// begin converges by rounds, as the script will, and then fails each link.
func (s *search) begin(everyone move, failures []*topology.Link) {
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
		failed := slices.Clone(states)
		for _, end := range link.Ends {
			if r := s.routers[end.Node.Index]; r != nil {
				failed[r.Index] = s.wired(r, failed[r.Index], link)
			}
		}
		s.visit(place{key: pack(link.Index, 0, failed), parent: -1}, link, failed)
	}
}

func (s *search) visit(p place, down *topology.Link, states []*state) (isNew bool) {
	if s.seen[p.key] || s.finding != nil {
		return false
	}
	s.seen[p.key], s.places = true, append(s.places, p)
	if culprits := s.fault(states, down); culprits != nil {
		s.finding = s.trace(len(s.places)-1, culprits)
	}
	return true
}

// deepen tries every move from the places at the present depth. It reports false if spend stopped it.
func (s *search) deepen(spend func(places int) bool) bool {
	for end := len(s.places); s.expanded < end && s.finding == nil; s.expanded++ {
		down, losses, states := s.unpack(s.places[s.expanded].key)
		added := 0
		for i, m := range s.moves {
			if losses+len(m.lost) > s.lose {
				continue
			}
			// A move that changes nothing would only spend a loss.
			after := s.play(states, down, m)
			if !slices.Equal(after, states) &&
				s.visit(place{pack(down.Index, losses+len(m.lost), after), int32(s.expanded), int32(i)}, down, after) {
				added++
			}
		}
		if !spend(added) {
			return false
		}
	}
	return true
}

func (s *search) trace(at int, culprits []*topology.Node) *Finding {
	f := &Finding{To: s.to, Culprits: culprits, rounds: s.rounds}
	for ; at >= 0; at = int(s.places[at].parent) {
		var next step
		f.Link, _, next.states = s.unpack(s.places[at].key)
		if s.places[at].parent >= 0 {
			next.move = s.moves[s.places[at].move]
		}
		f.steps = append(f.steps, next)
	}
	slices.Reverse(f.steps)
	return f
}
