package explain

import (
	"fmt"
	"slices"

	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// A present is how things stand at a router now. Its records alone can mislead, since they are of the past.
type present struct {
	// route is nil if the table has no row for the destination.
	route      *routerpb.Route
	neighbors  []*routerpb.Neighbor
	interfaces []*routerpb.Interface
}

// refusals returns the decisions on the neighbours whose latest offer was turned down.
func (p present) refusals(records []*routerpb.Decision) (refusals []*routerpb.Decision) {
	heard := map[[2]string]bool{}
	for _, d := range slices.Backward(records) {
		from := [2]string{d.GetInterface(), d.GetNeighbor()}
		isRefusal := !d.GetChanged() && d.GetReason() != "refreshed" && !p.isEqualPath(d)
		if isRefusal && !heard[from] && p.hasNeighbor(d) {
			refusals = append(refusals, d)
		}
		heard[from] = true
	}
	return refusals
}

func (p present) hasNeighbor(d *routerpb.Decision) bool {
	return slices.ContainsFunc(p.neighbors, func(n *routerpb.Neighbor) bool {
		return n.GetInterface() == d.GetInterface() && n.GetAddress() == d.GetNeighbor()
	})
}

// isEqualPath reports whether an offer that tied is in use all the same.
func (p present) isEqualPath(d *routerpb.Decision) bool {
	choice := p.route.GetChoice()
	first := &routerpb.Hop{Gateway: choice.GetGateway(), Interface: choice.GetInterface()}
	isSender := func(hop *routerpb.Hop) bool {
		return hop.GetInterface() == d.GetInterface() && hop.GetGateway() == d.GetNeighbor()
	}
	return d.GetReason() == "tie" && (isSender(first) || slices.ContainsFunc(choice.GetOtherHops(), isSender))
}

// notes say what the records cannot.
func (p present) notes(records []*routerpb.Decision) (notes []string) {
	if p.route.GetOverridden() {
		notes = append(notes, "the kernel prefers another route, so this one is neither used nor advertised")
	}
	// A router records an interface that it stops using as a link that went down.
	for _, i := range p.interfaces {
		wasLost := func(d *routerpb.Decision) bool {
			return isDueTo(d, "link-down") && d.GetBefore().GetInterface() == i.GetName()
		}
		if i.GetUp() && !i.GetActive() && slices.ContainsFunc(records, wasLost) {
			notes = append(notes, fmt.Sprintf(
				"%s is up but not in use: `enabled` or `network` leaves it out, or it has no address", i.GetName()))
		}
	}
	return notes
}
