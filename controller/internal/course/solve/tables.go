package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A tableReader reads whole tables: with a row for every destination, whether or not the router has one.
type tableReader struct {
	problem               *Problem
	routers, destinations []string
	infinity              uint32
	// last holds each row as it was last read, by node and destination.
	last map[[2]string]*Row
	// given holds the costs that a router is said to have, by a vector that stands. Their next hops are not known.
	given map[[2]string]*pb.Offer
}

// newTableReader returns a reader of the problem's tables. It respells the problem's node and destination as the lab
// does.
func newTableReader(problem *Problem) (*tableReader, error) {
	t := &tableReader{problem: problem, last: map[[2]string]*Row{}, given: map[[2]string]*pb.Offer{}}
	plan := problem.Plan
	for _, n := range plan.Nodes {
		if n.Role == topology.Router {
			t.routers = append(t.routers, n.Name)
		}
		if n.Address.IsValid() {
			t.destinations = append(t.destinations, n.Name)
		}
	}
	slices.SortFunc(t.routers, topology.CompareNames)
	slices.SortFunc(t.destinations, topology.CompareNames)
	if err := sim.Check(plan); err != nil {
		return nil, err
	}
	if len(t.routers) == 0 {
		return nil, errors.New("there is no router, and so no table")
	}
	if problem.Node != "" {
		n, err := plan.FindNode(problem.Node)
		if err != nil {
			return nil, fmt.Errorf("--node: %w", err)
		}
		if n.Role != topology.Router {
			return nil, fmt.Errorf("--node: %s is a %s, and has no table", n.Name, n.Role)
		}
		problem.Node, t.routers = n.Name, []string{n.Name}
	}
	if problem.To != "" {
		prefix, err := plan.FindDestination(problem.To)
		if err != nil {
			return nil, fmt.Errorf("--to: %w", err)
		}
		problem.To = plan.DestinationName(prefix)
		t.destinations = []string{problem.To}
	}
	return t, nil
}

// readSettings is needed after each step, which may have changed the infinity.
func (t *tableReader) readSettings(ctx context.Context, lab pb.LabClient) (map[string]string, error) {
	response, err := lab.Set(ctx, &pb.SetRequest{Nodes: t.routers[:1]})
	if err != nil {
		return nil, err
	}
	settings := response.GetNodes()[0].GetSettings()
	infinity, err := strconv.ParseUint(settings["infinity"], 10, 32)
	t.infinity = uint32(infinity)
	return settings, err
}

func (t *tableReader) read(ctx context.Context, lab pb.LabClient, entry *Entry) error {
	// Naming a router that is stopped would be an error.
	request := &pb.ListRoutesRequest{Destination: t.problem.To, Distances: t.problem.Distances}
	tables, err := lab.ListRoutes(ctx, request)
	if err != nil {
		return err
	}
	now := map[[2]string]*pb.Route{}
	for _, route := range tables.GetRoutes() {
		now[[2]string{route.GetNode(), cmp.Or(t.problem.To, route.GetDestination())}] = route
		if t.problem.To == "" && !slices.Contains(t.destinations, route.GetDestination()) {
			t.destinations = append(t.destinations, route.GetDestination())
		}
	}
	for _, node := range t.routers {
		for _, destination := range t.destinations {
			key := [2]string{node, destination}
			row := Row{Node: node, Destination: destination, Cost: t.infinity}
			if offer, isGiven := t.given[key]; isGiven && !offer.GetUnreachable() {
				row.Cost, row.Reachable = offer.GetCost(), true
			} else if route := now[key]; !isGiven && route.GetReachable() {
				row.Via = strings.Join(append([]string{route.GetVia()}, route.GetOtherVias()...), "+")
				row.Cost, row.Reachable = route.GetCost(), true
			}
			if last := t.last[key]; last == nil || *last != row {
				t.last[key] = &row
			}
			entry.Routes = append(entry.Routes, t.last[key])
		}
	}
	entry.Distances = slices.DeleteFunc(tables.GetDistances(), func(way *pb.Way) bool {
		return t.problem.Node != "" && way.GetNode() != t.problem.Node
	})
	return nil
}
