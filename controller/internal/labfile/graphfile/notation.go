package graphfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/riplab/riplab/router/textfile"
)

const (
	linksFormat = "a list of links"
	namePattern = `([\pL\d_.]+)`
)

var (
	// lineLink matches "A-B:2", "A - B 2", "A -> B (2)", "A-B | 2" and "c(A,B) = 2".
	lineLink = lazyRegexp(`^(?:` + namePattern + `(?:\s*(?:<->|--|->|↔|→)\s*|\s+-\s+|-)` + namePattern +
		`|[cw]?\(\s*` + namePattern + `\s*,\s*` + namePattern + `\s*\))` +
		`(?:\s*[:=,;|]\s*([^\s,;|]+)|\s*\((\S+)\)|\s+([-#\d∞]\S*?|inf))?\s*[,;]?$`)
	// pairLink matches "A,B: 2" and "A,B 2". "Core,Router 2" is two names.
	pairLink = lazyRegexp(`^` + namePattern + `, ?(?:` + namePattern + ` ?[:=] ?|([\pL\d]{1,3}) )([\d.]+)$`)
	// wordLink is the notation of --links.
	wordLink = lazyRegexp(`^` + namePattern + `-` + namePattern + `(?::(\S+))?$`)
)

// notedLinks returns a line's links, each as its two ends and perhaps a cost. It returns nil for any other line.
func notedLinks(text string) (links []row) {
	text = strings.TrimSpace(textfile.PlainDashes(text))
	given := func(match []string) row {
		return row{cells: slices.DeleteFunc(match[1:], func(part string) bool { return part == "" })}
	}
	for _, pattern := range []*regexp.Regexp{lineLink(), pairLink()} {
		if match := pattern.FindStringSubmatch(text); match != nil {
			return []row{given(match)}
		}
	}
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		match := wordLink().FindStringSubmatch(word)
		if match == nil {
			return nil
		}
		links = append(links, given(match))
	}
	return links
}

// isNotation reports whether every line holds links such as "A-B:2".
func isNotation(lines []line) bool {
	hasCost, allPairs := false, true
	for _, l := range lines {
		links := notedLinks(l.text)
		// "A -> B, C" is a list of neighbours.
		if links == nil || strings.Contains(l.text, ",") &&
			strings.IndexFunc(links[0].cell(2), unicode.IsLetter) == 0 &&
			!isInfinite(links[0].cell(2)) {
			return false
		}
		// "sw-1 sw-2" is an edge between two names with hyphens.
		allPairs = allPairs && len(links) == 2
		hasCost = hasCost || slices.ContainsFunc(links, func(link row) bool { return len(link.cells) > 2 })
	}
	return hasCost || !allPairs
}

func (d *draft) readNotation(lines []line) {
	d.format, d.costsFrom = linksFormat, "the number after each link"
	for _, l := range lines {
		for _, link := range notedLinks(l.text) {
			d.join(l.number, link.cell(0), link.cell(1), link.cell(2))
		}
	}
}
