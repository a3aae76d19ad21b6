package textfile

import (
	"strconv"
	"strings"
	"unicode"
)

// Visible writes out the characters that a terminal would obey, such as \x1b, so that any text is only shown.
// Line ends and tabs stay.
func Visible(text string) string {
	var shown strings.Builder
	for _, r := range text {
		if r == '\n' || r == '\t' || !unicode.IsControl(r) && !unicode.Is(unicode.Bidi_Control, r) {
			shown.WriteRune(r)
		} else {
			shown.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return shown.String()
}

// PlainDashes turns the dashes of slides and word processors into the one on the keyboard.
func PlainDashes(text string) string {
	const minus = '\u2212'
	return strings.Map(func(r rune) rune {
		if r == minus || unicode.Is(unicode.Pd, r) {
			return '-'
		}
		return r
	}, text)
}
