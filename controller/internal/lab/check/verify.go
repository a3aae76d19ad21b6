package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// Verify checks the kernels' tables, walks every path, and sends real packets.
func (c *Checker) Verify(ctx context.Context) (*pb.VerifyResponse, error) {
	whole := &pb.VerifyResponse{Ok: true, Simulated: c.fleet.Simulated()}
	whole.Notes = slices.Clone(c.fleet.Plan.Spec.Origin.Doubts)
	for _, family := range survey.Families(c.fleet).Each() {
		part, err := c.verifyFamily(ctx, family)
		if err != nil {
			return nil, err
		}
		problems := joinNew(whole.GetProblems(), part.GetProblems(), sameProblem)
		repeated := len(whole.GetProblems()) + len(part.GetProblems()) - len(problems)
		whole.Ok = whole.GetOk() && part.GetOk()
		whole.Problems = problems[:min(len(problems), verify.MostProblems)]
		whole.ProblemCount += part.GetProblemCount() - uint32(repeated)
		whole.Notes = joinNew(whole.GetNotes(), part.GetNotes(), func(a, b string) bool { return a == b })
		whole.RoutesChecked += part.GetRoutesChecked()
		whole.PathsWalked += part.GetPathsWalked()
		whole.BeyondInfinity += part.GetBeyondInfinity()
		whole.PacketsSent += part.GetPacketsSent()
		whole.PacketsDelivered += part.GetPacketsDelivered()
	}
	return whole, nil
}

func (c *Checker) verifyFamily(ctx context.Context, family config.Families) (*pb.VerifyResponse, error) {
	network, err := survey.WithMetrics(ctx, c.fleet, family)
	if err != nil {
		return nil, err
	}
	var report, tables, loops verify.Report
	judge := verify.NewJudge(network)
	judge.CheckAddresses(&report)
	paths := judge.ExpectedPaths(&report)
	var sent int
	var lost []verify.Path
	// The tables are judged while the packets are on their way.
	err = c.fleet.Network.Each(2, func(task int) (err error) {
		if task == 0 {
			sent, lost, err = c.sendPackets(ctx, network, paths)
			return err
		}
		judge.CompareTables(verify.RoutesInUse, &tables)
		judge.FindLoops(&loops)
		return nil
	})
	if err != nil {
		return nil, err
	}
	notes := c.verifyNotes(network, &report, &tables)
	if c.tablesDecide(network) {
		report.Add(tables)
		report.Add(loops)
	} else if len(lost) == 0 {
		notes = slices.Concat(notes, report.Doubts, toleratedNotes(tables, loops))
	}
	judge.Explain(lost, &report)
	// Routes that will not last matter only while nothing else is wrong.
	if report.ProblemCount == 0 {
		judge.FindUnrepeatedRoutes(&report)
		judge.FindLapses(&report)
	}
	problems := slices.Concat(c.deadRouters(), survey.Mismatches(c.fleet), c.flaws(), report.Problems)
	// Under a policy no right answer shows that the tables have come to rest, so the routers are asked.
	if len(problems) == 0 && network.Policy() != "" {
		if problems, err = c.unsettledRouters(ctx); err != nil {
			return nil, err
		}
	}
	count := len(problems) + report.ProblemCount - len(report.Problems)
	if count == 0 && len(paths) == 0 && (!hasFailure(network) || tables.Routes == 0) {
		problems, count = []*pb.Problem{nothingChecked(network)}, 1
	}
	return &pb.VerifyResponse{
		Ok:           count == 0,
		Problems:     problems[:min(len(problems), verify.MostProblems)],
		ProblemCount: uint32(count), Notes: notes,
		RoutesChecked: uint32(tables.Routes), PathsWalked: uint32(report.Paths),
		BeyondInfinity: uint32(tables.BeyondInfinity),
		PacketsSent:    uint32(sent), PacketsDelivered: uint32(len(paths) - len(lost)),
	}, nil
}

func (c *Checker) unsettledRouters(ctx context.Context) (problems []*pb.Problem, err error) {
	states, err := c.fleet.SyncAll(ctx)
	for _, s := range c.fleet.Sessions() {
		if isUnsettled(states[s]) {
			problems = append(problems, stillChanging(s))
		}
	}
	return problems, err
}

