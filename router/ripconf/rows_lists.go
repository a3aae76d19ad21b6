package ripconf

import (
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// A listName names an access list or a prefix list. Lists of different kinds may bear the same name.
type listName struct {
	family       family
	isPrefixList bool
	name         string
}

// A list is an access list or a prefix list. Its first entry that matches decides, and it denies the rest.
type list struct {
	entries []listEntry
	// isExtended is set on an access list for packets, which RIP cannot use.
	isExtended *line
}

type listEntry struct {
	line     *line
	sequence int
	permits  bool
	// condition is the text after permit or deny, as `show running-config` prints it.
	condition string
	// matches is nil if riplab cannot read the condition. That matters only if RIP uses the list.
	matches []prefixRange
}

func listRows() []row {
	const place = "[seq (1-4294967295)] <permit|deny> "
	const wildcard = "any|host A.B.C.D|A.B.C.D [WILDCARD]"
	const accessHelp, prefixHelp = "Add a rule to a list of addresses", "Add a rule to a list of prefixes"
	lengths := func(most string) string { return " {ge (0-" + most + ")|le (0-" + most + ")}" }
	return slices.Concat(in(global,
		command("access-list NAME ~ <permit|deny> <"+wildcard+"> [log]", accessHelp, editList).only(ios),
		command("access-list NAME ~ "+place+"<"+wildcard+"|A.B.C.D/M [exact-match]>", accessHelp, editList).only(frr),
		command("ipv6 access-list NAME ~ "+place+"<any|X:X::X:X/M [exact-match]>", accessHelp, editList).only(frr),
		command("ip prefix-list NAME ~ "+place+"<any|A.B.C.D/M"+lengths("32")+">", prefixHelp, editList),
		command("ipv6 prefix-list NAME ~ "+place+"<any|X:X::X:X/M"+lengths("128")+">", prefixHelp, editList),
		command("<access-list|<ip|ipv6> prefix-list> NAME seq (1-4294967295) ~ <permit|deny> any", "", editList),
		command("access-list NAME "+place+"<ip|tcp|udp|icmp|gre|esp|ospf|eigrp> REST", "", editList),
		command("<access-list|ipv6 access-list|<ip|ipv6> prefix-list> NAME REST", "", editList).fallback(),
		unused(idles, "", "<access-list|ipv6 access-list> NAME remark|<ip|ipv6> prefix-list NAME description"),
		command("ip access-list standard NAME", "Edit a list of addresses that has a name", enterList).only(ios),
		command("ip access-list extended NAME", "", enterExtendedList).only(ios).opens("config-ext-nacl"),
	), in(inAccessList,
		command("[(1-2147483647)] <permit|deny> <"+wildcard+"> [log]", "Add a rule", editList),
		command("(1-2147483647) ~ <permit|deny> any", "Add a rule", editList),
		command("[(1-2147483647)] <permit|deny> REST", "", editList).fallback(),
		unused(idles, "", "[(1-2147483647)] remark"),
	))
}

const packetFilters = "packet filters, and so no extended lists"

func enterList(c *call) error {
	name := listName{name: c.word("NAME")}
	if !c.no {
		c.enter(inAccessList, c.from(0))
		c.name = name.name
	}
	if _, exists := c.Device.lists[name]; exists && !c.no {
		return nil
	}
	return put(c, c.Device.lists, name, &list{})
}

func enterExtendedList(c *call) error {
	if c.IsLive {
		c.block = &row{help: packetFilters, effect: lacks, block: c.row.block}
		return c.lack(packetFilters)
	}
	return put(c, c.Device.lists, listName{name: c.word("NAME")}, &list{isExtended: c.line})
}

// editList adds the rule of a line, or for its `no` form removes the rule.
func editList(c *call) error {
	name, lists := listName{c.family(), c.has("prefix-list"), c.word("NAME")}, c.Device.lists
	if c.row.modes == inAccessList {
		name.name = c.name
	}
	entry, err := readListEntry(c, name)
	// In IOS a numbered list goes whole, whatever follows its number.
	isWhole := c.Device.IsIOS && c.has("access-list") || entry.condition == "" && entry.sequence == 0
	switch {
	case err != nil:
		return err
	case c.no && isWhole:
		delete(lists, name)
		return nil
	case lists[name] == nil && c.no:
		return nil
	case lists[name] == nil:
		if err := put(c, lists, name, &list{}); err != nil {
			return err
		}
	}
	edited := lists[name]
	isRepeat := func(old listEntry) bool { return old.permits == entry.permits && old.condition == entry.condition }
	switch {
	case c.no:
		edited.entries = slices.DeleteFunc(edited.entries, func(old listEntry) bool {
			return old.sequence == entry.sequence || entry.sequence == 0 && isRepeat(old)
		})
	case len(edited.entries) >= maxItems:
		return errTooMany
	case !slices.ContainsFunc(edited.entries, isRepeat): // neither dialect keeps a rule twice
		edited.add(entry, c.Device.IsIOS && !name.isPrefixList)
	}
	return nil
}

// add puts an entry in its place. With no sequence number, that is the end.
func (l *list) add(entry listEntry, countsInTens bool) {
	if last := 0; entry.sequence == 0 {
		if len(l.entries) > 0 {
			last = l.entries[len(l.entries)-1].sequence
		}
		entry.sequence = last + 5*(1+count(countsInTens))
	}
	at, exists := slices.BinarySearchFunc(l.entries, entry, func(a, b listEntry) int { return a.sequence - b.sequence })
	l.entries = slices.Replace(l.entries, at, at+count(exists), entry)
}

func readListEntry(c *call, name listName) (entry listEntry, err error) {
	entry = listEntry{line: c.line, sequence: c.numberAfter("seq"), permits: c.has("permit")}
	if c.row.modes == inAccessList {
		entry.sequence, _ = strconv.Atoi(c.captures[0].word) // 0 if the line starts with no number
	}
	at := c.index("permit", "deny")
	number, _ := strconv.Atoi(name.name)
	isExtended := !name.isPrefixList && c.Device.IsIOS && (number >= 100 && number < 200 || number >= 2000)
	switch {
	case at < 0:
		entry.condition = c.rest()
		return entry, nil
	case c.has("REST") || isExtended:
		entry.condition = c.from(at + 1)
		if c.IsLive && !c.no {
			return entry, lackError{packetFilters}
		}
		return entry, nil
	}
	entry.condition = strings.TrimSuffix(c.from(at+1), " log")
	switch prefix := c.prefix().Masked(); {
	case c.has("any"):
		entry.matches = []prefixRange{allInside(everything(name.family))}
	case name.isPrefixList:
		entry.matches, err = prefixListMatch(c, prefix)
	case c.has("exact-match"):
		entry.matches = []prefixRange{exactly(prefix)}
	case prefix.IsValid():
		entry.matches = []prefixRange{allInside(prefix)}
	default:
		entry.matches = wildcardMatches(c.address(), c.word("WILDCARD"))
	}
	return entry, err
}

func prefixListMatch(c *call, prefix netip.Prefix) ([]prefixRange, error) {
	m := exactly(prefix)
	if c.has("ge") {
		m.shortest, m.longest = c.numberAfter("ge"), prefix.Addr().BitLen()
	}
	if c.has("le") {
		m.longest = c.numberAfter("le")
	}
	if m.shortest < prefix.Bits() || m.shortest > m.longest {
		return nil, errors.New("the lengths must rise: first the prefix's own, then ge, then le")
	}
	return []prefixRange{m}, nil
}

// wildcardMatches returns nil unless the wildcard has all its ones last.
// Such a rule looks at a route's address and not at its length, so it also matches wider routes that start there.
func wildcardMatches(address netip.Addr, wildcard string) []prefixRange {
	length := address.BitLen()
	if wildcard != "" {
		length = leadingOnes(^toNumber(netip.MustParseAddr(wildcard)))
	}
	if length < 0 {
		return nil
	}
	block := netip.PrefixFrom(address, length).Masked()
	matches := []prefixRange{allInside(block)}
	for bits := length - 1; bits >= 0; bits-- {
		if wider := netip.PrefixFrom(block.Addr(), bits); wider == wider.Masked() {
			matches = append(matches, exactly(wider))
		}
	}
	return matches
}
