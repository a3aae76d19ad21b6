package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// Shapes lists what FromShape can make.
func Shapes() []string { return []string{"ring", "line", "grid", "mesh", "random"} }

// FromShape makes routers R1, R2, ... in a shape. The size is their number; a grid's may be "4x6".
// The seed matters only to a random graph.
func FromShape(shape, size string, seed uint64) (*Lab, error) {
	shape = strings.ToLower(shape)
	if !slices.Contains(Shapes(), shape) {
		return nil, fmt.Errorf("there is no shape %q%s", shape, textfile.Suggest(shape, Shapes()))
	}
	count, columns, err := parseSize(shape, size)
	if err != nil {
		return nil, err
	}
	lab := &Lab{Name: fmt.Sprintf("%s-%d", shape, count)}
	for i := range count {
		lab.AddNode(fmt.Sprintf("R%d", i+1), ripconf.Place{})
	}
	switch shape {
	case "line":
		lab.grid(count)
	case "ring":
		for i := range count {
			lab.join(i, (i+1)%count)
		}
	case "grid":
		lab.grid(columns)
	case "mesh":
		for a := range count {
			for b := a + 1; b < count; b++ {
				lab.join(a, b)
			}
		}
	case "random":
		lab.scatter(rand.New(rand.NewPCG(seed, 0)))
	}
	return lab, nil
}

func parseSize(shape, size string) (count, columns int, err error) {
	least, most := 2, topology.MaxNodes
	switch shape {
	case "ring":
		least = 3
	case "mesh":
		most = int(math.Sqrt(2 * topology.MaxLinks))
	}
	count, err = strconv.Atoi(size)
	columns = int(math.Ceil(math.Sqrt(float64(count))))
	if rowText, columnText, found := strings.Cut(strings.ToLower(size), "x"); found && shape == "grid" {
		rows, _ := strconv.ParseUint(rowText, 10, 16)
		across, _ := strconv.ParseUint(columnText, 10, 16)
		count, columns, err = int(rows*across), int(across), nil
	}
	if err != nil || count < least || count > most {
		return 0, 0, fmt.Errorf("a %s cannot have %q routers: use a number from %d to %d", shape, size, least, most)
	}
	return count, columns, nil
}

func (lab *Lab) join(a, b int) {
	lab.Links = append(lab.Links, Link{A: lab.Nodes[a].Name, B: lab.Nodes[b].Name})
}

func (lab *Lab) grid(columns int) {
	const spacing = 100
	for i, n := range lab.Nodes {
		n.At = &[2]float64{float64(i % columns * spacing), float64(i / columns * spacing)}
		if (i+1)%columns != 0 && i+1 < len(lab.Nodes) {
			lab.join(i, i+1)
		}
		if i+columns < len(lab.Nodes) {
			lab.join(i, i+columns)
		}
	}
}

// scatter makes a random tree, so that the graph is connected, and adds half as many links again.
func (lab *Lab) scatter(random *rand.Rand) {
	count := len(lab.Nodes)
	joined := map[[2]int]bool{}
	add := func(a, b int) {
		if pair := [2]int{min(a, b), max(a, b)}; a != b && !joined[pair] {
			joined[pair] = true
			lab.join(pair[0], pair[1])
		}
	}
	for i := 1; i < count; i++ {
		add(random.IntN(i), i)
	}
	for len(lab.Links) < min(count*3/2, count*(count-1)/2) {
		add(random.IntN(count), random.IntN(count))
	}
}
