package explain

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// longestChain covers a count to a large infinity without filling the screen for ever.
const longestChain = 200

// Why explains a route by the routers' own records.
func (e *Explainer) Why(ctx context.Context, s *fleet.Session, destination string) (*pb.WhyResponse, error) {

	wanted, err := e.FindWanted(destination)
	if err != nil {
		return nil, err
	}
	q := &inquiry{explainer: e, prefix: wanted[0].String(), records: map[*fleet.Node][]*routerpb.Decision{},
		response: &pb.WhyResponse{}}
	if err := q.findRow(ctx, s, wanted, destination); err != nil {
		return nil, err
	}
	records, err := q.read(ctx, s)
	if err != nil {
		return nil, err
	}
	if err := q.addPresent(ctx, s, records); err != nil {
		return nil, err
	}
	last := lastChange(records, func(*routerpb.Decision) bool { return true })
	if last == nil && q.response.GetRoute() == nil {
		q.note("%s remembers no usable offer of %s", s.Node.Name, e.DestinationName(q.prefix))
	} else if last == nil {
		q.note("the route is older than %s's history", s.Node.Name)
	}
	for n := s.Node; last != nil && err == nil; {
		q.response.Chain = append(q.response.Chain, e.Decision(n, last))
		n, last, err = q.cause(ctx, n, last)
	}
	q.noteBFDFailure(s.Node, records)
	return q.response, err
}

// noteBFDFailure tells of a failure that ended an earlier route, since the chain has only the causes of this one.
func (q *inquiry) noteBFDFailure(n *fleet.Node, records []*routerpb.Decision) {
	failure := lastChange(records, func(d *routerpb.Decision) bool { return isDueTo(d, "bfd-down") })
	if failure == nil || failure == lastChange(records, func(*routerpb.Decision) bool { return true }) {
		return
	}
	lost := failure.GetBefore()
	isBack := func(d *routerpb.Decision) bool {
		return d.GetSequence() > failure.GetSequence() && d.GetAfter().GetGateway() == lost.GetGateway() &&
			d.GetAfter().GetInterface() == lost.GetInterface()
	}
	if lastChange(records, isBack) == nil {
		q.note("before that, %s lost its route via %s, because their BFD session failed", n.Name,
			q.explainer.NeighborName(n.Node, lost.GetInterface(), lost.GetGateway()))
	}
}

type inquiry struct {
	explainer *Explainer
	prefix    string
	route     *routerpb.Route
	records   map[*fleet.Node][]*routerpb.Decision
	response  *pb.WhyResponse
}

// findRow settles which prefix is asked about:
// that of the longest match, unless the router has lost the very one that is named.
func (q *inquiry) findRow(ctx context.Context, s *fleet.Session, wanted []netip.Prefix, asked string) error {
	q.explainer.RefreshOwners()
	routes, routesErr := s.Routes(ctx, Covering(wanted...))
	records, err := q.read(ctx, s)
	matches := LongestMatches(q.explainer.rows(s.Node, routes), wanted, asked)
	if len(matches) == 0 {
		return cmp.Or(routesErr, err)
	}
	row := matches[0]
	if _, notAddress := netip.ParseAddr(asked); row.GetPrefix() != q.prefix && notAddress != nil && len(records) > 0 {
		q.note("packets for it follow the wider route to %s", row.GetDestination())
		return nil
	}
	if row.GetPrefix() != q.prefix {
		q.note("%s is the longest prefix that holds %s", row.GetPrefix(), asked)
		q.prefix = row.GetPrefix()
		clear(q.records)
	}
	q.response.Route = row
	for _, route := range routes {
		if route.GetPrefix() == q.prefix {
			q.route = route
		}
	}
	return err
}

func (q *inquiry) note(format string, args ...any) {
	q.response.Notes = append(q.response.Notes, fmt.Sprintf(format, args...))
}

func (q *inquiry) read(ctx context.Context, s *fleet.Session) ([]*routerpb.Decision, error) {
	if records, read := q.records[s.Node]; read {
		return records, nil
	}
	response, err := s.ListDecisions(ctx, &routerpb.ListDecisionsRequest{Prefix: q.prefix})
	q.records[s.Node] = response.GetDecisions()
	return response.GetDecisions(), err
}

func lastChange(records []*routerpb.Decision, matches func(*routerpb.Decision) bool) *routerpb.Decision {
	for _, d := range slices.Backward(records) {
		if d.GetChanged() && matches(d) {
			return d
		}
	}
	return nil
}

// addPresent adds the refusals that still stand, and what else holds now.
func (q *inquiry) addPresent(ctx context.Context, s *fleet.Session, records []*routerpb.Decision) error {
	heard, heardErr := s.ListNeighbors(ctx, &routerpb.ListNeighborsRequest{})
	links, err := s.ListInterfaces(ctx, &routerpb.ListInterfacesRequest{})
	now := present{route: q.route, neighbors: heard.GetNeighbors(), interfaces: links.GetInterfaces()}
	for _, d := range now.refusals(records) {
		q.response.Refusals = append(q.response.Refusals, q.explainer.Decision(s.Node, d))
	}
	slices.SortStableFunc(q.response.Refusals, func(a, b *pb.Decision) int {
		return topology.CompareNames(a.GetNeighbor(), b.GetNeighbor())
	})
	q.response.Notes = append(q.response.Notes, now.notes(records)...)
	return cmp.Or(heardErr, err)
}

