package rules

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/subject"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// record gives each failure a scene.
func record(results []grade.Result, failures []*failure) *recording.Recording {
	r := &recording.Recording{Title: "Why the router fails"}
	for i, f := range failures {
		if f != nil && len(f.trial.links) > 0 {
			(&replay{failure: f, tables: map[string]table{}}).addTo(r, results[i])
		}
	}
	if len(r.Steps) == 0 {
		return nil
	}
	return r
}

// A replay goes through a failure's history, and writes it as the page's events.
// It shows the routes toward the failure's destination, or all of them if it has none.
type replay struct {
	*failure
	tables map[string]table
	links  map[pair]linkState
	now    float64
}

type object = map[string]any

func (p *replay) addTo(r *recording.Recording, result grade.Result) {
	const mostSteps = 200
	shown := p.fewest(p.keyEvents(), mostSteps)
	r.AddScene(p.status(), p.snapshot())
	for at, e := range p.trial.history {
		p.now = e.at.Seconds()
		if e.node == "" {
			p.links = e.links
		} else {
			p.tables[e.node] = e.after
		}
		if !slices.Contains(shown, at) {
			continue
		}
		narration := fmt.Sprintf("%s: %s.", seconds(e.at), p.describe(at))
		if at == p.blamed {
			narration += " This is where it goes wrong."
		}
		r.AddStep(narration, "Check "+result.Name, p.events(e), p.snapshot())
	}
	r.AddStep(result.Message, "Check "+result.Name+" failed", nil, p.snapshot())
}

func (p *replay) isShown(destination string) bool {
	return p.destination == "" || destination == p.destination
}

func (p *replay) status() *pb.GetStatusResponse {
	status := &pb.GetStatusResponse{Runtime: runtime.Sim}
	for _, name := range p.trial.names {
		isLinked := slices.ContainsFunc(sortedPairs(p.trial.links), func(ends pair) bool {
			return slices.Contains(ends[:], name)
		})
		// The page draws no table for a node that is only "up", which suits a neighbour that a script plays.
		node := &pb.Node{Name: name, Role: "router", State: "up"}
		if p.trial.routers[name] != nil {
			node.State = "running"
		}
		if p.isShown(name) {
			node.Address = name
		}
		if isLinked {
			status.Nodes = append(status.Nodes, node)
		}
	}
	for _, ends := range sortedPairs(p.trial.links) {
		l, exists := p.links[ends]
		state := "up"
		if !exists || l.isDown {
			state = "down"
		} else if l.isCut {
			state = "cut"
		}
		// An interface is named for the node that it leads to.
		status.Links = append(status.Links, &pb.Link{
			A: &pb.LinkEnd{Node: ends[0], Interface: ends[1], Cost: uint32(l.cost)},
			B: &pb.LinkEnd{Node: ends[1], Interface: ends[0], Cost: uint32(l.cost)}, State: state,
		})
	}
	return status
}

// row is nil if the table has none.
func (p *replay) row(node, destination string, rows table) object {
	r, isListed := rows[destination]
	if !isListed {
		return nil
	}
	return object{
		"node": node, "destination": destination, "prefix": destination, "origin": "learned",
		"via": r.via, "interface": r.via, "cost": r.cost, "cost_unknown": p.trial.course.opaque,
		// A cost beyond infinity is shown as it is, since that is the mistake.
		"reachable": r.cost != p.trial.course.infinity,
	}
}

func (p *replay) snapshot() recording.Snapshot {
	s := recording.Snapshot{
		Kind: "snapshot", Seconds: p.now, Status: recording.Compact(p.status()), Routes: []json.RawMessage{},
	}
	for _, node := range p.trial.nodes() {
		for _, destination := range p.trial.names {
			row := p.row(node, destination, p.tables[node])
			if row == nil && node == destination {
				row = object{
					"node": node, "destination": node, "prefix": node, "origin": "connected", "reachable": true,
				}
			}
			if row != nil && p.isShown(destination) {
				text, _ := json.Marshal(row) // its numbers are finite
				s.Routes = append(s.Routes, text)
			}
		}
	}
	return s
}

// events are the message that a router heard, the routes that it changed, and the messages that it sent.
func (p *replay) events(e event) (events []any) {
	if e.line.Type == subject.Message {
		events = append(events, p.packet(e.line.Neighbor, e.node, e.line.Packet))
	}
	for _, destination := range p.trial.names {
		if !p.isShown(destination) || e.before[destination] == e.after[destination] {
			continue
		}
		decision := object{
			"node": e.node, "destination": destination, "prefix": destination, "explanation": p.describeLine(e),
			"before": p.row(e.node, destination, e.before), "after": p.row(e.node, destination, e.after),
		}
		why := object{e.node + " " + destination: object{"route": decision["after"], "chain": []any{decision}}}
		events = append(events,
			object{"kind": "route", "unix_seconds": p.now, "decision": decision},
			object{"kind": "whys", "unix_seconds": p.now, "whys": why})
	}
	for _, neighbor := range slices.Sorted(maps.Keys(e.sent)) {
		events = append(events, p.packet(e.node, neighbor, e.sent[neighbor]))
	}
	return events
}

func (p *replay) packet(from, to string, packet subject.Packet) object {
	offers := []object{}
	for _, destination := range slices.Sorted(maps.Keys(packet.Vector)) {
		cost := packet.Vector[destination]
		offers = append(offers, object{
			"destination": destination, "cost": cost, "unreachable": cost == p.trial.course.infinity,
		})
	}
	return object{"kind": "packet", "unix_seconds": p.now, "node": from, "packet": object{
		"sent": true, "interface": to, "peer": to, "offers": offers, "opaque": packet.Vector == nil,
	}}
}
