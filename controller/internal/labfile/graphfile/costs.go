package graphfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/router/textfile"
)

var (
	numberPattern = lazyRegexp(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	// In 1,000 the comma may part the thousands, so that is left as an error.
	decimalComma = lazyRegexp(`^(\d+),(\d{1,2})$`)
	withUnit     = lazyRegexp(`^([\d.]+) ?(ms|s|km|m|mi)$`)

	sureCostName   = lazyRegexp(`cost|weight|metric`)
	likelyCostName = lazyRegexp(`dist|delay|latency|length|^(value|(x|edge )?label|len|w|c|d|km|ms)$`)
	// structuralName matches what identifies or draws an edge.
	structuralName = lazyRegexp(
		`^(|id|key|index|edge ?id|source|target|sourceport|targetport|[rgbxyz]|(pen)?width|\w*size|minlen|thickness)$`)
)

func parseNumber(text string) (float64, bool) {
	if whole, err := strconv.Atoi(text); err == nil { // most are, and the patterns are slow
		return float64(whole), true
	}
	text = decimalComma().ReplaceAllString(textfile.PlainDashes(text), "$1.$2")
	if !numberPattern().MatchString(text) {
		return 0, false
	}
	number, err := strconv.ParseFloat(text, 64)
	return number, err == nil
}

func isCostName(name string) bool {
	name = strings.ToLower(name)
	return sureCostName().MatchString(name) || likelyCostName().MatchString(name)
}

func isNumber(text string) bool {
	_, is := parseNumber(text)
	return is
}

// isQuantity reports whether a text is a number, with or without a unit.
func isQuantity(text string) bool { return isNumber(withUnit().ReplaceAllString(text, "$1")) }

// isInfinite reports whether a word says that there is no link, wherever it stands.
func isInfinite(text string) bool {
	words := []string{"inf", "+inf", ".inf", "infinity", "infinite", "infty", `\infty`, "∞", "oo", "int_max"}
	return slices.Contains(words, strings.ToLower(text))
}

// values lists what each edge has under a name.
func (d *draft) values(name string) (values []string) {
	for _, edge := range d.edges {
		values = append(values, edge.first(name))
	}
	return values
}

// attributeNames lists, in order, the attributes for which some edge has a value.
func (d *draft) attributeNames() []string {
	names := map[string]bool{}
	for _, edge := range d.edges {
		for name := range edge.attributes {
			if edge.first(name) != "" && name != "" {
				names[name] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// chooseCosts returns the attribute that holds the costs, or "" if every link costs 1.
func (d *draft) chooseCosts() (string, error) {
	names := d.attributeNames()
	switch {
	case d.NoLink != "" && d.NoLink != "none" && !isNumber(d.NoLink):
		return "", fmt.Errorf("--no-link cannot be %q: give a number, or none", d.NoLink)
	case d.Cost == "none":
		return "", nil
	case d.costsFrom != "" && d.Cost != "":
		return "", problemAt(0, "--cost cannot be %q, since the costs can only be %s", d.Cost, d.costsFrom)
	case d.Cost != "" && !slices.Contains(names, d.Cost):
		return "", problemAt(0, "no edge has the %s %q%s", d.field, d.Cost, textfile.Suggest(d.Cost, names))
	case d.Cost != "":
		return d.Cost, nil
	}
	var sure, likely []string
	for _, name := range names {
		switch {
		case sureCostName().MatchString(name):
			sure = append(sure, name)
		case (likelyCostName().MatchString(name) || name == d.soleColumn) &&
			slices.ContainsFunc(d.values(name), isQuantity):
			likely = append(likely, name)
		}
	}
	chosen, err := d.chooseAmong(sure, likely)
	d.noteUnused(slices.DeleteFunc(names, func(name string) bool { return name == chosen }))
	return chosen, err
}

func (d *draft) chooseAmong(sure, likely []string) (string, error) {
	all := slices.Concat(sure, likely)
	if len(all) == 0 {
		return "", nil
	}
	// Gephi gives every edge the weight 1, and to Graphviz a weight is only a hint for the layout.
	isRealWeight := d.format != "DOT" && slices.ContainsFunc(d.values("weight"), func(value string) bool {
		return value != "" && !sameNumber(value, "1")
	})
	switch {
	case slices.Contains(sure, "cost"):
		return "cost", nil
	case isRealWeight:
		return "weight", nil
	case len(all) == 1, len(sure) == 1 && sure[0] != "weight":
		return all[0], nil
	}
	for i, name := range all {
		all[i] = costFlag(name)
	}
	return "", problemAt(0, "more than one %s could hold the costs; choose with %s", d.field, strings.Join(all, " or "))
}

func costFlag(name string) string {
	if strings.ContainsAny(name, " ()") {
		return fmt.Sprintf("--cost %q", name)
	}
	return "--cost " + name
}

func sameNumber(a, b string) bool {
	x, isX := parseNumber(a)
	y, isY := parseNumber(b)
	return a == b || isX && isY && x == y
}

func (d *draft) noteUnused(names []string) {
	for _, name := range names {
		values := d.values(name)
		at := slices.IndexFunc(values, func(value string) bool {
			return isQuantity(value) || name == "label" && strings.ContainsAny(value, "0123456789")
		})
		if at >= 0 && !structuralName().MatchString(name) {
			d.note("the numbers in the %s %q are not used, such as %.40q on line %d; %s takes the costs from there",
				d.field, name, values[at], d.edges[at].line, costFlag(name))
		}
	}
}

// readCosts gives each edge its cost, from the attribute of that name.
func (d *draft) readCosts(name string) error {
	if err := d.checkThousands(name); err != nil {
		return err
	}
	var problems textfile.Problems
	var missing, absent []int
	for _, edge := range d.edges {
		var err error
		switch text := edge.first(name); {
		case name == "":
			edge.cost = 1
		case text == "":
			edge.cost, err = d.readCost(edge.line, "1")
			missing = append(missing, edge.line)
		case isInfinite(text) || d.NoLink != "" && sameNumber(text, d.NoLink):
			absent = append(absent, edge.line)
		case edge.from == edge.to && isNumber(text):
			edge.cost = 1 // it is left out, whatever it costs
		default:
			edge.cost, err = d.readCost(edge.line, text)
		}
		// A file with the same mistake on every line must not fill the screen.
		if few := 10; err != nil && len(problems) < few {
			problems = append(problems, textfile.Problem{Line: edge.line, Message: err.Error()})
		}
	}
	d.noteLines(missing, "an edge with no cost counts as 1")
	d.noteLines(absent, "an edge whose cost means no link is left out")
	d.noteLines(d.rounded, "a cost is rounded to a whole number")
	return problems.Err()
}

var thousandsDot = lazyRegexp(`^[1-9]\d{0,2}\.\d{3}$`)

// checkThousands refuses costs such as 1.000 beside 500. A program that wrote three decimals would have given them to
// both.
func (d *draft) checkThousands(name string) error {
	values := d.values(name)
	at := slices.IndexFunc(values, thousandsDot().MatchString)
	isPlain := func(value string) bool { return isNumber(value) && !strings.Contains(value, ".") }
	if at < 0 || d.Scale != 0 || !slices.ContainsFunc(values, isPlain) {
		return nil
	}
	return problemAt(d.edges[at].line, "the dot in %s may part thousands or decimals; "+
		"for thousands remove it, and for decimals add --scale 1 or --scale 1000", values[at])
}

func (d *draft) readCost(line int, text string) (int, error) {
	digits := text
	if match := withUnit().FindStringSubmatch(text); match != nil {
		digits, d.unit = match[1], cmp.Or(d.unit, match[2])
		if match[2] != d.unit {
			return 0, fmt.Errorf("%q is not in %s, as the costs before it are; give all in one unit", text, d.unit)
		}
	}
	number, isNumber := parseNumber(digits)
	scaled := number * cmp.Or(d.Scale, 1)
	whole := math.Round(scaled)
	isWhole := math.Abs(scaled-whole) < 1e-6
	cure := ""
	switch {
	case !isNumber, number < 0 && number != -1:
	case number == 0 || number == -1:
		cure = fmt.Sprintf("; if it means that there is no link, add --no-link %s", digits)
	case !isWhole && d.Scale == 0:
		cure = fmt.Sprintf("; --scale %g multiplies all costs, and rounds them", scaleFor([]string{digits}))
	case whole < 1:
		cure = "; raise --scale"
	case whole > model.HighestCost:
		cure = fmt.Sprintf("; --scale 0.01 divides all costs, and --no-link %s says that this means no link", digits)
	default:
		if !isWhole {
			d.rounded = append(d.rounded, line)
		}
		return int(whole), nil
	}
	return 0, fmt.Errorf("%.40q is not a cost: a cost is a whole number from 1 to %d%s", text, model.HighestCost, cure)
}

// scaleFor returns the lowest power of ten, up to a thousand, that makes some numbers whole.
func scaleFor(texts []string) float64 {
	const highest = 1000
	scale := 1.0
	for _, text := range texts {
		number, _ := parseNumber(text)
		for scale < highest && math.Abs(number*scale-math.Round(number*scale)) > 1e-6 {
			scale *= 10
		}
	}
	return scale
}
