package model

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// HighestCost is just below the highest infinity.
const HighestCost = topology.HighestInfinity - 1

// A Cost holds a link's cost from A to B, and from B back to A. The zero Cost is 1 both ways.
type Cost struct{ There, Back int }

// String writes a cost as "3", or as "3/5" if the way back differs.
func (c Cost) String() string {
	there, back := max(c.There, 1), max(c.Back, 1)
	return strings.TrimSuffix(fmt.Sprintf("%d/%d", there, back), fmt.Sprintf("/%d", there))
}

// MarshalText writes a cost as String does.
func (c Cost) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads what String writes.
func (c *Cost) UnmarshalText(text []byte) error {
	there, back, differs := strings.Cut(string(text), "/")
	if !differs {
		back = there
	}
	c.There, _ = strconv.Atoi(there) // what is no number becomes 0
	c.Back, _ = strconv.Atoi(back)
	if min(c.There, c.Back) < 1 || max(c.There, c.Back) > HighestCost {
		return fmt.Errorf("a cost is a whole number from 1 to %d", HighestCost)
	}
	return nil
}

// FromLinks reads the lectures' notation: "A-B B-C:8 D" is a link, a link of cost 8, and a node alone.
// "B-C:8/3" costs 8 from B, and 3 from C.
func FromLinks(text string) (*Lab, error) {
	lab, isAdded := &Lab{Name: "lab"}, map[string]bool{}
	for _, word := range strings.FieldsFunc(textfile.PlainDashes(text),
		func(r rune) bool { return unicode.IsSpace(r) || r == ',' }) {
		ends, cost, hasCost := strings.Cut(word, ":")
		names := strings.Split(ends, "-")
		if len(names) > 2 || len(names) == 1 && hasCost || !topology.ValidName(names[0]) ||
			!topology.ValidName(names[len(names)-1]) {
			return nil, fmt.Errorf(
				"%q is not a link: write A-B, or A-B:8 with a cost; names are letters, digits, '_' and '.'", word)
		}
		for _, name := range names {
			if !isAdded[name] {
				isAdded[name] = true
				lab.AddNode(name, ripconf.Place{})
			}
		}
		if len(names) == 1 {
			continue
		}
		link := Link{A: names[0], B: names[1]}
		if link.A == link.B {
			return nil, fmt.Errorf("%q joins a node to itself", word)
		}
		if err := link.Cost.UnmarshalText([]byte(cost)); hasCost && err != nil {
			return nil, fmt.Errorf("%q: %w", word, err)
		}
		lab.Links = append(lab.Links, link)
	}
	if len(lab.Nodes) == 0 {
		return nil, errors.New(`give at least one link, such as "A-B B-C:8"`)
	}
	return lab, nil
}
