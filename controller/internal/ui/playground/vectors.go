package playground

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/solve"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// A vectorsRequest is the exam question that gives a router its neighbours' vectors, as the page's form has it.
type vectorsRequest struct {
	Router string
	// Destinations name the numbers of a vector that is given as a bare list.
	Destinations string
	Neighbours   []struct{ Name, Cost, Vector string }
}

// A newTable is the router's distance table, with each minimum worked out.
type newTable struct {
	Neighbours []string `json:"neighbours"`
	Rows       []newRow `json:"rows"`
	// Command has `riplab solve` give the same.
	Command string `json:"command"`
}

type newRow struct {
	Destination string `json:"destination"`
	// Terms are the link's cost plus the neighbour's, for each neighbour.
	Terms []string `json:"terms"`
	Cost  string   `json:"cost"`
	// Via lists every neighbour that gives that cost.
	Via []string `json:"via"`
}

var (
	aroundSign   = regexp.MustCompile(`\s*[=:]\s*`)
	vectorsWords = regexp.MustCompile(`[^\s,;()\[\]{}]+`)
)

// offersOf reads "A=5, B: 0", or "(5, 0)" with the names beside it.
func offersOf(vector string, names []string) ([]string, error) {
	words := vectorsWords.FindAllString(aroundSign.ReplaceAllString(vector, "="), -1)
	if strings.ContainsAny(vector, "=:") {
		return words, nil
	}
	if len(words) != len(names) || len(words) == 0 {
		return nil, fmt.Errorf("it has %s for %s; write it as A=5 B=2, or list the destinations in its order",
			textfile.Count(len(words), "number"), textfile.Count(len(names), "destination"))
	}
	for at, name := range names {
		words[at] = name + "=" + words[at]
	}
	return words, nil
}

func isNamed(name string) func(string) bool {
	return func(other string) bool { return strings.EqualFold(name, other) }
}

// problem returns the links and the steps that `solve` would be given, and the destinations that the vectors name.
func (r vectorsRequest) problem() (links, steps, named []string, err error) {
	for _, n := range r.Neighbours {
		name := strings.TrimSpace(n.Name)
		if strings.TrimSpace(n.Cost+n.Vector) == "" {
			continue
		}
		if !drawnName.MatchString(name) || !drawnName.MatchString(r.Router) {
			return nil, nil, nil, errors.New("name the router and each neighbour, with letters, digits, '_' and '.'")
		}
		offers, err := offersOf(n.Vector, vectorsWords.FindAllString(r.Destinations, -1))
		if err != nil {
			return nil, nil, nil, fmt.Errorf("the vector of %s: %w", name, err)
		}
		for _, offer := range offers {
			destination, _, _ := strings.Cut(offer, "=")
			if !slices.ContainsFunc(append(named, r.Router), isNamed(destination)) {
				named = append(named, destination)
			}
		}
		links = append(links, fmt.Sprintf("%s-%s:%s", r.Router, name, strings.TrimSpace(n.Cost)))
		steps = append(steps, fmt.Sprintf("inject %s %s %s", name, r.Router, strings.Join(offers, " ")))
	}
	if links == nil {
		err = errors.New("give at least one neighbour, with the cost of its link and its vector")
	}
	return links, steps, named, err
}

// vectors has a real router take the vectors, and reads its distance table.
func (*Service) vectors(ctx context.Context, request vectorsRequest) (*newTable, error) {
	request.Router = strings.TrimSpace(request.Router)
	links, steps, named, err := request.problem()
	if err != nil {
		return nil, err
	}
	lab, err := model.FromLinks(strings.Join(links, " "))
	if err != nil {
		return nil, err
	} else if len(lab.Nodes) != len(links)+1 {
		return nil, errors.New("two neighbours have one name")
	} else if err := checkSize("the question", len(lab.Nodes), len(links)); err != nil {
		return nil, err
	}
	spec := lab.Spec("vectors")
	spec.Step, spec.Settings = true, map[string]string{"profile": config.ProfileTextbook}
	problem := solve.Problem{Then: steps, Node: request.Router, Distances: true}
	if problem.Plan, err = spec.Plan(); err != nil {
		return nil, err
	}
	solution, err := solve.Run(ctx, problem)
	if err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "--then "))
	}
	table := &newTable{Command: fmt.Sprintf(`riplab solve --links "%s" --node %s --then "%s"`,
		strings.Join(links, " "), request.Router, strings.Join(steps, `" --then "`))}
	ways := solution.Entries[len(solution.Entries)-1].Distances
	for _, n := range lab.Nodes[1:] {
		table.Neighbours = append(table.Neighbours, n.Name)
	}
	for _, destination := range named {
		table.add(destination, lab.Links, ways)
	}
	return table, nil
}

// add gives a destination its row. The router has no way to one that every neighbour calls infinite.
func (t *newTable) add(destination string, links []model.Link, all []*pb.Way) {
	var ways []*pb.Way
	for _, link := range links {
		at := slices.IndexFunc(all, func(way *pb.Way) bool {
			return way.GetNeighbor() == link.B && isNamed(destination)(way.GetDestination())
		})
		ways = append(ways, &pb.Way{Neighbor: link.B, LinkCost: uint32(link.Cost.There), Known: true})
		if at >= 0 {
			ways[len(ways)-1] = all[at]
		}
	}
	minimum := render.WorkOut(ways)
	row := newRow{Destination: destination, Terms: minimum.Terms, Cost: minimum.Result, Via: []string{}}
	for _, way := range ways {
		if way.Cost != nil && fmt.Sprint(way.GetCost()) == row.Cost {
			row.Via = append(row.Via, way.GetNeighbor())
		}
	}
	t.Rows = append(t.Rows, row)
}
