package verify

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/runtime/routetable"
)

// Tables that are right now may not last: a route lasts only while its next hop repeats it, and is heard in time.

// A Hearing says how the updates of one port fare at another. Each field is a cause, or is empty.
type Hearing struct {
	// Refusal says what keeps routes from being sent on this link, or from being accepted.
	Refusal string
	// Lapse lets their routes expire between two of them.
	Lapse string
}

// whyUnheard says what is sure to keep one port's updates from another, or is "".
func whyUnheard(from, to *Port) string {
	if hearing, isKnown := to.Hears[from]; isKnown {
		return hearing.Refusal
	}
	// A passive interface of someone else's daemon may still send to named neighbours, and a chain may have many keys.
	mayName := slices.Contains(from.Node.Policy, "neighbor") || from.Node.Daemon == "bird"
	hasOneKey := strings.Count(from.Dialect, "key-string") < 2 && strings.Count(to.Dialect, "key-string") < 2
	switch {
	case from.Node.Daemon == "" || !from.Node.Speaks:
	case !from.Advertises && !mayName:
		return fmt.Sprintf("%s sends it no updates on %s", from.Node.Name, from.Name)
	case !to.Listens:
		return fmt.Sprintf("%s takes no updates on %s", to.Node.Name, to.Name)
	case versionsDiffer(from, to):
		return "the two differ in their version"
	case dialectsDiffer(from, to) && hasOneKey:
		return "the two differ in their authentication"
	}
	return ""
}

// whyUnrepeated says why a route to a prefix, learned from one port at another, is sure not to last, or is "".
func whyUnrepeated(prefix netip.Prefix, from, to *Port) string {
	switch unheard := whyUnheard(from, to); {
	case unheard != "", to.KeepsRoutes:
		return unheard
	case from.StopsOut != nil && from.StopsOut(prefix) != "":
		return fmt.Sprintf("%s's %s stops it on %s", from.Node.Name, from.StopsOut(prefix), from.Name)
	case to.StopsIn != nil && to.StopsIn(prefix) != "":
		return fmt.Sprintf("%s's %s stops it on %s", to.Node.Name, to.StopsIn(prefix), to.Name)
	}
	return ""
}

// FindUnrepeatedRoutes reports the routes whose next hop is no longer heard. Such a route only waits to time out.
func (j *Judge) FindUnrepeatedRoutes(report *Report) {
	for _, n := range j.network.Nodes {
		for _, to := range n.Ports {
			mayBeUnheard := func(from *Port) bool { return from.StopsOut != nil || whyUnheard(from, to) != "" }
			if n.Speaks && n.Daemon != "" && (to.StopsIn != nil || slices.ContainsFunc(to.Reaches, mayBeUnheard)) {
				j.findUnrepeatedOn(to, report)
			}
		}
	}
}

func (j *Judge) findUnrepeatedOn(to *Port, report *Report) {
	n := to.Node
	for prefix, routes := range n.Kernel.All() {
		for _, route := range routes {
			for _, hop := range route.Hops {
				if !route.ByDaemon || hop.Interface != to.Name {
					continue
				}
				from := n.Next(hop, prefix.Addr())
				if from == nil || n.hasStatic(prefix) {
					continue
				}
				why := whyUnrepeated(prefix, from, to)
				if why != "" && !mayBeNamedByAnother(prefix, hop, from, to) {
					report.Fail(StaleRoute, n, j.name(prefix), "still goes %s, but only until the route times out: %s",
						j.describe(n, []routetable.Hop{hop}), why)
				}
			}
		}
	}
}

// mayBeNamedByAnother reports whether a router that is heard on the link could give the hop as a route's next hop.
// That router's own route must last too, so the search follows such routers until one hears the gateway itself.
func mayBeNamedByAnother(prefix netip.Prefix, hop routetable.Hop, gateway, to *Port) bool {
	told := []*Port{to}
	for i := 0; i < len(told); i++ {
		for _, other := range told[i].Reaches {
			same := routetable.Hop{Interface: other.Name, Gateway: hop.Gateway}
			leadsThere := func(r routetable.Route) bool { return slices.Contains(r.Hops, same) }
			_, isKnown := told[i].Hears[other]
			switch {
			case slices.Contains(told, other), !other.Node.Speaks, whyUnrepeated(prefix, other, told[i]) != "",
				isKnown && !other.NamesNextHop, !slices.ContainsFunc(other.Node.Kernel.At(prefix), leadsThere):
			case whyUnrepeated(prefix, gateway, other) == "", other.Node.hasStatic(prefix):
				return true
			case !isKnown && whyUnheard(gateway, other) == "": // a foreign router's static routes may be unknown
				return true
			default:
				told = append(told, other)
			}
		}
	}
	return false
}

// FindLapses reports the routers that forget a neighbour's routes between two of its updates,
// or that cannot be told to forget one.
func (j *Judge) FindLapses(report *Report) {
	for _, edges := range j.incoming {
		for _, e := range edges {
			if hearing := e.to.Hears[e.from]; hearing.Lapse != "" && hearing.Refusal == "" {
				report.Fail(ShortTimeout, e.to.Node, "", "lets the routes from %s expire: %s",
					e.from.Node.Name, hearing.Lapse)
			}
			// Under a policy, no right answer shows up a route that such a pair has failed to withdraw.
			if from, to := e.from.Node, e.to.Node; j.underPolicy && from.Infinity < to.Infinity {
				report.Fail(OtherInfinity, to, "", "has infinity=%d and its neighbour %s has %d, "+
					"so neither understands the other's poison; give both one infinity",
					to.Infinity, from.Name, from.Infinity)
			}
		}
	}
}
