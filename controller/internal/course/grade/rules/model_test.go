package rules

import (
	"maps"
	"slices"

	"github.com/riplab/riplab/controller/internal/course/grade/subject"
)

// A style is one way to write a router. With no flaw, every style is right.
type style struct {
	// stores keeps every neighbour's offers, and not only the best.
	stores bool
	// omits is simple split horizon, and not poisoned reverse.
	omits bool
	// partial triggers only the rows that changed.
	partial bool
	// newestTie takes an equal offer.
	newestTie bool
	// trustsLinks reaches a neighbour for as long as the link is up, and leaves itself out of its vectors.
	trustsLinks bool
	// collects forgets a lost route after a while.
	collects bool
	// countsTimers ages routes by a whole update at each timer.
	countsTimers bool
	// replaces takes each vector as whole, so that one timer serves for a neighbour.
	replaces bool
	// halves sends half of its table at each timer.
	halves bool
	flaw   string
}

type offer struct {
	cost, heard float64
}

// A model is a router for the tests, which runs in their process.
type model struct {
	style
	name                      string
	infinity, update, timeout float64
	now                       float64
	timers                    int
	links                     map[string]float64
	// offers are by neighbour and destination. A router that does not store them keeps only its next hop's.
	offers map[string]map[string]offer
	table  map[string]route
	lostAt map[string]float64
}

func (s style) start() (Router, error) {
	return &model{
		style: s, links: map[string]float64{}, offers: map[string]map[string]offer{},
		table: map[string]route{}, lostAt: map[string]float64{},
	}, nil
}

func (m *model) Close() error { return nil }

func (m *model) Ask(line subject.Line) (subject.Answer, error) {
	m.now = line.Now
	switch line.Type {
	case subject.Init:
		m.name, m.infinity, m.update, m.timeout = line.Node, line.Infinity, line.Update, line.Timeout
	case subject.Link:
		m.changeLink(line.Neighbor, line.Cost)
	case subject.Message:
		m.hear(line.Neighbor, line.Packet.Vector)
	case subject.Timer:
		m.timers++
		m.expire()
	}
	before := maps.Clone(m.table)
	m.choose(line.Neighbor)
	answer := subject.Answer{Send: m.advertise(line, before), Table: map[string]subject.Row{}}
	for destination, r := range m.table {
		answer.Table[destination] = subject.Row{Cost: &r.cost, Via: r.via}
	}
	return answer, nil
}

func (m *model) changeLink(neighbor string, cost float64) {
	_, isKnown := m.links[neighbor]
	switch {
	case cost == 0 && m.flaw == "ignores a link going down", isKnown && cost > 0 && m.flaw == "ignores a new cost":
	case cost == 0:
		delete(m.links, neighbor)
		delete(m.offers, neighbor)
	case isKnown:
		m.links[neighbor] = cost
	default:
		m.links[neighbor], m.offers[neighbor] = cost, map[string]offer{}
	}
}

func (m *model) hear(neighbor string, vector map[string]float64) {
	if m.replaces {
		clear(m.offers[neighbor])
	}
	for destination, cost := range vector {
		old, isKnown := m.offers[neighbor][destination]
		current := m.table[destination]
		isWorse := isKnown && cost > old.cost && current.via == neighbor
		switch {
		case destination == m.name && m.flaw != "routes to itself":
		case isWorse && m.flaw == "ignores worse news":
		case isWorse && m.flaw == "ignores a higher cost" && cost < m.infinity:
		case isWorse && m.flaw == "ignores a loss" && cost >= m.infinity:
		case isWorse && m.flaw == "ignores worse news on three links" && len(m.links) > 2:
			m.offers[neighbor][destination] = offer{old.cost, m.now}
		case isKnown && cost == old.cost && m.flaw == "never refreshes":
		default:
			m.offers[neighbor][destination] = offer{cost, m.now}
		}
		isTie := cost+m.links[neighbor] == current.cost
		refreshes := m.flaw == "anyone refreshes" || m.flaw == "a tie refreshes" && isTie
		if kept, isKept := m.offers[current.via][destination]; isKept && refreshes {
			m.offers[current.via][destination] = offer{kept.cost, m.now}
		}
	}
	if m.flaw == "any message refreshes" {
		for destination, kept := range m.offers[neighbor] {
			m.offers[neighbor][destination] = offer{kept.cost, m.now}
		}
	}
}

