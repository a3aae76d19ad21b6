package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// A Problem is one mistake in a file. Line and Column count from 1; 0 is unknown.
type Problem struct {
	File         string
	Line, Column int
	Message      string
}

func (p Problem) String() string {
	switch {
	case p.Line == 0 && p.File == "":
		return p.Message
	case p.Line == 0:
		return fmt.Sprintf("%s: %s", p.File, p.Message)
	case p.Column == 0:
		return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Message)
	}
	return fmt.Sprintf("%s:%d:%d: %s", p.File, p.Line, p.Column, p.Message)
}

// Problems is every mistake found in a file, as one error.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// Err returns the problems by file and line, each once, or nil if there are none.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	sorted := slices.Clone(ps)
	files := map[string]int{}
	for i, p := range slices.Backward(ps) {
		files[p.File] = i
	}
	slices.SortFunc(sorted, func(a, b Problem) int {
		return cmp.Or(files[a.File]-files[b.File], a.Line-b.Line, a.Column-b.Column, cmp.Compare(a.Message, b.Message))
	})
	return slices.Compact(sorted)
}

// ProblemsOf returns the problems that an error lists. Any other error is one problem with no place.
func ProblemsOf(err error) (problems Problems) {
	if err != nil && !errors.As(err, &problems) {
		return Problems{{Message: err.Error()}}
	}
	return problems
}

// Count writes "1 route" or "2 routes".
func Count[N int | uint32](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Suggest returns ` (did you mean "x"?)` for the known word nearest to a
// mistyped one. If none is near it lists them when they are few, else returns "".
func Suggest(word string, known []string) string {
	const few, longestWord = 12, 64
	nearest, least := "", len(word)/3+2
	if len(word) <= longestWord {
		for _, candidate := range known {
			distance := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(candidate))
			if distance == 2 && slices.Equal(letters(word), letters(candidate)) {
				distance = 1 // two letters swapped
			}
			if distance < least && distance < max(len(word), len(candidate)) {
				nearest, least = candidate, distance
			}
		}
	}
	switch {
	case nearest != "":
		return fmt.Sprintf(" (did you mean %q?)", nearest)
	case len(known) > 0 && len(known) <= few:
		return " (choose from " + strings.Join(known, ", ") + ")"
	}
	return ""
}

func letters(word string) []byte { return slices.Sorted(slices.Values([]byte(strings.ToLower(word)))) }
