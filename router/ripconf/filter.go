package ripconf

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// everything returns the prefix of a family's default route.
func everything(f family) netip.Prefix {
	return netip.PrefixFrom([...]netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}[f], 0)
}

// A prefixRange is the prefixes inside one, of some lengths.
type prefixRange struct {
	within            netip.Prefix
	shortest, longest int
}

func exactly(prefix netip.Prefix) prefixRange {
	return prefixRange{prefix, prefix.Bits(), prefix.Bits()}
}

func allInside(prefix netip.Prefix) prefixRange {
	return prefixRange{prefix, prefix.Bits(), prefix.Addr().BitLen()}
}

func (m prefixRange) isAny() bool { return m.within.Bits() == 0 && m == allInside(m.within) }

func (m prefixRange) has(prefix netip.Prefix) bool {
	return m.within.Contains(prefix.Addr()) && prefix.Bits() >= m.shortest && prefix.Bits() <= m.longest
}

// and returns the prefixes that both ranges have, and whether there are any.
func (m prefixRange) and(other prefixRange) (prefixRange, bool) {
	both := prefixRange{m.within, max(m.shortest, other.shortest), min(m.longest, other.longest)}
	if other.within.Bits() > m.within.Bits() {
		both.within = other.within
	}
	return both, m.within.Overlaps(other.within) && both.shortest <= both.longest
}

// String writes the range as riplab's settings do.
func (m prefixRange) String() string {
	switch {
	case m.isAny():
		return "any"
	case m == exactly(m.within):
		return m.within.String()
	case m.shortest == m.within.Bits():
		return fmt.Sprintf("%s le %d", m.within, m.longest)
	}
	return fmt.Sprintf("%s ge %d le %d", m.within, m.shortest, m.longest)
}

// A rule permits or denies a range of prefixes.
type rule struct {
	prefixRange
	permits bool
}

func action(permits bool) string {
	if permits {
		return "permit"
	}
	return "deny"
}

// A filter is some rules, the last of which matches every prefix. A nil filter permits all.
type filter []rule

// filterOf closes some rules with the denial that every list ends in. Those for what RIP never carries are left out.
func filterOf(f family, rules ...rule) (closed filter) {
	for _, next := range append(slices.Clone(rules), rule{prefixRange: allInside(everything(f))}) {
		if isRoutable(next.within) {
			closed = append(closed, next)
		}
		if next.isAny() {
			break
		}
	}
	return closed
}

func permitAll(f family) filter { return filter{{allInside(everything(f)), true}} }

// asFilter returns a list's rules. It is nil if the list does not exist, or is empty.
// If riplab cannot read the list, the second result is the line that is to blame.
func (l *list) asFilter(f family) (filter, *line) {
	if l == nil || l.isExtended == nil && len(l.entries) == 0 {
		return nil, nil
	}
	var rules []rule
	for _, entry := range l.entries {
		if entry.matches == nil {
			return nil, entry.line
		}
		for _, m := range entry.matches {
			rules = append(rules, rule{m, entry.permits})
		}
	}
	return filterOf(f, rules...), l.isExtended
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
			if shared, exists := first.and(second.prefixRange); exists {
				both = append(both, rule{shared, second.permits})
			}
		}
	}
	return both
}

// String writes the filter as riplab's settings do.
func (f filter) String() string {
	texts := make([]string, len(f))
	for at, r := range f {
		texts[at] = action(r.permits) + " " + r.String()
	}
	return strings.Join(texts, ", ")
}