// flaws reports the mistakes that have kept links out of a lab which is wired by its subnets.
func (c *Checker) flaws() (problems []*pb.Problem) {
	for _, flaw := range c.fleet.Plan.Spec.Origin.Flaws {
		problems = append(problems, &pb.Problem{Kind: verify.WrongSubnet, Node: flaw.Node, Detail: flaw.Detail})
	}
	return problems
}

// tablesDecide reports whether a table that differs from Bellman-Ford is a failure.
// Someone else's configuration may mean it to, in ways that riplab cannot read.
// But after a silent failure, a difference is a route that has yet to time out.
func (c *Checker) tablesDecide(network *verify.Network) bool {
	return !network.HasForeignNodes() || c.fleet.HasSilentFailure()
}

// hasFailure reports whether a link or a router has been put out of use,
// so that a lack of routes is what there is to check.
func hasFailure(network *verify.Network) bool {
	return slices.ContainsFunc(network.Nodes, func(n *verify.Node) bool {
		return n.Router && !n.Relays || slices.ContainsFunc(n.Wires, func(w verify.Wire) bool { return w.Failed })
	})
}

func nothingChecked(network *verify.Network) *pb.Problem {
	return &pb.Problem{
		Kind: verify.NothingChecked, Node: network.Nodes[0].Name,
		Detail: "has no other node to reach, nor has any: a lab needs two nodes with addresses, " +
			"joined by links and not hidden or filtered",
	}
}

func policyNote(policy string) string {
	return "routes need not be the shortest, because of " + policy +
		"; so kernels are checked against their routers' own tables and for next hops that work, " +
		"and not against Bellman-Ford"
}

func differenceNote(problems []*pb.Problem, count int) string {
	return fmt.Sprintf("every packet arrives, but the tables differ from the shortest paths in %s; first: %s",
		textfile.Count(count, "place"), DescribeProblem(problems[0]))
}

// toleratedNotes tells what is amiss in the tables of a lab whose packets all arrive.
func toleratedNotes(tables, loops verify.Report) (notes []string) {
	if tables.ProblemCount > 0 {
		notes = append(notes, differenceNote(tables.Problems, tables.ProblemCount))
	}
	if loops.ProblemCount > 0 {
		notes = append(notes, fmt.Sprintf("the nodes reach each other, but the tables hold loops: %d; first: %s",
			loops.ProblemCount, DescribeProblem(loops.Problems[0])))
	}
	return notes
}

func (c *Checker) verifyNotes(network *verify.Network, report, tables *verify.Report) (notes []string) {
	note := func(applies bool, format string, args ...any) {
		if applies {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	policy := network.Policy()
	note(policy != "", "%s", policyNote(policy))
	note(report.Unrouted > 0 && tables.BeyondInfinity == 0,
		"paths with no route, which the lab's settings allow: %d", report.Unrouted)
	note(report.Hidden > 0, "paths not judged, because of riplab.hidden: %d", report.Hidden)
	note(report.Apart > 0, "paths not judged, because no working link joins their ends: %d", report.Apart)
	note(tables.BeyondInfinity > 0, "%d routes are expected to be absent, because their metric would reach infinity",
		tables.BeyondInfinity)
	for _, n := range network.Nodes {
		note(c.fleet.Nodes[n.Index].Hidden, "%s is not judged, because of riplab.hidden", n.Name)
		note(n.Router && !n.NotStarted && !c.fleet.Nodes[n.Index].Running(),
			"%s is not running, so its table is not checked and routes to it are expected to be absent", n.Name)
		note(n.Router && !n.Relays && c.fleet.Nodes[n.Index].Running() && !n.Speaks,
			"%s does not route %s, so routes of that family to it or through it are expected to be absent",
			n.Name, map[bool]string{false: "IPv4", true: "IPv6"}[network.IsIPv6])
		note(n.Router && !n.Speaks && n.Relays && !n.NotStarted,
			"%s runs no RIP, so only its packets are checked", n.Name)
	}
	return notes
}
