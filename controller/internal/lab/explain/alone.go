package explain

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// A router that is in no lab has no names for anything, and its neighbours cannot be asked.
// So it is explained in addresses and metrics, and the chain of causes is its own last changes.

// FindRoutes reads routes from a router outside any lab. An address stands for the longest prefix that holds the
// address.
func FindRoutes(ctx context.Context, router routerpb.RouterClient, destinations []string) ([]*routerpb.Route, error) {
	prefixes := make([]string, len(destinations))
	for i, text := range destinations {
		var err error
		if prefixes[i], err = longestMatch(ctx, router, text); err != nil {
			return nil, err
		}
	}
	return runtime.ReadRoutes(ctx, router, prefixes)
}

// longestMatch returns the prefix of the route that an address follows, or else of the row that it has lost.
// Any other text is returned as it is.
func longestMatch(ctx context.Context, router routerpb.RouterClient, text string) (string, error) {
	address, err := netip.ParseAddr(text)
	if err != nil {
		return text, nil //nolint:nilerr // the router says what is wrong with it
	}
	if address.IsLinkLocalUnicast() {
		return "", fmt.Errorf("%s is link-local, and no route leads to such an address", text)
	}
	own := topology.HostPrefix(address)
	routes, err := runtime.ReadRoutes(ctx, router, Covering(own))
	best := &routerpb.Route{Prefix: own.String()}
	for _, route := range routes { // the longest comes last
		if route.GetChoice().GetReachable() || !best.GetChoice().GetReachable() {
			best = route
		}
	}
	return best.GetPrefix(), err
}

// WhyAlone explains a route of a router outside any lab: the latest changes, newest first, and the refused offers.
func WhyAlone(ctx context.Context, router routerpb.RouterClient, destination string) (*pb.WhyResponse, error) {
	const mostChanges = 5
	prefix, err := longestMatch(ctx, router, destination)
	if err != nil {
		return nil, err
	}
	routes, routesErr := runtime.ReadRoutes(ctx, router, []string{prefix})
	history, historyErr := router.ListDecisions(ctx, &routerpb.ListDecisionsRequest{Prefix: prefix})
	heard, heardErr := router.ListNeighbors(ctx, &routerpb.ListNeighborsRequest{})
	links, linksErr := router.ListInterfaces(ctx, &routerpb.ListInterfacesRequest{})
	configured, err := router.Configure(ctx, &routerpb.ConfigureRequest{})
	if err := cmp.Or(routesErr, historyErr, heardErr, linksErr, err); err != nil {
		return nil, err
	}
	settings, why := configured.GetSettings(), &pb.WhyResponse{}
	now := present{neighbors: heard.GetNeighbors(), interfaces: links.GetInterfaces()}
	if len(routes) > 0 {
		now.route = routes[0]
		why.Route = plainRow(routes[0].GetPrefix(), routes[0].GetChoice())
		why.Route.Reason = routes[0].GetReason()
	}
	for _, d := range slices.Backward(history.GetDecisions()) {
		if d.GetChanged() && len(why.GetChain()) < mostChanges {
			why.Chain = append(why.Chain, plainDecision(d, settings))
		}
	}
	for _, d := range now.refusals(history.GetDecisions()) {
		why.Refusals = append(why.Refusals, plainDecision(d, settings))
	}
	why.Notes = append(aloneNotes(why, destination), now.notes(history.GetDecisions())...)
	return why, nil
}

func aloneNotes(why *pb.WhyResponse, asked string) (notes []string) {
	row := why.GetRoute()
	if _, notAddress := netip.ParseAddr(asked); notAddress == nil && row != nil &&
		!strings.HasPrefix(row.GetPrefix(), asked+"/") {
		notes = append(notes, fmt.Sprintf("%s is the longest prefix that holds %s", row.GetPrefix(), asked))
	}
	switch {
	case len(why.GetChain()) > 0:
	case row == nil:
		notes = append(notes, "the router remembers no usable offer of "+asked)
	default:
		notes = append(notes, fmt.Sprintf("the last change (%s) is older than the router's history", row.GetReason()))
	}
	return notes
}

// plainRow says a router's choice with no names. A destination that is not in the table has no row.
func plainRow(prefix string, choice *routerpb.Choice) *pb.Route {
	if choice.GetOrigin() == "absent" {
		return nil
	}
	row := &pb.Route{
		Destination: prefix, Prefix: prefix, Origin: choice.GetOrigin(), Reachable: choice.GetReachable(),
		Via:     withZone(choice.GetGateway(), choice.GetInterface()),
		Gateway: choice.GetGateway(), Interface: choice.GetInterface(),
		Cost: choice.GetMetric(), Metric: choice.GetMetric(), Tag: choice.GetTag(), Hops: choice.GetHops(),
	}
	for _, hop := range choice.GetOtherHops() {
		row.OtherVias = append(row.OtherVias, withZone(hop.GetGateway(), hop.GetInterface()))
	}
	return row
}

// withZone adds its interface to a link-local gateway, which may have the same address on several.
func withZone(gateway, iface string) string {
	if address, _ := netip.ParseAddr(gateway); config.IsIPv6LinkLocal(address) {
		return gateway + "%" + iface
	}
	return gateway
}

func plainDecision(from *routerpb.Decision, settings map[string]string) *pb.Decision {
	prefix := from.GetPrefix()
	d := &pb.Decision{
		Destination: prefix, Prefix: prefix, Reason: from.GetReason(), Changed: from.GetChanged(),
		Offered: from.GetReported(), LinkCost: from.GetCost(),
		Before: plainRow(prefix, from.GetBefore()), After: plainRow(prefix, from.GetAfter()),
		UnixSeconds: fleet.UnixSeconds(from.GetTime().AsTime()),
	}
	if from.GetNeighbor() != "" {
		d.Neighbor = from.GetNeighbor() + " on " + from.GetInterface()
	}
	infinity, _ := strconv.ParseUint(settings["infinity"], 10, 32) // the router has written it
	d.Explanation = wordDecision(d, from, uint32(infinity), settings["expire"] == "on")
	return d
}
