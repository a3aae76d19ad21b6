package lecture

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Save writes a lab's history as a script, with what each command changed and the final tables as expectations.
// The lab's file is named relative to dir, unless that is empty.
func Save(now *pb.GetStatusResponse, record *pb.GetJournalResponse, tables *pb.ListRoutesResponse, dir string) string {
	var script strings.Builder
	fmt.Fprintf(&script, "title Saved from lab %s\n%s\n", now.GetName(), LabLine(now.GetSource(), record, dir))
	// Once clocks have run, timing may break a tie either way, so only costs can be expected.
	exact := record.GetStartedPaused()
	settled := !exact
	for _, entry := range record.GetEntries() {
		fmt.Fprintf(&script, "\n%s\n", entry.GetCommand())
		exact = exact && entry.GetCommand() != "resume"
		settled = entry.GetOutcome().GetConverged() || settled && entry.GetCommand() == "pause"
		if !exact && !settled {
			continue
		}
		var nodes []string
		cells := map[string]string{}
		for _, change := range entry.GetOutcome().GetChanges() {
			nodes = append(nodes, change.GetNode())
			cells[change.GetNode()] += " " + savedCell(change.GetDestination(), change.GetAfter(), exact)
		}
		for _, node := range slices.Compact(nodes) {
			fmt.Fprintf(&script, "expect route %s%s\n", node, cells[node])
		}
	}
	if !exact && !settled {
		return script.String() + "\n# The lab was not known to have converged, so its last tables are not expected.\n"
	}
	return script.String() + "\n" + ExpectTables(tables, exact)
}

// ExpectTables writes a line for each router that expects its table. Unless it is exact, it leaves next hops open.
func ExpectTables(tables *pb.ListRoutesResponse, exact bool) string {
	var script strings.Builder
	for _, node := range tables.GetNodes() {
		fmt.Fprintf(&script, "expect table %s", node)
		for _, row := range tables.GetRoutes() {
			if row.GetNode() == node && render.Owner(row) != node {
				script.WriteString(" " + savedCell(row.GetDestination(), row, exact))
			}
		}
		script.WriteString("\n")
	}
	return script.String()
}

// LabLine writes the line that starts a lab as the journal's was started.
func LabLine(source string, record *pb.GetJournalResponse, dir string) string {
	if relative, err := filepath.Rel(dir, source); err == nil && dir != "" {
		source = filepath.ToSlash(relative) // so that the script plays on any system
	}
	line := "lab " + journal.Quoted(source)
	if strings.HasPrefix(source, "links ") {
		line = source
	}
	for _, name := range slices.Sorted(maps.Keys(record.GetSettings())) {
		line += " " + name + "=" + journal.Quoted(record.GetSettings()[name])
	}
	if record.GetOurRouters() {
		line += " --routers riplab"
	}
	if !record.GetStartedPaused() {
		line += " --live"
	}
	return line
}

func savedCell(destination string, row *pb.Route, exact bool) string {
	switch {
	case exact:
		return destination + "=" + strings.Replace(render.Cell(row), "∞", "inf", 1)
	case row.GetReachable():
		return fmt.Sprintf("%s=%d", destination, row.GetCost())
	}
	return destination + "=unreachable"
}
