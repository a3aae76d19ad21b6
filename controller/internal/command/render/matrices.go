package render

import (
	"fmt"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// BellmanFord prints the matrices D and H after each pass, with the cells that it set marked.
func (p *Printer) BellmanFord(run *pb.BellmanFordResponse) {
	known := map[[2]string]*pb.Distance{}
	for i, pass := range run.GetPasses() {
		if i > 0 && len(pass.GetChanges()) == 0 {
			p.Line("%s changes nothing, so these are the shortest paths.", p.Strong(fmt.Sprintf("Pass %d", i)))
			return
		}
		fresh := map[*pb.Distance]bool{}
		for _, d := range pass.GetChanges() {
			known[[2]string{d.GetNode(), d.GetDestination()}], fresh[d] = d, i > 0
		}
		matrix := func(name, absent string, value func(*pb.Distance) string) []string {
			rows := [][]string{append([]string{p.Strong(name)}, run.GetDestinations()...)}
			for _, node := range run.GetNodes() {
				row := []string{node}
				for _, destination := range run.GetDestinations() {
					switch d := known[[2]string{node, destination}]; {
					case d == nil:
						row = append(row, absent)
					case fresh[d]:
						row = append(row, p.mark.Render(value(d))+"*")
					default:
						row = append(row, value(d))
					}
				}
				rows = append(rows, row)
			}
			return align(rows)
		}
		if i == 0 {
			p.Line("%s: D holds costs, and H the number of the first link, from each row to each column.",
				p.Strong("Start"))
		} else {
			p.Line("%s", p.Strong(fmt.Sprintf("Pass %d", i)))
		}
		p.sideBySide([][]string{
			matrix("D", "∞", func(d *pb.Distance) string { return fmt.Sprint(d.GetCost()) }),
			matrix("H", "-", firstLink),
		})
		p.Line("")
	}
}

func firstLink(d *pb.Distance) string {
	if d.GetLink() == 0 {
		return "-"
	}
	return fmt.Sprint(d.GetLink())
}
