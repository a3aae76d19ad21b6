package model

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// LabName turns any words into a name that a lab can bear.
func LabName(words string) string { return cmp.Or(strings.ToLower(NodeName(words)), "lab") }

// NodeName turns a label into a node's name: "São Paulo (2)" becomes Sao_Paulo_2.
// The name is empty if the label has no Latin letter or digit.
func NodeName(label string) string {
	const longest = 40
	name := strings.Join(strings.FieldsFunc(WithoutAccents(label), func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}), "_")
	if slices.Contains([]string{"host", "macvlan"}, name) { // containerlab reserves these
		name += "_1"
	}
	return strings.TrimRight(name[:min(len(name), longest)], "_")
}

// WithoutAccents turns "São" into "Sao".
func WithoutAccents(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(text))
}

// Names gives out names that differ in more than letter case. It counts how often each name has been wanted.
type Names map[string]int

// Take returns the wanted name, or if that name is taken, the name with a separator and a number after it.
func (taken Names) Take(wanted, separator string) string {
	const longestStem = 56
	name, key := wanted, strings.ToLower(wanted)
	for taken[strings.ToLower(name)] > 0 {
		taken[key]++
		name = fmt.Sprint(wanted[:min(len(wanted), longestStem)], separator, taken[key])
	}
	taken[strings.ToLower(name)] = 1
	return name
}
