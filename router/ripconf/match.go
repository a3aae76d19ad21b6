package ripconf

import (
	"slices"
)

// A reading is one way in which the words so far fit a row.
type reading struct {
	at *state
	// last is the latest word. Readings share the words before it.
	last *capture
}

// A capture is a word, with the token that it was taken for.
type capture struct {
	*token
	word   string
	fit    fit
	before *capture
}

// A verdict is what the table makes of a line.
type verdict int

// The verdicts, from the least that can be said of a line.
const (
	invalid verdict = iota
	ambiguous
	incomplete
	matched
)

// A match is the result of looking for a line's row.
type match struct {
	verdict
	// row is the line's row. For a line that does not fit, it is a row that the line starts like, or nil.
	row *row
	// taken counts the words that fit. In an invalid line, the word after those is the mistake.
	taken    int
	captures []capture
}

// isBetterThan chooses between what two modes make of a line. A whole command wins over a mistake, and otherwise the
// closer fit wins. So `ip route` under an interface is not taken for a short form of `ip route-cache`.
func (m match) isBetterThan(other match) bool {
	shared := min(len(m.captures), len(other.captures))
	closer := slices.CompareFunc(m.captures[:shared], other.captures[:shared], func(a, b capture) int {
		return int(a.fit - b.fit)
	})
	switch {
	case m.verdict == matched && other.verdict == matched:
		return closer > 0
	case m.verdict == matched:
		return m.row.effect <= asks || closer >= 0
	case other.verdict == matched:
		return !other.isBetterThan(m)
	}
	return m.taken > other.taken || m.taken == other.taken && m.verdict > other.verdict
}

// starts returns a reading of each row that a line in some mode may have.
func (s *Session) starts(modes mode, isUndo, areFallbacks bool) (readings []reading) {
	rows, own := table(), s.dialect()
	for at := range rows {
		r := &rows[at]
		if r.modes&modes != 0 && r.dialects&own != 0 && r.isFallback == areFallbacks && (!isUndo || !r.hasNoUndo) {
			readings = append(readings, reading{at: r.start})
		}
	}
	return readings
}

// advance returns the readings that go on with a word, in the way that fits best.
func (s *Session) advance(readings []reading, word string, isUndo bool) (best []reading) {
	highest := asRest
	for _, r := range readings {
		waiting, _ := r.at.ahead(isUndo)
		for _, next := range waiting {
			found := next.token.fits(s, word)
			if found > highest {
				highest, best = found, best[:0]
			}
			if found == highest {
				best = append(best, reading{next.next[0], &capture{next.token, word, found, r.last}})
			}
		}
	}
	return best
}

// match looks for a line's row among those of a mode. A word may be any abbreviation that leaves only one command.
func (s *Session) match(modes mode, words []string, isUndo, areFallbacks bool) match {
	readings := s.starts(modes, isUndo, areFallbacks)
	for taken, word := range words {
		next := s.advance(readings, word, isUndo)
		if len(next) == 0 && taken == 0 {
			return match{}
		} else if len(next) == 0 {
			return match{invalid, readings[0].at.row, taken, readings[0].captures()}
		}
		readings = next
	}
	found := match{incomplete, readings[0].at.row, len(words), readings[0].captures()}
	for _, r := range readings {
		// It does not matter which of several commands is meant, if none of them has any effect.
		mayMatter := !r.at.row.isPassedOver() || !readings[0].at.row.isPassedOver()
		if mayMatter && !r.hasKeywordsOf(readings[0]) {
			return match{ambiguous, found.row, len(words), found.captures}
		}
		if _, mayEnd := r.at.ahead(isUndo); mayEnd && found.verdict != matched {
			found = match{matched, r.at.row, len(words), r.captures()}
		}
	}
	return found
}

func (r *row) isPassedOver() bool { return r.effect == idles || r.effect == spares }

func (r reading) captures() (captures []capture) {
	for c := r.last; c != nil; c = c.before {
		captures = append(captures, *c)
	}
	slices.Reverse(captures)
	return captures
}

// hasKeywordsOf reports whether two readings of one line take its abbreviations for the same keywords.
func (r reading) hasKeywordsOf(other reading) bool {
	for a, b := r.last, other.last; a != nil; a, b = a.before, b.before {
		if a.argument == nil && a.text != b.text {
			return false
		}
	}
	return true
}
