package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// SameRow reports whether two rows read the same. Either may be nil, for none.
func SameRow(a, b *pb.Route) bool {
	sameCost := a.GetCost() == b.GetCost() || !a.GetReachable() // infinity may have changed
	return (a == nil) == (b == nil) && a.GetReachable() == b.GetReachable() && sameCost &&
		a.GetGateway() == b.GetGateway() && slices.Equal(a.GetOtherVias(), b.GetOtherVias())
}

// ExplainChange says what led from a change's old row to its new one. A router may have taken several steps between
// the two, and the last alone would mislead: a route that is lost and then found again is no "new destination".
func (e *Explainer) ExplainChange(n *fleet.Node, change *pb.Change, records []*routerpb.Decision) {
	was, now := change.GetBefore(), change.GetAfter()
	row := func(d *routerpb.Decision, choice *routerpb.Choice) *pb.Route { return e.row(n, d.GetPrefix(), choice) }
	// Steps after the table was read are left out.
	for len(records) > 0 && !SameRow(row(records[len(records)-1], records[len(records)-1].GetAfter()), now) {
		records = records[:len(records)-1]
	}
	if len(records) == 0 {
		return
	}
	last := e.Decision(n, records[len(records)-1])
	change.Reason, change.Explanation = last.GetReason(), last.GetExplanation()
	if SameRow(last.GetBefore(), was) || strings.HasPrefix(now.GetState(), "active") {
		return
	}
	switch {
	case !was.GetReachable() && !now.GetReachable():
		// A route came and went, and the last step says how.
	case !was.GetReachable():
		if isLearned(now) {
			change.Reason, change.Explanation = "new-destination", "new destination: "+arithmetic(now, last)
		}
	case last.GetReason() == "all-replied" && !now.GetReachable():
		// The fact that no neighbour has a route explains the whole change.
	case last.GetReason() == "from-next-hop" && now.GetVia() == was.GetVia() && now.GetCost() > was.GetCost():
		// So does rule 2, however many steps the count took.
	case isLearned(now) && isLearned(was) && now.GetCost() < was.GetCost():
		change.Reason = "lower-cost"
		change.Explanation = fmt.Sprintf("lower cost: %s, below %d (rule 1)", arithmetic(now, last), was.GetCost())
	default:
		reason, words := e.setback(n, was, records)
		change.Reason, change.Explanation = reason, words+"; "+result(was, now, last)
	}
}

func isLearned(row *pb.Route) bool { return row.GetOrigin() == "learned" }

// arithmetic gives the sum behind a learned row.
func arithmetic(now *pb.Route, last *pb.Decision) string {
	if last.GetOffered()+last.GetLinkCost() != now.GetCost() || last.GetNeighbor() == "" {
		return fmt.Sprintf("cost %d by way of %s", now.GetCost(), now.GetVia())
	}
	return describeSum(last)
}

// setback finds the first step that left the row worse than it was, and words its cause.
func (e *Explainer) setback(n *fleet.Node, was *pb.Route, records []*routerpb.Decision) (reason, words string) {
	for i, record := range records {
		d := e.Decision(n, record)
		before, after := d.GetBefore(), d.GetAfter()
		if i == 0 && before == nil {
			return "shutdown", "the router started again"
		}
		if after.GetReachable() && after.GetCost() <= was.GetCost() &&
			(record.GetCause() == "" || after.GetCost() < before.GetCost()) {
			continue
		}
		return describeSetback(record, before)
	}
	// The row was never worse than it was, so it got better and then worse again.
	for _, record := range slices.Backward(records) {
		if d := e.Decision(n, record); d.GetAfter().GetCost() > d.GetBefore().GetCost() {
			reason, words = describeSetback(record, d.GetBefore())
			return reason, "a cheaper offer came, and then " + words
		}
	}
	reason = records[0].GetReason()
	return reason, ending(reason)
}

func describeSetback(record *routerpb.Decision, before *pb.Route) (reason, words string) {
	reason = cmp.Or(record.GetCause(), record.GetReason())
	via := cmp.Or(before.GetVia(), "the next hop")
	words, known := map[string]string{
		"link-down":        "link down",
		"cleared":          "a command cleared the learned routes",
		"bfd-down":         "the BFD session with " + via + " failed",
		"expired":          "the route by " + via + " expired",
		"poisoned":         via + " offered ∞",
		"from-next-hop":    via + " got dearer",
		"reached-infinity": "the route by " + via + " reached infinity",
	}[reason]
	if !known {
		words = ending(reason)
	}
	return reason, words
}

func result(was, now *pb.Route, last *pb.Decision) string {
	switch {
	case now == nil:
		return "no way is left, and the row is deleted"
	case !now.GetReachable():
		return "no way is left"
	case !isLearned(now):
		return "now a route of its own"
	case now.GetVia() == was.GetVia():
		return "still via " + now.GetVia() + ": " + arithmetic(now, last)
	}
	return "now via " + now.GetVia() + ": " + arithmetic(now, last)
}
