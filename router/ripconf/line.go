package ripconf

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A line is one command. Its words are taken from the front as they are understood.
type line struct {
	Place
	// text is the command as it was written, without its prompt.
	text  string
	words []string
	// no is set if it began with that word.
	no bool
	// prompt is nil unless it was typed in a terminal.
	prompt *prompt
}

// take takes the words of a pattern, if they come next.
// A dot in a pattern's word marks how far it may be abbreviated: "net.work" matches net, netw, and so on.
func (l *line) take(pattern string) bool {
	rest := l.words
	for want := range strings.FieldsSeq(pattern) {
		shortest, optional, _ := strings.Cut(want, ".")
		if len(rest) == 0 || len(rest[0]) < len(shortest) ||
			!strings.HasPrefix(shortest+optional, strings.ToLower(rest[0])) {
			return false
		}
		rest = rest[1:]
	}
	l.words = rest
	return true
}

// takeAny tries patterns with commas between them.
func (l *line) takeAny(patterns string) bool {
	return slices.ContainsFunc(strings.Split(patterns, ","), l.take)
}

// startsWith is takeAny, but takes nothing.
func (l *line) startsWith(patterns string) bool {
	trial := *l
	return trial.takeAny(patterns)
}

// command returns the words that are left, after any `no`.
func (l *line) command() string {
	if l.no && !l.isDone() {
		return "no " + strings.Join(l.words, " ")
	}
	return strings.Join(l.words, " ")
}

func (l *line) isDone() bool { return len(l.words) == 0 }

// peek returns the next word, or "".
func (l *line) peek() string {
	if l.isDone() {
		return ""
	}
	return l.words[0]
}

func (l *line) takeWord() string {
	word := l.peek()
	l.words = l.words[min(1, len(l.words)):]
	return word
}

func (l *line) takeNumber(least, most int) (int, bool) {
	number, err := strconv.Atoi(l.peek())
	if err != nil || number < least || number > most {
		return 0, false
	}
	l.takeWord()
	return number, true
}

func (l *line) takeAddress() (netip.Addr, bool) {
	address, err := netip.ParseAddr(l.peek())
	if err != nil || !address.Is4() {
		return netip.Addr{}, false
	}
	l.takeWord()
	return address, true
}

// takePrefix takes 10.0.0.1/24, or 10.0.0.1 255.255.255.0.
func (l *line) takePrefix() (netip.Prefix, bool) {
	if prefix, err := netip.ParsePrefix(l.peek()); err == nil && prefix.Addr().Is4() {
		l.takeWord()
		return prefix, true
	}
	address, hasAddress := l.takeAddress()
	mask, hasMask := l.takeAddress()
	if !hasAddress || !hasMask {
		return netip.Prefix{}, false
	}
	length, isMask := maskLength(toNumber(mask))
	return netip.PrefixFrom(address, length), isMask
}

func toNumber(address netip.Addr) uint32 { return binary.BigEndian.Uint32(address.AsSlice()) }

// maskLength reports false unless the ones all come first.
func maskLength(mask uint32) (int, bool) {
	length := bits.LeadingZeros32(^mask)
	return length, bits.OnesCount32(mask) == length
}

// beforeSecret matches the words that a secret follows: `key-string` and `ip rip authentication string`,
// also where they are abbreviated or misspelt.
var beforeSecret = regexp.MustCompile(`(?i)^(no )?(k\S*s\S*|ip rip a\S* \S*s\S*) `)

// shown returns the command for a message, without any secret.
func (l *line) shown() string {
	const longest = 80
	text := strings.Join(strings.Fields(l.text), " ")
	if start := beforeSecret.FindString(text + " "); start != "" {
		text = start + "..."
	}
	return "`" + strings.ToValidUTF8(text[:min(len(text), longest)], "") + "`"
}
