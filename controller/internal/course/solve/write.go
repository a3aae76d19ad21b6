package solve

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/outcome"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// Write shows the rounds as a book does.
func (s *Solution) Write(d render.Document) {
	d.Text(s.introduction())
	for _, phase := range s.phases() {
		if s.To != "" && s.Node == "" {
			s.writeTowardOne(d, phase)
		} else {
			s.writeInTurn(d, phase)
		}
		s.writeEnding(d, phase)
	}
	if s.Doubt != "" {
		d.Text("These tables are not the shortest paths: " + s.Doubt + ".")
	}
}

func (s *Solution) introduction() string {
	settings := []string{"Profile " + s.Settings["profile"]}
	if s.Settings["algorithm"] != config.RIP {
		settings = append(settings, "algorithm "+s.Settings["algorithm"])
	} else {
		settings = append(settings, "split horizon "+s.Settings["split-horizon"], "infinity "+s.Settings["infinity"])
	}
	cells := "A cell is cost/next hop"
	if s.Node != "" {
		cells = "A cell is the cost by way of one neighbour"
	}
	return fmt.Sprintf("%s. %s; those that have changed are marked.", strings.Join(settings, ", "), cells)
}

// A phase is the start or a step, and the rounds after it. It holds the indexes of its entries.
type phase []int

// folded stands in a phase for the rounds that are not shown.
const folded = -1

func (s *Solution) phases() (phases []phase) {
	for i, entry := range s.Entries {
		if i == 0 || entry.After != "" {
			phases = append(phases, nil)
		}
		phases[len(phases)-1] = append(phases[len(phases)-1], i)
	}
	return phases
}

// shown folds a long count. The first phase has no count, and no more rounds than there are nodes.
func (p phase) shown() []int {
	const longest, first, last = 14, 5, 5
	if len(p) <= longest || p[0] == 0 {
		return p
	}
	return slices.Concat(p[:first], []int{folded}, p[len(p)-last:])
}

func (s *Solution) title(index int) string {
	switch entry := s.Entries[index]; {
	case entry.After != "":
		return "Then: " + entry.After
	case index == 0:
		return "Round 0: before any message"
	default:
		return fmt.Sprint("Round ", entry.Round)
	}
}

func (s *Solution) foldedRounds(shown []int, at int) (from, to int) {
	return s.Entries[shown[at-1]].Round + 1, s.Entries[shown[at+1]].Round - 1
}

// writeInTurn gives each entry a table of its own.
func (s *Solution) writeInTurn(d render.Document, p phase) {
	shown := p.shown()
	for at, index := range shown {
		if index == folded {
			from, to := s.foldedRounds(shown, at)
			d.Heading(fmt.Sprintf("Rounds %d to %d", from, to))
			d.Text("The count goes on. -f csv and -f json have every round.")
			continue
		}
		entry := s.Entries[index]
		if entry.Quiet && entry.After == "" && s.Node == "" {
			d.Heading("Stable")
			continue
		}
		d.Heading(s.title(index))
		if entry.Output != "" {
			d.Verbatim(entry.Output)
		}
		switch {
		case entry.Quiet && entry.After != "":
		case s.Node != "":
			// A round that changes no route may still bring the neighbours' last changes.
			render.DistanceTable(d, entry.Distances, s.distancesBefore(index))
		default:
			d.Grid(s.allPairs(index))
		}
	}
}

func (s *Solution) distancesBefore(index int) []*pb.Way {
	if index == 0 {
		return nil
	}
	return append([]*pb.Way{}, s.Entries[index-1].Distances...)
}

// cells returns an entry's rows as cells, marked where they differ from the entry before.
func (s *Solution) cells(index int) (cells []render.GridCell) {
	before := map[[2]string]string{}
	for _, row := range s.Entries[max(index-1, 0)].Routes {
		before[[2]string{row.Node, row.Destination}] = row.cell()
	}
	for _, row := range s.Entries[index].Routes {
		was := cmp.Or(before[[2]string{row.Node, row.Destination}], "∞")
		cells = append(cells, render.GridCell{Text: row.cell(), Marked: row.cell() != was})
	}
	return cells
}

func (r *Row) cell() string {
	if !r.Reachable {
		return "∞"
	}
	return strings.TrimSuffix(fmt.Sprintf("%d/%s", r.Cost, r.Via), "/")
}

