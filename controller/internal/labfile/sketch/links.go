package sketch

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// FromLinks reads the lectures' notation: "A-B B-C:8 D" is a link, a link of cost 8, and a node alone.
// "B-C:8/3" costs 8 from B, and 3 from C.
func FromLinks(text string) (*Sketch, error) {
	s := &Sketch{Name: "lab"}
	for _, word := range strings.FieldsFunc(textfile.PlainDashes(text),
		func(r rune) bool { return unicode.IsSpace(r) || r == ',' }) {
		ends, costText, priced := strings.Cut(word, ":")
		names := strings.Split(ends, "-")
		if len(names) > 2 || len(names) == 1 && priced || !topology.ValidName(names[0]) ||
			!topology.ValidName(names[len(names)-1]) {
			return nil, fmt.Errorf(
				"%q is not a link: write A-B, or A-B:8 with a cost; names are letters, digits, '_' and '.'", word)
		}
		link := Link{A: s.node(names[0])}
		if len(names) == 1 {
			continue
		}
		link.B = s.node(names[1])
		if link.A == link.B {
			return nil, fmt.Errorf("%q joins a node to itself", word)
		}
		if priced {
			var err error
			if link.Cost, link.BackCost, err = parseCosts(costText); err != nil {
				return nil, fmt.Errorf("%q: %w", word, err)
			}
		}
		s.Links = append(s.Links, link)
	}
	if len(s.Nodes) == 0 {
		return nil, errors.New(`give at least one link, such as "A-B B-C:8"`)
	}
	return s, nil
}

func parseCosts(text string) (there, back int, err error) {
	thereText, backText, differ := strings.Cut(text, "/")
	if there, err = parseCost(thereText); err == nil && differ {
		back, err = parseCost(backText)
	}
	return there, back, err
}

func parseCost(text string) (int, error) {
	cost, err := strconv.Atoi(text)
	if err != nil || cost < 1 || cost > graphfile.HighestCost {
		return 0, fmt.Errorf("a cost is a whole number from 1 to %d", graphfile.HighestCost)
	}
	return cost, nil
}
