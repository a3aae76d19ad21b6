package graphfile

import (
	"slices"
	"strconv"
	"strings"
)

// A neighbourList is a node and the words after it: its neighbours, each perhaps with a cost.
type neighbourList struct {
	line  int
	node  string
	words []string
	// paired is set if punctuation shows that each neighbour has a cost.
	paired bool
}

var (
	// head matches "A: ...", "A -> ..." and "A | ...", and "A:B,2" if the line has no space.
	head      = lazyRegexp(`^\s*("[^"]*"|[^:|,;\t"]+?)\s*(?::\s|:$|->|=>|→|\|)([^|]*)$|^([^:,;\s]+):(\S+)$`)
	listWord  = lazyRegexp(`"[^"]*"|'[^']*'|[^\s,;:=(){}\[\]]+`)
	pairMarks = lazyRegexp(`[:=(]|^[^,;]*\w\s+\w[^,;]*[,;]`)
	arrows    = strings.NewReplacer("->", ",", "→", ",")
)

func splitHead(l line) (list neighbourList, isList bool) {
	match := head().FindStringSubmatch(l.text)
	if match == nil || dictionary().MatchString(l.text) {
		return list, false
	}
	rest := arrows.Replace(match[2] + match[4])
	list = neighbourList{
		line: l.number, node: strings.Trim(match[1]+match[3], `"' `), paired: pairMarks().MatchString(rest),
	}
	for _, word := range listWord().FindAllString(rest, -1) {
		list.words = append(list.words, strings.Trim(word, `"'`))
	}
	return list, true
}

// hasHeads reports whether the lines each start with a node and a mark such as a colon. The first may be a count.
func hasHeads(lines []line) bool {
	heads := 0
	for _, l := range lines {
		if _, isList := splitHead(l); isList {
			heads++
		} else if len(splitRow(l).cells) > 1 {
			return false
		}
	}
	return heads > 0
}

func (d *draft) readHeadedLists(lines []line) error {
	var lists []neighbourList
	var counts []declaredCount
	for i, l := range lines {
		list, isList := splitHead(l)
		value, notNumber := strconv.Atoi(strings.TrimSpace(l.text))
		ends := strings.Fields(list.node)
		switch {
		case i == 0 && notNumber == nil:
			counts = append(counts, declaredCount{l.number, value})
		case !isList:
			lists = append(lists, neighbourList{line: l.number, node: strings.TrimSpace(l.text)})
		case len(ends) == 2 && len(list.words) == 1 && isNumber(list.words[0]): // "A B: 2"
			lists = append(lists, neighbourList{l.number, ends[0], []string{ends[1], list.words[0]}, true})
		default:
			lists = append(lists, list)
		}
	}
	if err := d.readLists(lists); err != nil {
		return err
	}
	return d.checkCounts(counts)
}

// arePairLists reports whether rows such as "A,B,2,C,7" each give a node, and then neighbours with their costs.
func arePairLists(rows []row) bool {
	const shortestSure = 5
	for _, r := range rows {
		for i, cell := range r.cells {
			if isNumber(cell) != (i > 0 && i%2 == 0) || len(r.cells)%2 == 0 {
				return false
			}
		}
	}
	// Several columns of names and numbers may also be an edge list, but then all rows are of one length.
	return slices.ContainsFunc(rows, func(r row) bool { return len(r.cells) >= shortestSure }) &&
		(slices.ContainsFunc(rows, func(r row) bool { return len(r.cells) != len(rows[0].cells) }) ||
			slices.ContainsFunc(rows, func(r row) bool { return r.cell(0) == rows[0].cell(3) }))
}

func (d *draft) readBareLists(rows []row) error {
	var lists []neighbourList
	for _, r := range rows {
		if r.cell(0) == "" {
			return problemAt(r.line, "this line does not start with a node")
		}
		lists = append(lists, neighbourList{line: r.line, node: r.cells[0], words: r.cells[1:]})
	}
	return d.readLists(lists)
}

func (d *draft) readLists(lists []neighbourList) error {
	d.format, d.costsFrom = "neighbour lists", "the number after each neighbour"
	for _, list := range lists {
		d.name(list.line, list.node)
	}
	for i := range lists {
		lists[i].words = d.joinNames(lists[i].words)
	}
	withCosts, err := d.haveCosts(lists)
	if err != nil {
		return err
	}
	for _, list := range lists {
		if err := d.readList(list, withCosts); err != nil {
			return err
		}
	}
	return nil
}

// joinNames puts together the words of a name such as "New York", if that node has a list of its own.
func (d *draft) joinNames(words []string) (joined []string) {
	const mostWords = 4
	for len(words) > 0 {
		length := min(len(words), mostWords)
		for length > 1 && !d.has(strings.Join(words[:length], " ")) {
			length--
		}
		joined, words = append(joined, strings.Join(words[:length], " ")), words[length:]
	}
	return joined
}

// haveCosts is hard only where the nodes are numbers too.
func (d *draft) haveCosts(lists []neighbourList) (bool, error) {
	hasNumbers, isNumbered, areNodes, arePairs := false, false, true, true
	for _, list := range lists {
		if list.paired {
			return true, nil
		}
		hasNumbers = hasNumbers || slices.ContainsFunc(list.words, isQuantity)
		isNumbered = isNumbered || isNumber(list.node)
		arePairs = arePairs && len(list.words)%2 == 0
		for i, word := range list.words {
			areNodes = areNodes && d.has(word) && word != list.node && !slices.Contains(list.words[:i], word)
		}
	}
	switch {
	case !hasNumbers || !isNumbered:
		return hasNumbers, nil
	case d.Cost == "none":
		return false, nil
	case areNodes != arePairs || d.As != "":
		return arePairs || !areNodes, nil
	}
	return false, problemAt(lists[0].line,
		"the numbers after each node may be its neighbours, or neighbours and costs "+
			"in turn; choose --cost none for the one, or --as neighbours for the other")
}

func (d *draft) readList(list neighbourList, withCosts bool) error {
	for words := list.words; len(words) > 0; {
		neighbour, cost := words[0], ""
		words = words[1:]
		if isQuantity(neighbour) && !isNumber(list.node) && !d.has(neighbour) || neighbour == "" {
			return problemAt(list.line, `%q stands where a neighbour should; write a list as "A: B 2, C 7"`, neighbour)
		}
		if withCosts && len(words) == 0 {
			return problemAt(list.line, `%q has no cost; write a list as "A: B 2, C 7"`, neighbour)
		}
		if withCosts {
			cost, words = words[0], words[1:]
		}
		// Many programs list each node as its own neighbour, at cost 0.
		if neighbour != list.node || !sameNumber(cost, "0") {
			d.join(list.line, list.node, neighbour, cost)
		}
	}
	return nil
}

// areBlocks reports whether each node is alone on a line, with lines such as "B 2" under it.
func areBlocks(rows []row) bool {
	isPair := func(r row) bool { return len(r.cells) == 2 && isQuantity(r.cell(1)) }
	return slices.ContainsFunc(rows, isPair) && !isPair(rows[0]) && !slices.ContainsFunc(rows, func(r row) bool {
		return isNumber(r.cell(0)) || r.attributes != nil || len(r.cells) != 1 && !isPair(r)
	})
}

func (d *draft) readBlocks(rows []row) error {
	var lists []neighbourList
	node := ""
	for _, r := range rows {
		if len(r.cells) == 1 {
			node, r.cells = r.cell(0), nil
		}
		lists = append(lists, neighbourList{r.line, node, r.cells, true})
	}
	return d.readLists(lists)
}
