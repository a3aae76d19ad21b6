package lecture

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A rowQuestion asks for some rows of one router's table.
type rowQuestion struct {
	plan     *topology.Plan
	node     *topology.Node
	prefixes []netip.Prefix
	// kind is "cost" if the next hop is not asked for.
	kind string
}

func (p *parser) newRowQuestion(kind string, args []string) (*rowQuestion, error) {
	n, err := findRouter(p.plan, args[0])
	if err != nil {
		return nil, err
	}
	r := &rowQuestion{plan: p.plan, node: n, kind: kind}
	for _, name := range args[1:] {
		prefix, err := p.plan.FindDestination(name)
		switch {
		case err != nil:
			return nil, err
		case prefix == n.Prefix():
			return nil, fmt.Errorf("%s is 0 from itself; ask about another destination", n.Name)
		case !slices.Contains(r.prefixes, prefix):
			r.prefixes = append(r.prefixes, prefix)
		}
	}
	return r, nil
}

func (p *parser) askRoute(args []string) (*Question, error) {
	return p.askRow("route", args, "What will %s's route to %s be?",
		"Give the cost and the next hop, as COST/HOP, or inf.")
}

func (p *parser) askCost(args []string) (*Question, error) {
	return p.askRow("cost", args, "What will %s's cost to %s be?", "Give a number, or inf.")
}

func (p *parser) askRow(kind string, args []string, text, hint string) (*Question, error) {
	r, err := p.newRowQuestion(kind, args)
	if err != nil {
		return nil, err
	}
	destination := p.plan.DestinationName(r.prefixes[0])
	read := func(answer string) ([]string, error) {
		words := routeWords(answer)
		// The answer may repeat the destination, as a table's does.
		if name, _, isNamed := strings.Cut(answer, "="); isNamed &&
			strings.EqualFold(strings.TrimSpace(name), destination) {
			words = words[1:]
		}
		value, rest, err := r.readRow(words, destination)
		// A next hop that was not asked for, or that leads nowhere, does no harm.
		if _, notNode := r.plan.FindNode(strings.Join(rest, " ")); notNode == nil && !strings.Contains(value, "/") &&
			wholeNumber(rest[0]) == "" {
			rest = nil
		}
		if err == nil && len(rest) > 0 {
			err = fmt.Errorf("%q is one word too many", rest[0])
		}
		return []string{value}, err
	}
	return &Question{
		Text: fmt.Sprintf(text, r.node.Name, destination), Hint: hint,
		Parts: []Part{r.part("")}, read: read, solve: r.solve,
	}, nil
}

func (p *parser) askTable(args []string) (*Question, error) {
	r, err := p.newRowQuestion("route", args)
	if err != nil {
		return nil, err
	}
	if len(r.prefixes) == 0 {
		r.prefixes = slices.DeleteFunc(p.shownPrefixes(), func(prefix netip.Prefix) bool {
			return prefix == r.node.Prefix()
		})
	}
	if len(r.prefixes) == 0 {
		return nil, fmt.Errorf("%s has no other destination to ask about; name some", r.node.Name)
	}
	q := &Question{Text: fmt.Sprintf("What will %s's table be?", r.node.Name), read: r.readTable, solve: r.solve}
	var names []string
	for _, prefix := range r.prefixes {
		names = append(names, p.plan.DestinationName(prefix))
		q.Parts = append(q.Parts, r.part(names[len(names)-1]))
	}
	q.Hint = fmt.Sprintf("Give DEST=COST/HOP or DEST=inf for each of %s, on one line.", strings.Join(names, ", "))
	return q, nil
}

// shownPrefixes lists the destinations of the last `show`, or else every destination that has a name.
func (p *parser) shownPrefixes() (prefixes []netip.Prefix) {
	names := p.shown
	if len(names) == 0 {
		names = slices.SortedFunc(slices.Values(append(p.plan.NodeNames(), p.plan.Outside()...)), topology.CompareNames)
	}
	for _, name := range names {
		if prefix, err := p.plan.FindDestination(name); err == nil && !slices.Contains(prefixes, prefix) {
			prefixes = append(prefixes, prefix)
		}
	}
	return prefixes
}

func (r *rowQuestion) part(label string) Part {
	var names []string
	for _, port := range r.node.Ports {
		for _, far := range port.Neighbors() {
			names = append(names, far.Node.Name)
		}
	}
	slices.SortFunc(names, topology.CompareNames)
	part := Part{Label: label, Kind: r.kind}
	for _, name := range slices.Compact(names) {
		part.Choices = append(part.Choices, Choice{Value: name})
	}
	return part
}

var noRoute = regexp.MustCompile(`(?i)\b(no route|not reachable)\b`)

func routeWords(answer string) []string {
	return answerWords(noRoute.ReplaceAllString(answer, infinite), "via", "through", "cost", "next", "hop", "at", "to")
}

func isUnreachable(word string) bool {
	return command.IsInfinite(word) || slices.Contains([]string{"none", "unreachable", "infinite", "oo"},
		strings.ToLower(word))
}