// allPairs has a row for each router, and a column for each destination.
func (s *Solution) allPairs(index int) render.Grid {
	grid, routes := render.Grid{Header: []string{"From"}}, s.Entries[index].Routes
	for i, cell := range s.cells(index) {
		if i == 0 || routes[i].Node != routes[i-1].Node {
			grid.Rows = append(grid.Rows, []render.GridCell{{Text: routes[i].Node}})
		}
		if len(grid.Rows) == 1 {
			grid.Header = append(grid.Header, "to "+routes[i].Destination)
		}
		grid.Rows[len(grid.Rows)-1] = append(grid.Rows[len(grid.Rows)-1], cell)
	}
	return grid
}

// writeTowardOne gives a whole phase one table, with a row for each round and a column for each router.
func (s *Solution) writeTowardOne(d render.Document, p phase) {
	first := s.Entries[p[0]]
	if first.After == "" {
		d.Heading("Toward " + s.To)
	} else {
		d.Heading(s.title(p[0]))
	}
	if first.Output != "" {
		d.Verbatim(first.Output)
	}
	if first.Quiet {
		return
	}
	grid := render.Grid{Header: []string{"Round"}}
	for _, row := range first.Routes {
		grid.Header = append(grid.Header, row.Node)
	}
	shown := p.shown()
	for at, index := range shown {
		if index == folded {
			from, to := s.foldedRounds(shown, at)
			dots := slices.Repeat([]render.GridCell{{Text: "…"}}, len(first.Routes))
			grid.Rows = append(grid.Rows, append([]render.GridCell{{Text: fmt.Sprintf("%d to %d", from, to)}}, dots...))
			continue
		}
		name := fmt.Sprint(s.Entries[index].Round)
		if s.Entries[index].After != "" {
			name = "at once"
		}
		grid.Rows = append(grid.Rows, append([]render.GridCell{{Text: name}}, s.cells(index)...))
	}
	d.Grid(grid)
}

// lastChange returns the last entry of a phase whose rows differ from those before it, or else its first.
func (s *Solution) lastChange(p phase) int {
	for _, index := range slices.Backward(p[1:]) {
		if !slices.Equal(s.Entries[index].Routes, s.Entries[index-1].Routes) {
			return index
		}
	}
	return p[0]
}

func (s *Solution) writeEnding(d render.Document, p phase) {
	first, last := s.Entries[p[0]], s.Entries[p[len(p)-1]]
	switch {
	case len(p) == 1 && (first.Quiet || first.isContinued):
		return
	case !last.Quiet:
		d.Text(fmt.Sprintf("The tables are still changing in round %d, where solve stops. Set a lower infinity.",
			last.Round))
	case first.After == "":
		d.Text(fmt.Sprintf("Round %d changes no route, so the tables are stable after %s.", last.Round,
			textfile.Count(last.Round-1, "round")))
	default:
		d.Text(fmt.Sprintf("Round %d changes no route, so the tables are stable %s after the step.", last.Round,
			textfile.Count(last.Round-1-first.Round, "round")))
	}
	if since := s.lastChange(p); s.Entries[since].Round < last.Round-1 && s.To+s.Node != "" {
		d.Text(fmt.Sprintf("The routes shown have not changed since round %d; others have.", s.Entries[since].Round))
	}
	var loops []*pb.Loop
	for _, index := range p {
		loops = append(loops, s.Entries[index].Loops...)
	}
	for _, loop := range outcome.MergeLoops(loops) {
		if s.To == "" || s.To == loop.GetDestination() {
			d.Text(render.DescribeLoop(loop))
		}
	}
}

// WriteJSON writes an entry at a time, since a long count has millions of rows.
func (s *Solution) WriteJSON(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, `{"rounds": [`)
	for i, entry := range s.Entries {
		if i > 0 {
			fmt.Fprint(out, ",")
		}
		whole := struct {
			*Entry
			Distances []json.RawMessage `json:"distances,omitempty"`
		}{entry, render.RawList(entry.Distances)}
		if err := render.JSON(out, whole, false); err != nil {
			return err
		}
	}
	fmt.Fprintf(out, "], \"stable\": %t}\n", s.Stable)
	return out.Flush()
}

// WriteCSV writes a line for each row of each entry.
func (s *Solution) WriteCSV(w io.Writer) error {
	lines := [][]string{{"round", "after", "node", "destination", "via", "cost", "reachable"}}
	for _, entry := range s.Entries {
		for _, r := range entry.Routes {
			lines = append(lines, []string{
				fmt.Sprint(entry.Round), entry.After, r.Node, r.Destination, r.Via, fmt.Sprint(r.Cost),
				fmt.Sprint(r.Reachable),
			})
		}
		if err := render.WriteCSV(w, lines); err != nil {
			return err
		}
		lines = nil
	}
	return nil
}