func (m *model) expire() {
	limit := m.timeout
	switch {
	case m.flaw == "never expires":
		return
	case m.flaw == "expires late":
		limit *= 2
	case m.flaw == "expires early":
		limit = m.update
	case m.countsTimers:
		limit -= m.update
	}
	for _, offers := range m.offers {
		maps.DeleteFunc(offers, func(_ string, o offer) bool { return m.now-o.heard > limit })
	}
}

// sum is the cost to a destination by way of a neighbour.
func (m *model) sum(neighbor, destination string) (cost float64, isOffered bool) {
	o, isOffered := m.offers[neighbor][destination]
	if m.trustsLinks && neighbor == destination {
		o, isOffered = offer{}, true
	}
	cost = o.cost + m.links[neighbor]
	switch {
	case m.flaw == "counts hops":
		cost = o.cost + 1
	case m.flaw == "has no infinity":
		return cost, isOffered
	case m.flaw == "stops one short of infinity" && cost == m.infinity-1:
		cost = m.infinity
	}
	return min(cost, m.infinity), isOffered
}

func (m *model) choose(speaker string) {
	destinations := slices.Collect(maps.Keys(m.table))
	for neighbor, offers := range m.offers {
		destinations = slices.AppendSeq(append(destinations, neighbor), maps.Keys(offers))
	}
	slices.Sort(destinations)
	for _, destination := range slices.Compact(destinations) {
		old, wasListed := m.table[destination]
		best := m.best(destination, speaker)
		for neighbor, offers := range m.offers {
			if !m.stores && neighbor != best.via {
				delete(offers, destination)
			}
		}
		isLost := best.cost >= m.infinity
		if isLost && old.cost < m.infinity {
			m.lostAt[destination] = m.now
		} else if best.cost == m.infinity && old.cost == m.infinity && !m.newestTie {
			best = old
		}
		isCollected := m.collects && m.now-m.lostAt[destination] > m.timeout
		if isLost && (!wasListed || isCollected || m.flaw == "never poisons") {
			delete(m.table, destination)
		} else {
			m.table[destination] = best
		}
	}
}

func (m *model) best(destination, speaker string) route {
	favorite := m.table[destination].via
	if m.newestTie && speaker != "" {
		favorite = speaker
	}
	best := route{cost: m.infinity}
	for _, neighbor := range append([]string{favorite}, slices.Sorted(maps.Keys(m.links))...) {
		cost, isOffered := m.sum(neighbor, destination)
		if _, isUp := m.links[neighbor]; !isUp || !isOffered {
			continue
		}
		isForced := m.flaw == "takes the last offer" && neighbor == speaker && cost < m.infinity ||
			m.flaw == "prefers its own link" && neighbor == destination
		if isForced {
			return route{cost, neighbor}
		}
		if cost < best.cost || best.via == "" {
			best = route{cost, neighbor}
		}
	}
	return best
}

func (m *model) advertise(line subject.Line, before map[string]route) map[string]subject.Packet {
	isPeriodic := line.Type == subject.Timer && m.flaw != "never resends" &&
		(m.flaw != "resends seldom" || m.timers%4 == 0)
	isWhole := isPeriodic || line.Type == subject.Link && line.Cost > 0
	var changed []string
	for destination, r := range m.table {
		old, wasListed := before[destination]
		isBadNews := wasListed && r.cost > old.cost
		isHeldBack := m.flaw == "never triggers" || m.flaw == "triggers only good news" && isBadNews
		if r != old && !isHeldBack {
			changed = append(changed, destination)
		}
	}
	isEcho := m.flaw == "always triggers" && line.Type == subject.Message
	if !isWhole && !isEcho && len(changed) == 0 {
		return nil
	}
	send := map[string]subject.Packet{}
	for neighbor := range m.links {
		vector := map[string]float64{}
		if !m.trustsLinks {
			vector[m.name] = 0
		}
		for destination, r := range m.table {
			isDue := isWhole || !m.partial
			if m.halves && isPeriodic {
				isDue = int(destination[0])%2 == m.timers%2
			}
			isHidden := r.via == neighbor && m.flaw != "has no split horizon" &&
				(isPeriodic || m.flaw != "splits only periodic updates")
			switch {
			case !isDue && !slices.Contains(changed, destination), isHidden && m.omits:
			case isHidden:
				vector[destination] = m.infinity
			default:
				vector[destination] = r.cost
			}
		}
		send[neighbor] = subject.Packet{Vector: vector}
	}
	return send
}
