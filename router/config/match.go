package config

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A Match is the prefixes inside one, of some lengths.
type Match struct {
	Within            netip.Prefix
	Shortest, Longest int

	// isAny is set on "any", which has the prefixes of both families.
	isAny bool
}

// Has reports whether a prefix matches.
func (m Match) Has(prefix netip.Prefix) bool {
	return m.isAny || m.Within.Contains(prefix.Addr()) && prefix.Bits() >= m.Shortest && prefix.Bits() <= m.Longest
}

var anyPrefix = Match{Within: netip.PrefixFrom(netip.IPv4Unspecified(), 0), Longest: 32, isAny: true}

func (m Match) String() string {
	switch {
	case m == anyPrefix:
		return "any"
	case m.Longest == m.Within.Bits():
		return m.Within.String()
	case m.Shortest == m.Within.Bits():
		return fmt.Sprintf("%s le %d", m.Within, m.Longest)
	}
	return fmt.Sprintf("%s ge %d le %d", m.Within, m.Shortest, m.Longest)
}

// parseMatch reads "any", or a prefix with the "ge N" and "le N" of other routers' prefix lists.
func parseMatch(words []string) (m Match, err error) {
	if slices.Equal(words, []string{"any"}) {
		return anyPrefix, nil
	}
	if len(words)%2 == 0 {
		return m, errors.New(
			`name the routes as "any", "10.0.0.0/8", or with the longer prefixes inside it as "10.0.0.0/8 le 32"`)
	}
	if m.Within, err = parsePrefix(words[0]); err != nil {
		return m, err
	}
	m.Shortest, m.Longest = m.Within.Bits(), m.Within.Bits()
	for bound := range slices.Chunk(words[1:], 2) {
		length, err := parseNumber(bound[1], uint32(m.Shortest), uint32(m.Within.Addr().BitLen()))
		switch {
		case bound[0] != "ge" && bound[0] != "le":
			return m, fmt.Errorf("%q is neither ge nor le; put commas between rules", bound[0])
		case err != nil:
			return m, fmt.Errorf("after %s, %w", bound[0], err)
		case bound[0] == "le":
			m.Longest = int(length)
		case words[1] == "le" && int(length) > m.Longest:
			return m, errors.New("ge cannot be above le")
		case words[1] == "le":
			m.Shortest = int(length)
		default:
			m.Shortest, m.Longest = int(length), m.Within.Addr().BitLen()
		}
	}
	return m, nil
}

// A FilterRule permits or denies the routes that it matches.
type FilterRule struct {
	Permit bool
	Match
}

func (r FilterRule) String() string {
	if r.Permit {
		return "permit " + r.Match.String()
	}
	return "deny " + r.Match.String()
}

func parseFilterRule(text string) (FilterRule, error) {
	words := strings.Fields(text)
	if words[0] != "permit" && words[0] != "deny" {
		return FilterRule{}, errors.New(`write rules such as "deny 10.0.0.0/8 le 32, permit any"`)
	}
	match, err := parseMatch(words[1:])
	return FilterRule{words[0] == "permit", match}, err
}

// A Filter is decided by its first rule that matches. Otherwise a route gets the opposite of its last rule.
type Filter []FilterRule

// Permits reports whether a route passes.
func (f Filter) Permits(prefix netip.Prefix) bool {
	for _, rule := range f {
		if rule.Has(prefix) {
			return rule.Permit
		}
	}
	return len(f) == 0 || !f[len(f)-1].Permit
}

// An Offset is added to the metrics of the routes that it matches.
type Offset struct {
	Amount uint32
	Match
}

func (o Offset) String() string { return fmt.Sprint(o.Amount, " ", o.Match) }

func parseOffset(text string) (o Offset, err error) {
	words := strings.Fields(text)
	if o.Amount, err = parseNumber(words[0], 0, maxMetric-1); err != nil {
		return o, errors.New(`write offsets such as "3", or "2 10.0.0.0/8 le 32, 1 any"`)
	}
	o.Match = anyPrefix
	if len(words) > 1 {
		o.Match, err = parseMatch(words[1:])
	}
	return o, err
}

// Offsets are decided by the first that matches.
type Offsets []Offset

// For returns what is added to a route's metric.
func (offsets Offsets) For(prefix netip.Prefix) uint32 {
	for _, offset := range offsets {
		if offset.Has(prefix) {
			return offset.Amount
		}
	}
	return 0
}
