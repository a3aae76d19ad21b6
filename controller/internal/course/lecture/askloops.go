package lecture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func (p *parser) askLoop(args []string) (*Question, error) {
	plan := p.plan
	names, err := nodeNames(plan, args)
	if err != nil {
		return nil, err
	}
	to, part := names[0], Part{Kind: "set"}
	for _, n := range plan.Nodes {
		if n.Role.Routes() && n.Name != to {
			part.Choices = append(part.Choices, Choice{Value: n.Name})
		}
	}
	slices.SortFunc(part.Choices, func(a, b Choice) int { return topology.CompareNames(a.Value, b.Value) })
	find := func(word string) (string, error) {
		found, err := nodeNames(plan, []string{word})
		return strings.Join(found, ""), err
	}
	solve := func(ctx context.Context, s *scene) ([]Key, error) {
		looping, err := s.looping(ctx, to)
		if err != nil {
			return nil, err
		}
		why, err := s.explainNextHops(ctx, to, looping)
		return []Key{{writeSet(looping), why}}, err
	}
	return &Question{
		Text: fmt.Sprintf("Which routers will pass packets for %s round a loop?", to),
		Hint: "Name the routers that are in the loop, or write none.", Parts: []Part{part},
		read: func(answer string) ([]string, error) { return readSet(answer, find) }, solve: solve,
	}, nil
}

// explainNextHops gives some routers' routes to a destination. Those that have changed since the question come with
// their reasons. With no router named it gives those that have changed, or if none has, all.
func (s *scene) explainNextHops(ctx context.Context, to string, nodes []string) (string, error) {
	tables, err := s.client.ListRoutes(ctx, &pb.ListRoutesRequest{Nodes: nodes, Destination: to})
	var all, changed []string
	for _, row := range tables.GetRoutes() {
		part := row.GetNode() + " has " + render.Cell(row)
		if slices.ContainsFunc(s.since.changes, func(c *pb.Change) bool {
			return c.GetNode() == row.GetNode() && c.GetDestination() == row.GetDestination()
		}) {
			part += " (" + s.explainRow(ctx, row.GetNode(), row.GetPrefix()) + ")"
			changed = append(changed, part)
		}
		if row.GetNode() != to {
			all = append(all, part)
		}
	}
	if len(nodes) == 0 && len(changed) > 0 {
		all = changed
	}
	return cmp.Or(strings.Join(all, "; "), "no router has a route to "+to), err
}

func (p *parser) askLoopRounds(args []string) (*Question, error) {
	names, err := nodeNames(p.plan, args)
	if err != nil {
		return nil, err
	}
	to := names[0]
	read := func(answer string) ([]string, error) {
		words := answerWords(answer, "round", "rounds")
		if len(words) != 1 || wholeNumber(words[0]) == "" {
			return nil, errors.New("write one whole number")
		}
		return []string{wholeNumber(words[0])}, nil
	}
	solve := func(ctx context.Context, s *scene) ([]Key, error) {
		all := s.loopsToward(to)
		why, err := s.explainNextHops(ctx, to, all.GetNodes())
		if all.GetRounds() > 0 {
			why = render.DescribeLoop(all) + " Then " + why
		}
		return []Key{{fmt.Sprint(all.GetRounds()), why}}, err
	}
	check := func(steps []step, at int) error {
		if !slices.ContainsFunc(steps[at:],
			func(s step) bool { return s.playsRounds() }) {
			return errors.New("this counts the rounds that follow it, and there are none; add `round --until-stable`")
		}
		return nil
	}
	return &Question{
		Text: fmt.Sprintf("How many rounds will begin with packets for %s in a loop?", to),
		Hint: "Give a number.", Parts: []Part{{Kind: "number"}}, read: read, solve: solve, check: check,
	}, nil
}
