package graphfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/riplab/riplab/router/textfile"
)

const namePattern = `([\pL\d_.]+)`

var (
	// lineLink matches "A-B:2", "A - B 2", "A -> B (2)" and "c(A,B) = 2".
	lineLink = lazyRegexp(`^(?:` + namePattern + `(?:\s*(?:<->|--|->|↔|→)\s*|\s+-\s+|-)` + namePattern +
		`|[cw]?\(\s*` + namePattern + `\s*,\s*` + namePattern + `\s*\))` +
		`(?:\s*[:=,;]\s*([^\s,;]+)|\s*\((\S+)\)|\s+([-#\d∞]\S*?|inf))?\s*[,;]?$`)
	// pricedLink matches "A,B: 2", "A,B 2" and "A-B-2". "Core,Router 2" is two names.
	pricedLink = lazyRegexp(`^(?:` + namePattern + `, ?(?:` + namePattern + ` ?[:=] ?|([\pL\d]{1,3}) )|` +
		namePattern + `-` + namePattern + `-)([\d.]+)$`)
	// wordLink is the notation of --links.
	wordLink = lazyRegexp(`^` + namePattern + `-` + namePattern + `(?::(\S+))?$`)
)

// notedLinks returns a line's links, each as its two ends and perhaps a cost. It returns nil for any other line.
func notedLinks(text string) (links [][]string) {
	text = strings.TrimSpace(textfile.PlainDashes(text))
	given := func(match []string) []string {
		return slices.DeleteFunc(match[1:], func(part string) bool { return part == "" })
	}
	for _, pattern := range []*regexp.Regexp{lineLink(), pricedLink()} {
		if match := pattern.FindStringSubmatch(text); match != nil {
			return [][]string{given(match)}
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
		if links == nil {
			return false
		}
		// "sw-1 sw-2" is an edge between two names with hyphens, and "A -> B, C" is a list of neighbours.
		allPairs = allPairs && len(links) == 2
		for _, link := range links {
			hasCost = hasCost || len(link) > 2
			if len(link) > 2 && unicode.IsLetter([]rune(link[2])[0]) && !isInfinite(link[2]) &&
				strings.Contains(l.text, ",") {
				return false
			}
		}
	}
	return hasCost || !allPairs
}

// afterHeader leaves out a first line such as "Link,Cost".
func afterHeader(lines []line) []line {
	words := notLetter().Split(strings.TrimSpace(lines[0].text), -1)
	if len(lines) > 1 && notedLinks(lines[0].text) == nil && slices.ContainsFunc(words[1:], isCostName) &&
		!slices.ContainsFunc(words, isNumber) && len(words[0]) > 2 {
		return lines[1:]
	}
	return lines
}

func (d *draft) readNotation(lines []line) error {
	if rest := afterHeader(lines); len(rest) < len(lines) {
		d.note("line %d is a header", lines[0].number)
		lines = rest
	}
	d.format, d.costsFrom = "a list of links", "the number after each link"
	for _, l := range lines {
		for _, link := range notedLinks(l.text) {
			d.join(l.number, link[0], link[1], row{cells: link}.cell(2))
		}
	}
	return nil
}
