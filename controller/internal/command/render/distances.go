package render

import (
	"fmt"
	"slices"
	"strings"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Minimum is the Bellman-Ford equation of one node and destination, with its numbers.
type Minimum struct {
	Node, Destination string
	// Terms are the link's cost plus the neighbour's, for each neighbour.
	Terms  []string
	Result string
	Remark string
}

func (m Minimum) String() string {
	return fmt.Sprintf("D_%s(%s) = min{%s} = %s%s", m.Node, m.Destination, strings.Join(m.Terms, ", "), m.Result,
		m.Remark)
}

// wayCost writes a cost that is absent if it is infinite, or not known.
func wayCost(way *pb.Way, cost *uint32) string {
	switch {
	case !way.GetKnown():
		return "?"
	case cost == nil:
		return "∞"
	}
	return fmt.Sprint(*cost)
}

// DistanceRows parts a distance table into the ways of each node and destination.
func DistanceRows(ways []*pb.Way) (rows [][]*pb.Way) {
	for i, way := range ways {
		if i == 0 || way.GetDestination() != ways[i-1].GetDestination() || way.GetNode() != ways[i-1].GetNode() {
			rows = append(rows, nil)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], way)
	}
	return rows
}

// WorkOut gives the minimum of one row of a distance table.
func WorkOut(row []*pb.Way) Minimum {
	m := Minimum{Node: row[0].GetNode(), Destination: row[0].GetDestination(), Result: "∞"}
	var least *pb.Way
	var chosen []string
	isLeastChosen := false
	for _, way := range row {
		m.Terms = append(m.Terms, fmt.Sprintf("%d+%s", way.GetLinkCost(), wayCost(way, way.Offered)))
		if way.Cost != nil && (least == nil || way.GetCost() < least.GetCost()) {
			least = way
		}
	}
	for _, way := range row {
		if way.GetChosen() {
			chosen = append(chosen, way.GetNeighbor())
			isLeastChosen = isLeastChosen || way.GetCost() == least.GetCost()
		}
	}
	if least == nil {
		if slices.ContainsFunc(row, func(way *pb.Way) bool { return way.Offered != nil }) {
			m.Remark = ", since the sum reaches infinity"
		}
		return m
	}
	m.Result, m.Remark = fmt.Sprint(least.GetCost()), ", via "+strings.Join(chosen, "+")
	if !isLeastChosen {
		m.Remark = ", but a rule such as hold-down keeps the router from taking it"
	}
	return m
}

// DistanceTable writes one node's costs to each destination by each neighbour, and works the minimums out.
// It marks the cells that differ from an earlier table, unless that is nil.
func DistanceTable(d Document, ways, earlier []*pb.Way) {
	rows := DistanceRows(ways)
	if len(rows) == 0 {
		d.Text("It has no neighbour, or no destination.")
		return
	}
	grid := Grid{Header: []string{"To"}}
	for _, way := range rows[0] {
		grid.Header = append(grid.Header, "via "+way.GetNeighbor())
	}
	var minimums []Minimum
	for _, row := range rows {
		cells := []GridCell{{Text: row[0].GetDestination()}}
		for _, way := range row {
			cells = append(cells, GridCell{wayCost(way, way.Cost), earlier != nil && hasChanged(way, earlier)})
		}
		grid.Rows = append(grid.Rows, cells)
		minimums = append(minimums, WorkOut(row))
	}
	d.Grid(grid)
	d.Minimums(minimums)
}

func hasChanged(way *pb.Way, earlier []*pb.Way) bool {
	wasThere := false
	for _, was := range earlier {
		if was.GetDestination() == way.GetDestination() && was.GetNeighbor() == way.GetNeighbor() {
			wasThere = true
			if wayCost(was, was.Cost) == wayCost(way, way.Cost) {
				return false
			}
		}
	}
	return wasThere || way.Cost != nil
}
