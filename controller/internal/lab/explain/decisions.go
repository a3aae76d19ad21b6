package explain

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Decision says a router's decision in the lab's terms. The reason and the numbers are the router's own.
func (e *Explainer) Decision(n *fleet.Node, from *routerpb.Decision) *pb.Decision {
	prefix := from.GetPrefix()
	d := &pb.Decision{
		Node: n.Name, Destination: e.DestinationName(prefix), Prefix: prefix, Reason: from.GetReason(),
		Changed:  from.GetChanged(),
		Neighbor: e.NeighborName(n.Node, from.GetInterface(), from.GetNeighbor()),
		Offered:  from.GetReported(), LinkCost: from.GetCost(),
		Before: e.row(n, prefix, from.GetBefore()), After: e.row(n, prefix, from.GetAfter()),
		UnixSeconds: fleet.UnixSeconds(from.GetTime().AsTime()),
	}
	if from.GetReported() < n.Settings().Infinity {
		d.Offered -= min(e.OwnMetric(prefix), d.Offered)
	}
	d.Explanation = wordDecision(d, from, n.Settings().Infinity, n.Settings().Expire)
	return d
}

// wordDecision explains a decision, whose other fields have been filled in.
func wordDecision(d *pb.Decision, from *routerpb.Decision, infinity uint32, routesExpire bool) string {
	sum := describeSum(d)
	if from.GetReported() >= infinity {
		sum = d.GetNeighbor() + " offers ∞"
	}
	if d.GetReason() == "refreshed" && !routesExpire {
		return "no change: " + sum + " again"
	}
	return explain(d, from, sum)
}

func describeSum(d *pb.Decision) string {
	return fmt.Sprintf("%s offers %d, plus %d for the link is %d", d.GetNeighbor(), d.GetOffered(), d.GetLinkCost(),
		d.GetOffered()+d.GetLinkCost())
}

// offerWords explain the reasons that weigh an offer. {sum} is the offer's arithmetic, and {held} the cost before.
var offerWords = map[string]string{
	"new-destination":     "new destination: {sum}",
	"lower-cost":          "lower cost: {sum}, below {held} (rule 1)",
	"from-next-hop":       "from the next hop: {sum} (rule 2)",
	"poisoned":            "poisoned: the next hop {sum} (rule 5)",
	"reached-infinity":    "reached infinity: {sum}, too far to count (rule 7)",
	"fresher-tie":         "fresher tie: {sum}, and the old route is halfway to its timeout",
	"tie-won":             "a tie: {sum}; it goes to the next hop of before the round, or else the first by name",
	"refreshed":           "no change: {sum} again, so the TTL starts over",
	"tie":                 "a tie: {sum}, no better than {held}",
	"no-better":           "no better: {sum}, above {held}",
	"still-unreachable":   "still unreachable: {sum}",
	"next-hop-ignored":    "ignored: the next hop {sum}, but rule 2 is off",
	"filtered":            "filtered: {sum}, but the interface's policy refuses it",
	"hop-limit":           "too many hops: {sum}, but the second metric has reached its limit",
	"own-path":            "its own path: {sum}, by a way that crosses this router",
	"noted":               "noted: {sum}, but the route is frozen until all have replied",
	"route-limit":         "refused: {sum}, but the table is at its limit",
	"own-network":         "its own route: {sum}, which cannot displace it",
	"awaits-next-hop":     "waiting: {sum}, but after a restart only the route's own next hop is believed",
	"gateway-unreachable": "unusable: {sum}, but the kernel has no route to that neighbour",
}

