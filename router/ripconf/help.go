package ripconf

import (
	"cmp"
	"slices"
	"strings"
)

// A Choice is a word that may come next in a line.
type Choice struct {
	// Word is a keyword, the name of a kind of argument, or EndOfLine.
	Word, Help string
	isKeyword  bool
}

// EndOfLine is the choice that says that the command is whole.
const EndOfLine = "<cr>"

// Choices lists what may come next in a line. If the line ends in the middle of a word, they are the keywords that
// start so.
func (s *Session) Choices(text string) []Choice {
	words, start := strings.Fields(text), ""
	if len(words) > 0 && strings.TrimRight(text, " \t") == text {
		words, start = words[:len(words)-1], strings.ToLower(words[len(words)-1])
	}
	for _, m := range s.modesToTry() {
		choices := slices.DeleteFunc(s.choicesIn(m, words), func(c Choice) bool {
			return start != "" && (!c.isKeyword || !strings.HasPrefix(strings.ToLower(c.Word), start))
		})
		if len(choices) > 0 {
			return choices
		}
	}
	return nil
}

func (s *Session) choicesIn(m mode, words []string) (choices []Choice) {
	isConfig, isUndo := m&anyConfig != 0, false
	switch {
	case len(words) == 0 && isConfig:
		choices = []Choice{{"do", "Give a command such as show or ping", true}, {"no", "Undo a command", true}}
	case isConfig && strings.EqualFold(words[0], "do"):
		m, words = privilegedExec, words[1:]
	case isConfig && strings.EqualFold(words[0], "no"):
		isUndo, words = true, words[1:]
	}
	readings := s.starts(m, isUndo, false)
	for _, word := range words {
		readings = s.advance(readings, word, isUndo)
	}
	isWhole := false
	for _, r := range readings {
		waiting, mayEnd := r.at.ahead(isUndo)
		if !r.at.row.isListed() {
			continue
		}
		isWhole = isWhole || mayEnd
		for _, next := range waiting {
			choices = append(choices, s.describe(next, r.last)...)
		}
	}
	slices.SortStableFunc(choices, func(a, b Choice) int {
		return cmp.Or(count(a.isKeyword)-count(b.isKeyword), cmp.Compare(a.Word, b.Word))
	})
	choices = slices.CompactFunc(choices, func(a, b Choice) bool { return a.Word == b.Word })
	if isWhole {
		choices = append(choices, Choice{Word: EndOfLine})
	}
	return choices
}

// describe returns the choices that a state offers after some word.
func (s *Session) describe(next *state, last *capture) (choices []Choice) {
	t := next.token
	switch {
	case t.text == "KIND":
		return nil
	case t.text == "INTERFACE":
		for _, port := range s.Ports {
			choices = append(choices, Choice{LongName(port), "A port that has a cable", true})
		}
		if s.Device.IsIOS {
			return append(choices, Choice{"Loopback", "An interface with no link, such as Loopback0", true})
		}
		return append(choices, Choice{"lo", "The interface with no link", true})
	case t.text[0] == '(' && last != nil:
		return []Choice{{"<" + strings.Trim(t.text, "()") + ">", cmp.Or(glossary[last.text+" N"], "A number"), false}}
	case t.text[0] == '(':
		return []Choice{{"<" + strings.Trim(t.text, "()") + ">", "The rule's place in the list", false}}
	case t.argument != nil:
		return []Choice{{t.text, t.argument.help, false}}
	}
	return []Choice{{t.text, cmp.Or(glossary[t.text], next.row.help), true}}
}

// Complete returns a line with as much of its last word as is certain, as the Tab key does.
func (s *Session) Complete(text string) string {
	words := strings.Fields(text)
	choices := s.Choices(text)
	if len(choices) == 0 || strings.TrimRight(text, " \t") != text || len(words) == 0 {
		return text
	}
	common := choices[0].Word
	for _, c := range choices {
		for !strings.HasPrefix(c.Word, common) {
			common = common[:len(common)-1]
		}
	}
	last := words[len(words)-1]
	if len(choices) == 1 {
		common += " "
	} else if len(common) <= len(last) {
		return text
	}
	return strings.TrimSuffix(text, last) + common
}

// glossary has the help of the keywords that several rows share, or that are options.
// Any other keyword gets the help of its row.
// A keyword with " N" after it has the help of the number that follows the keyword.
var glossary = map[string]string{
	"ip": "IPv4", "ipv6": "IPv6", "rip": "The Routing Information Protocol", "ripng": "RIP for IPv6",
	"show": "Look at the device", "clear": "Have the device forget something", "debug": "Report events as they happen",
	"no": "Undo a command", "router": "Configure a routing protocol", "interface": "Choose or look at an interface",
	"route": "Routes", "address": "An address, or a list of addresses", "key": "Keys, for authentication",
	"authentication": "Sign updates, and accept only signed ones", "bfd": "Notice a silent neighbour quickly",
	"match": "Add a condition that a route must meet", "set": "Change a value",
	"in": "The routes that are heard", "out": "The routes that are sent",
	"permit": "Let these routes pass", "deny": "Stop these routes", "any": "Every route", "host": "One address",
	"exact-match": "Only this prefix, and no longer one", "seq": "Put the rule in a certain place",
	"ge": "The shortest length that matches", "le": "The longest length that matches", "log": "Has no effect on routes",
	"metric": "RIP's metric", "tag": "A number that travels with a route", "name": "A remark on the route",
	"route-map": "Rules that choose and change routes", "prefix": "Use a prefix list",
	"prefix-list": "A list of prefixes and their lengths", "secondary": "Keep the interface's other addresses",
	"connected": "The subnets of interfaces", "static": "Static routes", "kernel": "Routes that others have added",
	"ospf": "OSPF's routes", "ospf6": "OSPF's routes", "bgp": "BGP's routes", "isis": "IS-IS's routes",
	"eigrp": "EIGRP's routes", "babel": "Babel's routes", "default": "Every interface, or the usual value",
	"blackhole": "Discard the packets", "reject": "Discard the packets", "null0": "Discard the packets",
	"md5": "Sign each packet with the key", "text": "Send the key itself in each packet", "none": "Neither version",
	"infinite": "With no end", "duration": "For a number of seconds", "eui-64": "Take the rest from the MAC address",
	"link-local": "The address that RIPng speaks from", "poisoned-reverse": "Send such routes as unreachable",
	"source": "Send from an address or an interface", "repeat": "How many requests to send",
	"originate": "Advertise a default route", "only": "Advertise a default route, and no other",
	"version N": "The version", "metric N": "The metric", "tag N": "The tag", "seq N": "The rule's place in the list",
	"basic N": "Seconds between updates; then the other timers", "in N": "What is added to the metric",
	"out N": "What is added to the metric", "key N": "The key's number, which both ends must share",
	"distance N": "The distance; a lower one wins", "ge N": "A prefix length", "le N": "A prefix length",
	"permit N": "The entry's place in the map", "deny N": "The entry's place in the map",
	"A.B.C.D N": "The distance; RIP's is 120, and a lower one wins",
}