// readRow takes a cost and a next hop, in either order, off the front of some words.
func (r *rowQuestion) readRow(words []string, destination string) (value string, rest []string, err error) {

	switch {
	case len(words) == 0:
		return "", nil, fmt.Errorf("there is no cost for %s", destination)
	case isUnreachable(words[0]):
		return infinite, words[1:], nil
	case r.kind == "cost" && wholeNumber(words[0]) != "":
		return wholeNumber(words[0]), words[1:], nil
	case r.kind == "cost":
		return "", nil, fmt.Errorf("%q is not a cost", words[0])
	case len(words) < 2:
		return "", nil, fmt.Errorf("%q needs both a cost and a next hop, as in 3/%s", words[0], r.someNeighbor())
	}
	cost, via := words[0], words[1]
	if wholeNumber(cost) == "" {
		cost, via = via, cost
	}
	if strings.EqualFold(via, "direct") {
		via = destination
	}
	n, err := r.plan.FindNode(via)
	if wholeNumber(cost) == "" || err != nil {
		return "", nil, fmt.Errorf("%q and %q are not a cost and a node, as in 3/%s", words[0], words[1],
			r.someNeighbor())
	}
	return wholeNumber(cost) + "/" + n.Name, words[2:], nil
}

func (r *rowQuestion) someNeighbor() string {
	if choices := r.part("").Choices; len(choices) > 0 {
		return choices[0].Value
	}
	return r.node.Name
}

// readTable takes a destination that is left out to be unreachable, as in a router's own table.
func (r *rowQuestion) readTable(answer string) ([]string, error) {
	values := make([]string, len(r.prefixes))
	words := routeWords(answer)
	if len(words) == 1 && isUnreachable(words[0]) {
		words = nil
	}
	for len(words) > 0 {
		prefix, err := r.plan.FindDestination(words[0])
		at := slices.Index(r.prefixes, prefix)
		switch {
		case err == nil && prefix == r.node.Prefix() && len(words) > 1 && words[1] == "0":
			words = r.skipOwnRow(words[2:])
			continue
		case at < 0:
			return nil, fmt.Errorf("%q is not one of the destinations; write each as DEST=COST/HOP or DEST=inf",
				words[0])
		case values[at] != "":
			return nil, fmt.Errorf("%s is given twice", words[0])
		}
		if values[at], words, err = r.readRow(words[1:], r.plan.DestinationName(prefix)); err != nil {
			return nil, err
		}
	}
	for i := range values {
		values[i] = cmp.Or(values[i], infinite)
	}
	return values, nil
}

// skipOwnRow passes over the next hop of a router's row for itself, if one is given.
func (r *rowQuestion) skipOwnRow(words []string) []string {
	if len(words) > 0 && (strings.EqualFold(words[0], r.node.Name) || strings.EqualFold(words[0], "self")) {
		return words[1:]
	}
	return words
}

func (r *rowQuestion) solve(ctx context.Context, s *scene) (keys []Key, err error) {
	request := &pb.ListRoutesRequest{Nodes: []string{r.node.Name}, All: true, Distances: r.node.Role == topology.Router}
	table, err := s.client.ListRoutes(ctx, request)
	if err != nil {
		return nil, err
	}
	for _, prefix := range r.prefixes {
		row, destination := findRow(table.GetRoutes(), prefix.String()), r.plan.DestinationName(prefix)
		key := Key{Value: infinite, Why: s.explainRow(ctx, r.node.Name, prefix.String())}
		switch {
		case !row.GetReachable():
		case r.kind == "cost":
			key.Value = fmt.Sprint(row.GetCost())
		case row.GetVia() == "":
			return nil, fmt.Errorf("%s's route to %s has no next hop; ask for its cost", r.node.Name, destination)
		default:
			key.Value = fmt.Sprintf("%d/%s", row.GetCost(), row.GetVia())
		}
		ways := slices.DeleteFunc(slices.Clone(table.GetDistances()), func(w *pb.Way) bool {
			return w.GetDestination() != destination
		})
		if len(ways) > 1 && !slices.ContainsFunc(ways, func(w *pb.Way) bool { return !w.GetKnown() }) {
			key.Why += ". " + render.WorkOut(ways).String()
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// explainRow gives the router's own reasons for a row: what changed it since the question, and what it last refused.
func (s *scene) explainRow(ctx context.Context, node, prefix string) string {
	var reasons []string
	for _, change := range s.since.changes {
		if change.GetNode() == node && cmp.Or(change.GetAfter(), change.GetBefore()).GetPrefix() == prefix {
			reasons = []string{change.GetExplanation()}
		}
	}
	// The change over several rounds is no step that a student takes. The last round's is.
	if len(reasons) > 0 && s.rounds().GetRounds() > 1 {
		return s.lastDecision(ctx, node, prefix, "%s")
	}
	for _, d := range s.since.refusals {
		if d.GetNode() == node && d.GetPrefix() == prefix && (len(reasons) == 0 || d.GetReason() != "refreshed") {
			reasons = append(reasons, d.GetExplanation())
		}
	}
	if len(reasons) == 0 {
		return s.lastDecision(ctx, node, prefix, "it is unchanged (%s)")
	}
	return strings.Join(reasons, "; ")
}

// lastDecision puts the reason for a route into a format.
func (s *scene) lastDecision(ctx context.Context, node, prefix, format string) string {
	why, err := s.client.Why(ctx, &pb.WhyRequest{Node: node, Destination: prefix})
	switch {
	case err != nil:
		return status.Convert(err).Message()
	case len(why.GetChain()) == 0:
		return strings.Join(why.GetNotes(), "; ")
	}
	return fmt.Sprintf(format, why.GetChain()[0].GetExplanation())
}