func explain(d *pb.Decision, from *routerpb.Decision, sum string) string {
	if words, known := offerWords[d.GetReason()]; known && d.GetNeighbor() != "" {
		return strings.NewReplacer("{sum}", sum, "{held}", fmt.Sprint(d.GetBefore().GetCost())).Replace(words)
	}
	switch d.GetReason() {
	case "originated":
		if d.GetAfter().GetVia() != "" {
			return fmt.Sprintf("direct: a static route over %s, at cost %d", from.GetInterface(),
				d.GetAfter().GetCost())
		}
		return "originated here"
	case "known-neighbour":
		return fmt.Sprintf("a neighbour: the link to %s costs %d", d.GetNeighbor(), d.GetLinkCost())
	case "remembered":
		if d.GetNeighbor() == "" {
			sum = "its own route takes over"
		}
		return fmt.Sprintf("remembered: %s, and %s", ending(from.GetCause()), sum)
	case "feasible-successor":
		return fmt.Sprintf(
			"feasible successor: %s, and %s; it is nearer than the feasible distance, so cannot lead back here",
			ending(from.GetCause()), sum)
	case "went-active":
		return fmt.Sprintf("went active: %s, and the cheapest way is not feasible, so the neighbours are asked",
			ending(from.GetCause()))
	case "all-replied":
		if d.GetAfter().GetVia() == "" {
			return "all have replied, and none has a route"
		}
		return "all have replied: " + sum
	case "held-down":
		return "held down: " + sum + ", but the route is frozen"
	case "deferred":
		return "deferred: " + sum + ", but it might lead back here, so it waits until the bad news has spread"
	case "expired":
		return fmt.Sprintf("expired: %s was not heard again within the TTL (rule 4)", d.GetNeighbor())
	case "cleared":
		return ending("cleared")
	case "bfd-down":
		return fmt.Sprintf("BFD down: the session with %s failed, so its routes go at once",
			cmp.Or(d.GetBefore().GetVia(), d.GetNeighbor()))
	case "link-down":
		return fmt.Sprintf("link down: %s is gone",
			strings.TrimSuffix(from.GetInterface()+" to "+d.GetBefore().GetVia(), " to "))
	case "reconfigured":
		if d.GetNeighbor() != "" && d.GetAfter().GetOrigin() != "static" {
			return "a cost or setting changed: " + sum
		}
	}
	return ending(d.GetReason())
}

func ending(reason string) string {
	words, known := map[string]string{
		"":                    "the bad news has had time to spread",
		"link-down":           "the link went down",
		"expired":             "the route expired",
		"poisoned":            "the next hop offers ∞",
		"reached-infinity":    "the route reached infinity",
		"from-next-hop":       "the next hop got dearer",
		"held-down":           "the hold-down ended",
		"reconfigured":        "a cost or setting changed",
		"withdrawn":           "withdrawn: it is no longer originated here",
		"collected":           "deleted: it has been advertised as ∞ for long enough",
		"neighbour-lost":      "the session with the next hop ended",
		"bfd-down":            "the BFD session with the next hop failed",
		"cleared":             "a command cleared the learned routes",
		"own-path":            "the next hop's path crosses this router",
		"restarted":           "inherited: the last run left it, and its next hop has yet to repeat it",
		"gateway-unreachable": "the kernel has no route to the next hop",
		"originated":          "a route of its own appeared",
		"fresher-tie":         "an equal offer was fresher",
		"tie-won":             "an equal offer won the tie",
		"known-neighbour":     "a link to it came up",
		"hop-limit":           "the route has too many hops",
		"all-replied":         "the distance rose again meanwhile",
		"lower-cost":          "a cheaper offer came",
		"equal-paths":         "a next hop of the same cost came or went",
		"shutdown":            "the router is stopping, or changing its algorithm",
		"filtered":            "the policy now refuses the next hop's offer",
	}[reason]
	if !known {
		return reason
	}
	return words
}

// DescribeInterface words a router's news of an interface.
func DescribeInterface(i *routerpb.Interface) string {
	switch {
	case i.GetActive():
		return i.GetName() + " is up"
	case i.GetUp():
		return i.GetName() + " is up, and not in use"
	}
	return i.GetName() + " is down"
}

// DescribeDrop words its news of a dropped packet.
func DescribeDrop(drop *routerpb.Drop) string {
	return fmt.Sprintf("dropped (%s) on %s, peer %s", drop.GetReason(), drop.GetInterface(), drop.GetPeer())
}

// bfdReasons word why a session is not up.
var bfdReasons = map[string]string{
	"no-answer":         "the neighbour does not answer, and is routed through as usual",
	"not-heard-back":    "we hear the neighbour, and it has not heard us yet",
	"timed-out":         "no packet came within the detection time",
	"neighbour-down":    "the neighbour says that it no longer hears us",
	"stopped":           "it is switched off here",
	"neighbour-stopped": "the neighbour has stopped it on purpose",
}

// BFDReason says in words why a session is not up. It returns "" for a session that is up.
func BFDReason(session *routerpb.BfdSession) string {
	return cmp.Or(bfdReasons[session.GetReason()], session.GetReason())
}

// DescribeBFD words a router's news of its session with a neighbour.
func DescribeBFD(neighbor string, session *routerpb.BfdSession) string {
	subject := fmt.Sprintf("BFD with %s on %s", neighbor, session.GetInterface())
	switch {
	case session.GetState() == "up":
		return subject + " is up"
	case session.GetFailed():
		return subject + " has failed: " + BFDReason(session)
	}
	return subject + " is down, which is no failure: " + BFDReason(session)
}
