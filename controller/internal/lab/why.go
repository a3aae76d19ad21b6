package lab

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// longestChain covers a count to a large infinity without filling the screen for ever.
const longestChain = 200

// Why explains a route by the routers' own records.
func (l *Lab) Why(ctx context.Context, request *pb.WhyRequest) (*pb.WhyResponse, error) {
	s, err := l.findSession(request.GetNode())
	if err != nil {
		return nil, err
	}
	wanted, err := l.findWanted(request.GetDestination())
	if err != nil {
		return nil, err
	}
	q := &inquiry{lab: l, prefix: wanted[0].String(), records: map[*node][]*routerpb.Decision{},
		response: &pb.WhyResponse{}}
	if err := q.findRow(ctx, s, wanted, request.GetDestination()); err != nil {
		return nil, err
	}
	records, err := q.read(ctx, s)
	if err != nil {
		return nil, err
	}
	q.addRefusals(s.node, records)
	last := lastChange(records, func(*routerpb.Decision) bool { return true })
	if last == nil && q.response.GetRoute() == nil {
		q.note("%s remembers no usable offer of %s", s.node.Name, l.destinationName(q.prefix))
	} else if last == nil {
		q.note("the route is older than %s's history", s.node.Name)
	}
	for n := s.node; last != nil && err == nil; {
		q.response.Chain = append(q.response.Chain, l.decision(n, last))
		n, last, err = q.cause(ctx, n, last)
	}
	return q.response, err
}

type inquiry struct {
	lab      *Lab
	prefix   string
	records  map[*node][]*routerpb.Decision
	response *pb.WhyResponse
}

// findRow settles which prefix is asked about:
// that of the longest match, unless the router has lost the very one that is named.
func (q *inquiry) findRow(ctx context.Context, s *session, wanted []netip.Prefix, asked string) error {
	q.lab.refreshOwners()
	routes, routesErr := ReadRoutes(ctx, s, covering(wanted...))
	records, err := q.read(ctx, s)
	matches := longestMatches(q.lab.rows(s.node, routes), wanted, asked)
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
	return err
}

func (q *inquiry) note(format string, args ...any) {
	q.response.Notes = append(q.response.Notes, fmt.Sprintf(format, args...))
}

func (q *inquiry) read(ctx context.Context, s *session) ([]*routerpb.Decision, error) {
	if records, read := q.records[s.node]; read {
		return records, nil
	}
	response, err := s.ListDecisions(ctx, &routerpb.ListDecisionsRequest{Prefix: q.prefix})
	q.records[s.node] = response.GetDecisions()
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

// addRefusals lists the neighbours whose latest offer was turned down.
func (q *inquiry) addRefusals(n *node, records []*routerpb.Decision) {
	heard := map[[2]string]bool{}
	for _, d := range slices.Backward(records) {
		from := [2]string{d.GetInterface(), d.GetNeighbor()}
		if d.GetNeighbor() != "" && !heard[from] && !d.GetChanged() && d.GetReason() != "refreshed" {
			q.response.Refusals = append(q.response.Refusals, q.lab.decision(n, d))
		}
		heard[from] = true
	}
	slices.SortStableFunc(q.response.Refusals, func(a, b *pb.Decision) int { return topology.CompareNames(a.GetNeighbor(), b.GetNeighbor()) })
}

// cause returns the decision that led to another, or nil where the chain ends.
func (q *inquiry) cause(ctx context.Context, n *node, effect *routerpb.Decision) (*node, *routerpb.Decision, error) {
	if effect.GetReason() == "collected" {
		return n, lastChange(q.records[n], func(d *routerpb.Decision) bool { return d.GetSequence() < effect.GetSequence() }), nil
	}
	from := q.lab.neighbor(n.Node, effect.GetInterface(), effect.GetNeighbor())
	if from == nil || effect.GetReason() == "expired" || effect.GetReason() == "link-down" || effect.GetReason() == "neighbour-lost" ||
		effect.GetReason() == "went-active" && slices.Contains([]string{"expired", "link-down", "neighbour-lost", "reconfigured"}, effect.GetCause()) {
		return nil, nil, nil
	}
	sender := q.lab.of(from)
	s := sender.api()
	switch {
	case len(q.response.GetChain()) >= longestChain:
		q.note("the chain goes on beyond these %d steps", longestChain)
	case q.lab.wasInjected(from.Name, n.Name, effect):
		q.note("that offer was injected, and did not come from %s's table", from.Name)
	case s == nil:
		q.note("%s keeps no record that riplab can read", from.Name)
	default:
		records, err := q.read(ctx, s)
		return sender, q.behindOffer(sender, n, records, effect), err
	}
	return nil, nil, nil
}

// behindOffer finds the sender's latest earlier change that would make it say what was heard.
func (q *inquiry) behindOffer(sender, receiver *node, records []*routerpb.Decision, heard *routerpb.Decision) *routerpb.Decision {
	infinite := heard.GetReported() >= receiver.config().Settings().Infinity
	found := lastChange(records, func(d *routerpb.Decision) bool {
		after := d.GetAfter()
		switch {
		case !d.GetTime().AsTime().Before(heard.GetTime().AsTime()):
			return false
		case !infinite:
			return after.GetReachable() && after.GetMetric() == heard.GetReported()
		case d.GetBefore().GetOrigin() == "lost" && !after.GetReachable():
			return false // deleting a lost route says nothing new
		}
		return !after.GetReachable() ||
			q.lab.neighbor(sender.Node, after.GetInterface(), after.GetGateway()) == receiver.Node
	})
	if found == nil {
		q.note("%s's history does not reach back to that offer", sender.Name)
	} else if infinite && found.GetAfter().GetReachable() {
		q.note("%s offered ∞ by poison reverse, because its own route went through %s", sender.Name, receiver.Name)
	}
	return found
}

func (l *Lab) wasInjected(from, to string, d *routerpb.Decision) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	at := d.GetTime().AsTime()
	return slices.ContainsFunc(l.injections, func(i injection) bool {
		return i.from == from && i.to == to && !at.Before(i.began) && !at.After(i.end)
	})
}
