package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// Owner returns the name of the node that a row leads to, in either family, or else its destination.
func Owner(r *pb.Route) string { return strings.TrimSuffix(r.GetDestination(), topology.IPv6Suffix) }

func via(r *pb.Route) string {
	switch {
	case !r.GetReachable():
		return "-"
	case r.GetOrigin() == "learned", r.GetOrigin() == "inherited":
		return strings.Join(append([]string{r.GetVia()}, r.GetOtherVias()...), "+")
	case r.GetOrigin() == "summary", r.GetOrigin() == "redistributed" && r.GetVia() == "":
		return r.GetOrigin()
	case Owner(r) == r.GetNode():
		return "self"
	case r.GetVia() == "" && r.GetOrigin() == "static":
		return "static"
	case r.GetVia() == "" || r.GetVia() == Owner(r):
		return "direct"
	}
	return r.GetVia()
}

func distance(r *pb.Route, metric bool) string {
	switch {
	case r.GetOrigin() == "inherited":
		return "?"
	case metric:
		return fmt.Sprint(r.GetMetric())
	case !r.GetReachable():
		return "∞"
	}
	return fmt.Sprint(r.GetCost())
}

// Cell writes a row as the lectures do: "2/E" is cost 2, via E.
func Cell(r *pb.Route) string {
	switch {
	case r == nil:
		return "none"
	case !r.GetReachable():
		return "∞"
	}
	return distance(r, false) + "/" + via(r)
}

func cells(r *pb.Route, metric bool) []string {
	ttl := "-"
	if r.TtlSeconds != nil {
		ttl = fmt.Sprint(math.Ceil(r.GetTtlSeconds()))
	}
	row := []string{r.GetDestination(), via(r), distance(r, metric), ttl}
	if detail := Detail(r); detail != "" {
		row = append(row, detail)
	}
	return row
}

