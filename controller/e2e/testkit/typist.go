package testkit

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
)

// A Typist makes random lines from the table of commands, by asking `?` word by word as a student might.
// A row that is added to the table is so tested with no change here.
type Typist struct {
	Random *rand.Rand
	// Values has the words to choose from for a kind of argument.
	// A key may start with the word before, as "neighbor A.B.C.D".
	Values map[string][]string
	// Avoid has the keywords that the typist never chooses.
	Avoid []string
}

// Line completes the start of a line, in the session's mode. It returns "" if the line has led nowhere.
func (t *Typist) Line(session *ripconf.Session, start string) string {
	const mostWords = 12
	words := strings.Fields(start)
	for len(words) < mostWords {
		choices := slices.DeleteFunc(session.Choices(strings.Join(words, " ")+" "), func(c ripconf.Choice) bool {
			return slices.Contains(t.Avoid, c.Word)
		})
		if len(choices) == 0 {
			return ""
		}
		isWhole := choices[len(choices)-1].Word == ripconf.EndOfLine
		choice := Pick(t.Random, choices...).Word
		if choice == ripconf.EndOfLine || isWhole && t.Random.IntN(3) == 0 {
			return strings.Join(words, " ")
		}
		words = append(words, t.fill(choice, words))
	}
	return ""
}

// fill returns a keyword as it is, and a value for an argument. Numbers are small, so that they often meet.
func (t *Typist) fill(choice string, before []string) string {
	for _, word := range slices.Backward(before) {
		if values := t.Values[word+" "+choice]; values != nil {
			return Pick(t.Random, values...)
		}
	}
	var least, most int64
	if values := t.Values[choice]; values != nil {
		return Pick(t.Random, values...)
	} else if _, err := fmt.Sscanf(choice, "<%d-%d>", &least, &most); err == nil {
		return fmt.Sprint(min(least+t.Random.Int64N(4), most))
	}
	return choice
}
