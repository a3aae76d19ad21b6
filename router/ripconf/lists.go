package ripconf

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// prefixListMark starts the name of a prefix list, since an access list may bear the same name.
const prefixListMark = "prefix "

const longestPrefix = 32

var everything = netip.PrefixFrom(netip.IPv4Unspecified(), 0)

// A match is the prefixes inside one, of some lengths.
type match struct {
	within            netip.Prefix
	shortest, longest int
}

var anyPrefix = match{everything, 0, longestPrefix}

func exactly(prefix netip.Prefix) match { return match{prefix, prefix.Bits(), prefix.Bits()} }

func allInside(prefix netip.Prefix) match { return match{prefix, prefix.Bits(), longestPrefix} }

func (m match) has(prefix netip.Prefix) bool {
	return m.within.Contains(prefix.Addr()) && prefix.Bits() >= m.shortest && prefix.Bits() <= m.longest
}

// and returns the prefixes that both match, and whether there are any.
func (m match) and(other match) (match, bool) {
	both := match{m.within, max(m.shortest, other.shortest), min(m.longest, other.longest)}
	if other.within.Bits() > m.within.Bits() {
		both.within = other.within
	}
	return both, m.within.Overlaps(other.within) && both.shortest <= both.longest
}

// String writes the match as riplab's settings do.
func (m match) String() string {
	switch {
	case m == anyPrefix:
		return "any"
	case m == exactly(m.within):
		return m.within.String()
	case m.shortest == m.within.Bits():
		return fmt.Sprintf("%s le %d", m.within, m.longest)
	}
	return fmt.Sprintf("%s ge %d le %d", m.within, m.shortest, m.longest)
}

// A rule permits or denies what it matches.
type rule struct {
	match
	permits  bool
	sequence int
}

// A list is an access list or a prefix list. Its first rule that matches decides, and it denies the rest.
type list struct {
	rules []rule
	// step parts the sequence numbers that a device makes up.
	step int
	// unreadable is a line that riplab cannot turn into rules. It matters only if RIP uses the list.
	unreadable *line
}

func (r *reader) listNamed(name string) *list {
	if r.device.lists[name] == nil {
		r.device.lists[name] = &list{step: 5}
		if r.device.IsIOS && !strings.HasPrefix(name, prefixListMark) {
			r.device.lists[name].step = 10
		}
	}
	return r.device.lists[name]
}

// enterAccessList reads `ip access-list standard NAME`.
func (r *reader) enterAccessList(l *line) {
	isStandard := l.take("s.tandard")
	if !isStandard {
		l.takeWord()
	}
	name := l.takeWord()
	r.mode, r.list = inAccessList, r.listNamed(name)
	if !isStandard {
		r.list.unreadable = l
	}
	if l.no {
		r.mode = global
		delete(r.device.lists, name)
	}
}

func (r *reader) readListLine(l *line) bool {
	sequence, hasSequence := l.takeNumber(1, 1<<30)
	if !hasSequence && !l.startsWith("p.ermit,den.y,rem.ark") {
		return false
	}
	r.editList(r.list, sequence, l, takeAccessMatches)
	return true
}

// readAccessList reads `access-list NAME permit ...`.
func (r *reader) readAccessList(l *line) {
	name := l.takeWord()
	if l.no && (r.device.IsIOS || l.isDone()) {
		delete(r.device.lists, name) // in IOS the whole list goes, whatever follows its number
		return
	}
	if number, err := strconv.Atoi(name); err == nil && (number >= 100 && number < 200 || number >= 2000) {
		r.listNamed(name).unreadable = l // those numbers are of extended lists
	}
	r.editList(r.listNamed(name), takeSequence(l), l, takeAccessMatches)
}

// readPrefixList reads `ip prefix-list NAME permit ...`.
func (r *reader) readPrefixList(l *line) {
	name := prefixListMark + l.takeWord()
	if l.no && l.isDone() {
		delete(r.device.lists, name)
	} else if !l.isDone() {
		r.editList(r.listNamed(name), takeSequence(l), l, takePrefixMatch)
	}
}

func takeSequence(l *line) (sequence int) {
	if l.take("seq") {
		sequence, _ = l.takeNumber(1, 1<<30)
	}
	return sequence
}