// Detail says what a row holds beside its next hop and cost.
func Detail(r *pb.Route) string {
	var parts []string
	add := func(applies bool, format string, args ...any) {
		if applies {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	add(len(r.GetPath()) > 0, "path %s", strings.Join(r.GetPath(), " "))
	add(r.GetState() != "", "%s", r.GetState())
	add(r.FeasibleDistance != nil, "FD %d", r.GetFeasibleDistance())
	add(len(r.GetFeasibleSuccessors()) > 0, "feasible %s", strings.Join(r.GetFeasibleSuccessors(), " "))
	add(r.GetHops() > 0, "%s", textfile.Count(r.GetHops(), "hop"))
	add(r.GetTag() != 0, "tag %d", r.GetTag())
	return strings.Join(parts, ", ")
}

func header(metric bool) []string {
	if metric {
		return []string{"To", "Via", "Metric", "TTL"}
	}
	return []string{"To", "Via", "Cost", "TTL"}
}

// RouteList prints a row to a line, for reading by eye or by grep.
func (p *Printer) RouteList(routes []*pb.Route, metric bool) {
	rows := make([][]string, len(routes))
	for i, r := range routes {
		rows[i] = append([]string{r.GetNode()}, cells(r, metric)...)
	}
	p.Sheet(append([]string{"Node"}, header(metric)...), rows)
}

// Tables draws a table for each router, as the slides do. The changes are marked, with their reasons beside them.
func (p *Printer) Tables(tables *pb.ListRoutesResponse, changes []*pb.Change, metric bool) {
	rows := map[string][][]string{}
	changed := map[[2]string]*pb.Change{}
	for _, change := range changes {
		changed[[2]string{change.GetNode(), change.GetDestination()}] = change
	}
	for _, r := range tables.GetRoutes() {
		row := cells(r, metric)
		if change := changed[[2]string{r.GetNode(), r.GetDestination()}]; change != nil {
			row = p.marked(row, change.GetBefore(), metric,
				strings.ReplaceAll(cmp.Or(change.GetReason(), r.GetReason()), "-", " "))
		}
		rows[r.GetNode()] = append(rows[r.GetNode()], row)
	}
	for _, change := range changes {
		if change.GetAfter() == nil {
			rows[change.GetNode()] = append(rows[change.GetNode()],
				p.marked([]string{change.GetDestination(), "", "", ""}, nil, metric, "deleted"))
		}
	}
	var blocks [][]string
	for _, node := range tables.GetNodes() {
		lines := align(append([][]string{header(metric)}, rows[node]...))
		rule := strings.Repeat("─", max(len(lines[0])-len(node)-1, 1))
		blocks = append(blocks,
			slices.Concat([]string{p.Strong(node) + " " + p.Faint(rule), p.Faint(lines[0])}, lines[1:]))
	}
	p.sideBySide(blocks)
}

func (p *Printer) marked(row []string, before *pb.Route, metric bool, reason string) []string {
	for i := range 3 {
		if row[i] != "" && (before == nil || cells(before, metric)[i] != row[i]) {
			row[i] = p.mark.Render(row[i]) + strings.Repeat("*", min(i, 1, len(strings.Trim(row[i], "-"))))
		}
	}
	return append(row, p.mark.Render("◀ "+reason))
}

// Changes prints the rows that a command changed, and the offers that changed nothing.
func (p *Printer) Changes(changes []*pb.Change, refusals []*pb.Decision) {
	var rows [][]string
	for _, c := range changes {
		rows = append(rows, []string{
			c.GetNode(), c.GetDestination(), Cell(c.GetBefore()), p.mark.Render(Cell(c.GetAfter())), c.GetExplanation(),
		})
	}
	for _, d := range refusals {
		rows = append(rows, []string{
			d.GetNode(), d.GetDestination(), Cell(d.GetBefore()), "same", p.Faint(d.GetExplanation()),
		})
	}
	if len(rows) > 0 {
		p.Sheet([]string{"Node", "To", "Was", "Now", "Why"}, rows)
	}
}

// Outcome prints what a command did. Of many changes it prints the first.
func (p *Printer) Outcome(outcome *pb.Outcome) {
	const most = 200
	changes := outcome.GetChanges()
	p.Changes(changes[:min(len(changes), most)],
		outcome.GetRefusals()[:min(len(outcome.GetRefusals()), max(most-len(changes), 0))])
	if len(changes) > most {
		p.Line("... and %d more; -f csv lists them all", len(changes)-most)
	}
	p.Problems(outcome.GetProblems(), len(outcome.GetProblems()))
	traffic := textfile.Count(len(changes), "row") + " changed, " + textfile.Count(outcome.GetMessages(), "message")
	switch {
	case outcome.GetConverged() && outcome.GetSeconds() > 0:
		p.Line("%s in %s: %s", p.Verdict(true, "Converged"), Seconds(outcome.GetSeconds()), traffic)
	case outcome.GetConverged():
		p.Line("%s: %s", p.Verdict(true, "Converged"), traffic)
	case outcome.GetSettled():
		p.Line("%s: the routers have settled, so waiting longer will not help", p.Verdict(false, "Not converged"))
	case len(outcome.GetProblems()) > 0 && outcome.GetPaused():
		p.Line("%s, and paused: use `riplab round`, `tick` or `resume`", p.Verdict(false, "Not converged"))
	case len(outcome.GetProblems()) > 0:
		p.Line("%s: %s", p.Verdict(false, "Not converged"), traffic)
	case outcome.GetPaused():
		p.Line("Paused: %s", traffic)
	default:
		p.Line("Done; so far %s", traffic)
	}
}

// Rounds sums up several.
func (p *Printer) Rounds(played *pb.RoundResponse) {
	for _, loop := range played.GetLoops() {
		p.Line("%s", DescribeLoop(loop))
	}
	if played.GetStable() {
		p.Line("Stable: %s, of which the last changed nothing.", textfile.Count(played.GetRounds(), "round"))
	} else {
		p.Line("Not known to be stable: %s, of which the last changed a table.",
			textfile.Count(played.GetRounds(), "round"))
	}
}

// DescribeLoop says who looped, and for how long.
func DescribeLoop(loop *pb.Loop) string {
	return fmt.Sprintf("Packets for %s looped among %s at the start of %s.", loop.GetDestination(),
		strings.Join(loop.GetNodes(), ", "), textfile.Count(loop.GetRounds(), "round"))
}

// Problems prints the first of a number of problems.
func (p *Printer) Problems(problems []*pb.Problem, count int) {
	const most = 20
	var rows [][]string
	for _, problem := range problems[:min(len(problems), most)] {
		rows = append(rows, []string{
			p.Verdict(false, problem.GetKind()), problem.GetNode(), cmp.Or(problem.GetDestination(), "-"),
			problem.GetDetail(),
		})
	}
	if len(rows) > 0 {
		p.Sheet([]string{"Problem", "Node", "To", "Detail"}, rows)
	}
	if count > most {
		p.Line("... and %d more; -f json lists up to 1,000", count-most)
	}
}

// Why prints the chain of causes behind a route.
func (p *Printer) Why(node, destination string, why *pb.WhyResponse) {
	if route := why.GetRoute(); route != nil {
		node, destination = route.GetNode(), route.GetDestination()
	}
	p.Line("%s", p.Strong(fmt.Sprintf("%s to %s: %s", node, destination, Cell(why.GetRoute()))))
	var rows [][]string
	for i, d := range why.GetChain() {
		lead := "  because"
		if i > 0 {
			lead = "  since"
		}
		rows = append(rows, []string{
			lead, d.GetNode(), Cell(d.GetBefore()) + " → " + Cell(d.GetAfter()), d.GetExplanation(),
		})
	}
	for _, d := range why.GetRefusals() {
		rows = append(rows, []string{"  refused", d.GetNode(), "from " + d.GetNeighbor(), d.GetExplanation()})
	}
	p.Sheet(nil, rows)
	for _, note := range why.GetNotes() {
		p.Line("  %s", note)
	}
}

// Trace prints a packet's path. A long loop is cut short in the middle.
func (p *Printer) Trace(trace *pb.TraceResponse) {
	const head, tail = 12, 2
	var names []string
	for _, hop := range trace.GetHops() {
		names = append(names, hop.GetNode())
	}
	if len(trace.GetLoop()) > 0 && len(names) > head+tail+1 {
		names = slices.Concat(names[:head], []string{"…"}, names[len(names)-tail:])
	}
	p.Line("%s", strings.Join(names, " → "))
	p.Line("%s", p.Verdict(trace.GetResult() == "delivered", trace.GetExplanation()))
	if trace.GetCause() != "" {
		p.Line("%s", trace.GetCause())
	}
}
