package ripconf

import (
	"cmp"
	"regexp"
	"strings"
)

// A Verb names what a command asks of a live console.
type Verb int

// The verbs.
const (
	ShowRunning Verb = iota + 1
	ShowStartup
	ShowRoutes
	// ShowProtocols is `show ip protocols`, or FRR's `show ip rip status`.
	ShowProtocols
	// ShowDatabase is `show ip rip database`, or FRR's `show ip rip`.
	ShowDatabase
	// ShowInterfaces is `show ip interface brief`, or a host's `show ip`.
	ShowInterfaces
	// ShowLinks is `show interfaces`. The request's Source is the one interface that is wanted, or is empty.
	ShowLinks
	ShowNeighbors
	Debug
	Undebug
	Ping
	Traceroute
	Why
	ClearRoutes
	Write
	Erase
	Reload
	LogOut

	// The reader of files must know these commands, since they tell how a text was made.
	givesHostname
	startsListing
	startsTyping
	givesAddress
	marksFRR
)

// A Request is a command that only a running device can answer.
type Request struct {
	Verb   Verb
	IsIPv6 bool
	// IsAll is set by `undebug all`.
	IsAll bool
	// Target is an address, a prefix or a node's name. It may be empty.
	Target string
	// Origin is rip, static or connected, if only those routes are wanted.
	Origin string
	// Source is the address or the interface that a ping is sent from, and Count is how many requests it sends.
	Source string
	Count  int
	// Filter is nil unless the output is to be narrowed.
	Filter *Filter
}

func (c *call) logsOut() bool { return c.row.verb == LogOut }

func (c *call) request(filter *Filter) *Request {
	request := &Request{
		Verb: c.row.verb, IsIPv6: c.has("ipv6") || c.has("ripng") || c.has("ipv6config"), Filter: filter,
		Target: c.word("TARGET"), Origin: c.which("rip", "ripng", "static", "connected"),
		Count: c.numberOr(0), IsAll: c.has("all"),
	}
	if c.has("source") || c.row.verb == ShowLinks {
		request.Source = cmp.Or(c.word("A.B.C.D", "X:X::X:X"),
			c.interfaceNamed(c.word("INTERFACE", "KIND")+c.word("SLOT")))
	} else if prefix := c.prefix(); prefix.IsValid() {
		request.Target = prefix.Masked().String()
	} else if address := c.address(); address.IsValid() {
		request.Target = address.String()
	}
	return request
}

// A Filter is what follows the | in a `show` command.
type Filter struct {
	kind    string
	pattern *regexp.Regexp
}

// Apply returns the lines of an output that pass. A nil Filter passes all.
func (f *Filter) Apply(output string) string {
	if f == nil {
		return output
	}
	var kept strings.Builder
	isInside := false
	for text := range strings.Lines(output) {
		matches := f.pattern.MatchString(strings.TrimSuffix(text, "\n"))
		switch {
		case f.kind == "begin":
			isInside = isInside || matches
		case f.kind == "section" && text[0] != ' ':
			isInside = matches
		}
		if isInside || matches != (f.kind == "exclude") {
			kept.WriteString(text)
		}
	}
	return kept.String()
}