// editList adds the rules of a line, or for its `no` form removes them.
func (r *reader) editList(edited *list, sequence int, l *line, takeMatches func(*line) []match) {
	if l.takeAny("rem.ark,des.cription") {
		r.gist = ""
		return
	}
	permits := l.take("p.ermit")
	var matches []match
	if permits || l.take("d.eny") {
		matches = takeMatches(l)
	}
	l.take("log")
	switch {
	case l.no:
		edited.rules = slices.DeleteFunc(edited.rules, func(old rule) bool {
			isRepeated := old.permits == permits && slices.Contains(matches, old.match)
			return old.sequence == sequence || sequence == 0 && isRepeated
		})
	case matches == nil || !l.isDone() || len(edited.rules) >= maxItems:
		edited.unreadable = l
	default:
		edited.add(sequence, permits, matches)
	}
}

// add puts rules in their place. With no sequence number, that is the end.
func (l *list) add(sequence int, permits bool, matches []match) {
	if sequence == 0 {
		sequence = l.step
		if len(l.rules) > 0 {
			sequence += l.rules[len(l.rules)-1].sequence
		}
	}
	l.rules = slices.DeleteFunc(l.rules, func(old rule) bool { return old.sequence == sequence })
	for _, m := range matches {
		l.rules = append(l.rules, rule{m, permits, sequence})
	}
	slices.SortStableFunc(l.rules, func(a, b rule) int { return a.sequence - b.sequence })
}

// takeAccessMatches takes `any`, FRR's 10.0.0.0/8, or an address with its wildcard. It returns nil for other text.
func takeAccessMatches(l *line) []match {
	if l.take("a.ny") {
		return []match{anyPrefix}
	}
	if prefix, err := netip.ParsePrefix(l.peek()); err == nil && prefix.Addr().Is4() {
		l.takeWord()
		if l.take("exact-match") {
			return []match{exactly(prefix.Masked())}
		}
		return []match{allInside(prefix.Masked())}
	}
	l.take("h.ost")
	address, isValid := l.takeAddress()
	length := longestPrefix
	if wildcard, isGiven := l.takeAddress(); isGiven && isValid {
		length, isValid = maskLength(^toNumber(wildcard))
	}
	if !isValid {
		return nil
	}
	// Such a rule looks at a route's address and not at its length, so it also matches wider routes that start there.
	block := netip.PrefixFrom(address, length).Masked()
	matches := []match{allInside(block)}
	for bits := length - 1; bits >= 0; bits-- {
		if wider := netip.PrefixFrom(block.Addr(), bits); wider == wider.Masked() {
			matches = append(matches, exactly(wider))
		}
	}
	return matches
}

// takePrefixMatch takes `any`, or a prefix with its `ge` and `le`. It returns nil for other text.
func takePrefixMatch(l *line) []match {
	if l.take("any") {
		return []match{anyPrefix}
	}
	prefix, isValid := l.takePrefix()
	if !isValid {
		return nil
	}
	m := exactly(prefix.Masked())
	hasLongest := false
	for isValid && !l.isDone() {
		switch {
		case l.take("ge"):
			m.shortest, isValid = l.takeNumber(prefix.Bits(), longestPrefix)
			if !hasLongest {
				m.longest = longestPrefix
			}
		case l.take("le"):
			m.longest, isValid = l.takeNumber(prefix.Bits(), longestPrefix)
			hasLongest = true
		default:
			return nil
		}
	}
	if !isValid || m.shortest > m.longest {
		return nil
	}
	return []match{m}
}

// A filter is some rules, the last of which matches every prefix. A nil filter permits all.
type filter []rule

// filterOf closes some rules with the denial that every list ends in. Those for what RIP never carries are left out.
func filterOf(rules ...rule) (f filter) {
	for _, next := range append(slices.Clone(rules), rule{match: anyPrefix}) {
		if wire.Routable(next.within) {
			f = append(f, next)
		}
		if next.match == anyPrefix {
			break
		}
	}
	return f
}

func (f filter) permits(prefix netip.Prefix) bool {
	at := slices.IndexFunc(f, func(r rule) bool { return r.has(prefix) })
	return at < 0 || f[at].permits
}

// and returns the filter that permits what both do.
func (f filter) and(other filter) (both filter) {
	if f == nil || other == nil {
		return slices.Concat(f, other)
	}
	for _, first := range f {
		if !first.permits {
			both = append(both, first)
			continue
		}
		for _, second := range other {
			if shared, exists := first.and(second.match); exists {
				both = append(both, rule{match: shared, permits: second.permits})
			}
		}
	}
	return both
}