// cause returns the decision that led to another, or nil where the chain ends.
func (q *inquiry) cause(
	ctx context.Context, n *fleet.Node, effect *routerpb.Decision,
) (*fleet.Node, *routerpb.Decision, error) {
	if effect.GetReason() == "collected" {
		return n, lastChange(q.records[n], func(d *routerpb.Decision) bool {
			return d.GetSequence() < effect.GetSequence()
		}), nil
	}
	from := q.explainer.neighbor(n.Node, effect.GetInterface(), effect.GetNeighbor())
	if from == nil || hasLocalCause(effect) {
		return nil, nil, nil
	}
	sender := q.explainer.fleet.Of(from)
	s := sender.Session()
	switch {
	case len(q.response.GetChain()) >= longestChain:
		q.note("the chain goes on beyond these %d steps", longestChain)
	case q.explainer.wasInjected(from, n, effect):
		q.note("that offer was injected, and did not come from %s's table", from.Name)
	case s == nil:
		q.note("%s keeps no record that riplab can read", from.Name)
	default:
		records, err := q.read(ctx, s)
		return sender, q.behindOffer(sender, n, records, effect), err
	}
	return nil, nil, nil
}

// isDueTo reports whether an event led to a decision, also where another route then took over.
func isDueTo(d *routerpb.Decision, reason string) bool {
	return d.GetReason() == reason || d.GetCause() == reason
}

// hasLocalCause reports whether a decision came of something that the router saw itself, and not of an offer.
func hasLocalCause(d *routerpb.Decision) bool {
	local := []string{"expired", "link-down", "neighbour-lost", "bfd-down", "cleared", "known-neighbour"}
	if d.GetReason() == "went-active" {
		return slices.Contains(local, d.GetCause()) || d.GetCause() == "reconfigured"
	}
	return slices.Contains(local, d.GetReason())
}

// behindOffer finds the sender's latest earlier change that would make it say what was heard.
func (q *inquiry) behindOffer(
	sender, receiver *fleet.Node, records []*routerpb.Decision, heard *routerpb.Decision,
) *routerpb.Decision {
	infinite := heard.GetReported() >= receiver.Settings().Infinity
	saysIt := func(d *routerpb.Decision) bool {
		after := d.GetAfter()
		switch {
		case !infinite:
			return after.GetReachable() && after.GetMetric() == heard.GetReported()
		case d.GetBefore().GetOrigin() == "lost" && !after.GetReachable():
			return false // deleting a lost route says nothing new
		}
		return !after.GetReachable() ||
			q.explainer.neighbor(sender.Node, after.GetInterface(), after.GetGateway()) == receiver.Node
	}
	before := func(limit *routerpb.Decision) *routerpb.Decision {
		return lastChange(records, func(d *routerpb.Decision) bool { return precedes(d, limit) && saysIt(d) })
	}
	// A known neighbour's first offer is stored unheard, and so may be older than the neighbour itself.
	found := cmp.Or(before(arrival(q.records[receiver], heard)), before(heard))
	if found == nil {
		q.note("%s's history does not reach back to that offer", sender.Name)
	} else if infinite && found.GetAfter().GetReachable() {
		q.note("%s offered ∞ by poison reverse, because its own route went through %s", sender.Name, receiver.Name)
	}
	return found
}

// arrival returns the decision at which the offer behind another was heard.
// A stored offer is used later than that, when its sender may have changed its route again.
func arrival(records []*routerpb.Decision, used *routerpb.Decision) *routerpb.Decision {
	usesStored := func(d *routerpb.Decision) bool {
		return d.GetReason() == "remembered" || d.GetReason() == "feasible-successor"
	}
	if !usesStored(used) {
		return used
	}
	for _, d := range slices.Backward(records) {
		if d.GetSequence() < used.GetSequence() && !usesStored(d) && d.GetInterface() == used.GetInterface() &&
			d.GetNeighbor() == used.GetNeighbor() && d.GetReported() == used.GetReported() {
			return d
		}
	}
	return used
}

// precedes orders the decisions of two routers.
func precedes(a, b *routerpb.Decision) bool { return a.GetStamp() < b.GetStamp() }

// An Injection is a vector that came from a person, so that `why` does not look for its cause in the sender.
type Injection struct {
	From *topology.Node
	To   *fleet.Session
	// Before and After count the receiver's decisions.
	Before, After uint64
}

// NoteInjection remembers a vector that a person has injected.
func (e *Explainer) NoteInjection(injection Injection) {
	const kept = 1000
	e.mu.Lock()
	defer e.mu.Unlock()
	e.injections = append(e.injections[max(len(e.injections)-kept, 0):], injection)
}

func (e *Explainer) wasInjected(from *topology.Node, to *fleet.Node, d *routerpb.Decision) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.ContainsFunc(e.injections, func(i Injection) bool {
		return i.From == from && i.To == to.Session() && i.Before < d.GetSequence() && d.GetSequence() <= i.After
	})
}
