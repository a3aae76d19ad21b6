package ripconf

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/riplab/riplab/router/textfile"
)

// A line is one command.
type line struct {
	Place
	// text is the command as it was written, without its prompt.
	text string
	// words are the text's, without any comment.
	words []string
	// prompt is nil unless it was typed in a terminal.
	prompt *prompt
	// indent counts the spaces before the line.
	indent int
}

func newLine(at Place, text string) *line {
	l := &line{Place: at, indent: len(text) - len(strings.TrimLeft(text, " \t"))}
	l.prompt, l.text = cutPrompt(asSeen(text))
	l.words = strings.Fields(l.text)
	if l.startsWith(secretWords) {
		return l
	}
	l.words = strings.Fields(textfile.PlainDashes(l.text))
	isComment := func(word string) bool { return word[0] == '!' || word[0] == '#' || strings.HasPrefix(word, "//") }
	if at := slices.IndexFunc(l.words, isComment); at >= 0 {
		l.words = l.words[:at]
	}
	return l
}

// secretWords start the lines that may end in a secret, which may have any character.
const secretWords = "key-s.tring,ip rip a.uthentication s.tring,riplab"

// startsWith is for finding the commands in a text, before the table is asked what they mean.
// It takes patterns with commas between them. A dot marks how far a word may be abbreviated, as in "net.work".
func (l *line) startsWith(patterns string) bool {
	for pattern := range strings.SplitSeq(patterns, ",") {
		wanted := strings.Fields(pattern)
		if len(l.words) >= len(wanted) && slices.EqualFunc(wanted, l.words[:len(wanted)], abbreviates) {
			return true
		}
	}
	return false
}

func abbreviates(pattern, word string) bool {
	shortest, optional, _ := strings.Cut(pattern, ".")
	return len(word) >= len(shortest) && strings.HasPrefix(shortest+optional, strings.ToLower(word))
}

// word returns one of the words, or "" if the line is shorter.
func (l *line) word(at int) string {
	if at >= len(l.words) {
		return ""
	}
	return l.words[at]
}

// tail returns the last words, with the spaces between them as they were written.
func (l *line) tail(count int) string {
	written := strings.Fields(l.text)
	if !slices.Equal(written, l.words) {
		return strings.Join(l.words[len(l.words)-count:], " ")
	}
	text := l.text
	for _, word := range written[:len(written)-count] {
		text = strings.TrimSpace(text[len(word):])
	}
	return text
}

// column returns where a word starts in the whole text that the line was made from, counted in characters.
func (l *line) column(whole string, word int) int {
	at := max(strings.LastIndex(whole, l.text), 0)
	for number, written := range strings.Fields(whole[at:]) {
		at += strings.Index(whole[at:], written)
		if number == word {
			break
		}
		at += len(written)
	}
	return utf8.RuneCountInString(whole[:at])
}

// cutFilter takes the end off a line such as `show running-config | section rip`. It returns nil if there is none.
func (l *line) cutFilter() (*Filter, error) {
	command, after, hasBar := strings.Cut(strings.Join(l.words, " "), "|")
	if !hasBar || !l.startsWith("sh.ow,do sh.ow") {
		return nil, nil
	}
	l.words = strings.Fields(command)
	word, pattern, _ := strings.Cut(strings.TrimSpace(after), " ")
	compiled, err := regexp.Compile(pattern)
	for _, kind := range []string{"i.nclude", "e.xclude", "b.egin", "s.ection"} {
		if abbreviates(kind, word) && pattern != "" && err == nil {
			return &Filter{strings.Replace(kind, ".", "", 1), compiled}, nil
		}
	}
	return nil, errors.New("after | comes include, exclude, begin or section, and then a regular expression")
}

// beforeSecret matches the words that a secret follows: `key-string`, `ip rip authentication string`, and riplab's own
// setting, also where they are abbreviated or misspelt.
var beforeSecret = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(no )?(k\S*s\S*|ip rip a\S* \S*s\S*|r\S* key\S*) `)
})

// shown returns the command for a message, without any secret.
func (l *line) shown() string {
	const longest = 80
	text := strings.Join(strings.Fields(l.text), " ")
	if start := beforeSecret().FindString(text + " "); start != "" {
		text = start + "..."
	}
	return "`" + strings.ToValidUTF8(text[:min(len(text), longest)], "") + "`"
}

// shownStart is shown for a line that riplab does not know, whose later words may be a secret.
func (l *line) shownStart() string {
	const kept = 2
	start := l.words[:min(len(l.words), kept+count(l.startsWith("no")))]
	return (&line{text: strings.Join(start, " ")}).shown()
}
