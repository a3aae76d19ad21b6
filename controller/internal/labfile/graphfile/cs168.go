package graphfile

import (
	"slices"
	"strings"
)

// In the topology files of Berkeley's CS 168, "h NAME" is a host, "s NAME" a router, and "l A B LATENCY" a link.
// Other courses write "r NAME" for a router.

// isCS168 tells such a file from an edge list whose nodes are named h, s and l.
func isCS168(lines []line) bool {
	declared, others := map[string]bool{}, 0
	var ends []string
	for _, l := range lines {
		switch words := strings.Fields(l.text); {
		case len(words) == 2 && slices.Contains([]string{"h", "s", "r"}, strings.ToLower(words[0])):
			declared[words[1]] = true
		case len(words) > 2 && strings.EqualFold(words[0], "l"):
			ends = append(ends, words[2])
		default:
			others++
		}
	}
	return 2*others < len(lines) && slices.ContainsFunc(ends, func(name string) bool { return declared[name] })
}

func (d *draft) readCS168(lines []line) error {
	d.format, d.costsFrom = "a CS 168 topology", "the links' latencies"
	for _, l := range lines {
		words := row{cells: strings.Fields(l.text)}
		switch kind, length := strings.ToLower(words.cell(0)), len(words.cells); {
		case length == 2 && (kind == "s" || kind == "r" || kind == "h"):
			d.declare(l.number, words.cell(1), nil).isHost = kind == "h"
		case (length == 3 || length == 4) && kind == "l":
			d.addEdge(l.number, words.cell(1), words.cell(2), attributes{"cost": words.cell(3)}, true)
		default:
			return problemAt(l.number,
				`write "h NAME" for a host, "s NAME" for a router, or "l A B LATENCY" for a link`)
		}
	}
	// Latencies are seconds, so fractions are usual.
	if d.Scale == 0 {
		d.Scale = scaleFor(d.values("cost"))
	}
	return nil
}
