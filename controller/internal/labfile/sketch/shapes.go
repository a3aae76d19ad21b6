package sketch

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// Shapes lists what FromShape can make.
func Shapes() []string { return []string{"ring", "line", "grid", "mesh", "random"} }

// FromShape makes routers R1, R2, ... in a shape. The size is their number; a grid's may be "4x6".
// The seed matters only to a random graph.
func FromShape(shape, size string, seed uint64) (*Sketch, error) {
	shape = strings.ToLower(shape)
	if !slices.Contains(Shapes(), shape) {
		return nil, fmt.Errorf("there is no shape %q%s", shape, textfile.Suggest(shape, Shapes()))
	}
	count, columns, err := parseSize(shape, size)
	if err != nil {
		return nil, err
	}
	s := &Sketch{Name: fmt.Sprintf("%s-%d", shape, count)}
	for i := range count {
		s.node(fmt.Sprintf("R%d", i+1))
	}
	switch shape {
	case "line":
		s.grid(count)
	case "ring":
		for i := range count {
			s.join(i, (i+1)%count)
		}
	case "grid":
		s.grid(columns)
	case "mesh":
		for a := range count {
			for b := a + 1; b < count; b++ {
				s.join(a, b)
			}
		}
	case "random":
		s.scatter(rand.New(rand.NewPCG(seed, 0)))
	}
	return s, nil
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

func (s *Sketch) join(a, b int) { s.Links = append(s.Links, Link{A: s.Nodes[a], B: s.Nodes[b]}) }

func (s *Sketch) grid(columns int) {
	const spacing = 100
	for i, n := range s.Nodes {
		n.Position = &topology.Position{X: float64(i % columns * spacing), Y: float64(i / columns * spacing)}
		if (i+1)%columns != 0 && i+1 < len(s.Nodes) {
			s.join(i, i+1)
		}
		if i+columns < len(s.Nodes) {
			s.join(i, i+columns)
		}
	}
}

// scatter makes a random tree, so that the graph is connected, and adds half as many links again.
func (s *Sketch) scatter(random *rand.Rand) {
	count := len(s.Nodes)
	joined := map[[2]int]bool{}
	add := func(a, b int) {
		if pair := [2]int{min(a, b), max(a, b)}; a != b && !joined[pair] {
			joined[pair] = true
			s.join(pair[0], pair[1])
		}
	}
	for i := 1; i < count; i++ {
		add(random.IntN(i), i)
	}
	for len(s.Links) < min(count*3/2, count*(count-1)/2) {
		add(random.IntN(count), random.IntN(count))
	}
}
