package ripconf

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// A call is a line that fits a row, on its way through the row's function.
type call struct {
	*Session
	line     *line
	row      *row
	captures []capture
	// no is set on the command's `no` form.
	no bool
	// secret is the key that the line gives, if it gives one. The key is the line's last argument.
	secret string
	// note is for a person at a console, and is about a line that is accepted.
	note string
}

// index returns the place of the first word that was taken for a token, or -1.
func (c *call) index(tokens ...string) int {
	return slices.IndexFunc(c.captures, func(taken capture) bool { return slices.Contains(tokens, taken.text) })
}

func (c *call) has(token string) bool { return c.index(token) >= 0 }

// which returns the first of some keywords that the line has, or "".
func (c *call) which(keywords ...string) string {
	if at := c.index(keywords...); at >= 0 {
		return c.captures[at].text
	}
	return ""
}

// word returns the first word that was taken for one of some kinds of argument, or "".
func (c *call) word(kinds ...string) string {
	if at := c.index(kinds...); at >= 0 {
		return c.captures[at].word
	}
	return ""
}

// after returns the word that follows a keyword, or "".
func (c *call) after(keyword string) string {
	if at := c.index(keyword); at >= 0 && at+1 < len(c.captures) {
		return c.captures[at+1].word
	}
	return ""
}

// numberAfter returns the number that follows a keyword, or 0.
func (c *call) numberAfter(keyword string) int {
	number, _ := strconv.Atoi(c.after(keyword))
	return number
}

// numbers lists the line's numbers.
func (c *call) numbers() (numbers []int) {
	for _, taken := range c.captures {
		if taken.text[0] == '(' {
			number, _ := strconv.Atoi(taken.word) // the token has tried it
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// numberOr returns the line's first number. For a `no` form, or a line with no number, it returns the usual one.
func (c *call) numberOr(usual int) int {
	if numbers := c.numbers(); len(numbers) > 0 && !c.no {
		return numbers[0]
	}
	return usual
}

// address returns the line's first address that has no length or mask. It is invalid if there is none.
func (c *call) address() netip.Addr {
	for at, taken := range c.captures {
		hasMask := at+1 < len(c.captures) && c.captures[at+1].text == "MASK"
		if taken.text == "X:X::X:X" || taken.text == "A.B.C.D" && !hasMask {
			return netip.MustParseAddr(taken.word)
		}
	}
	return netip.Addr{}
}

// prefix returns the line's first address that has a length or a mask. It is invalid if there is none.
func (c *call) prefix() netip.Prefix {
	at := c.index("MASK", "A.B.C.D/M", "X:X::X:X/M")
	switch {
	case at < 0:
		return netip.Prefix{}
	case c.captures[at].text == "MASK":
		return netip.PrefixFrom(netip.MustParseAddr(c.captures[at-1].word), lengthOfMask(c.captures[at].word))
	}
	return netip.MustParsePrefix(c.captures[at].word)
}

// rest returns the text that REST has taken, with the spaces inside it as they were typed.
func (c *call) rest() string {
	at := c.index("REST")
	if at < 0 {
		return ""
	}
	return c.line.tail(len(c.captures) - at)
}

// from writes the line again from a word on, with its keywords in full.
func (c *call) from(start int) string {
	var words []string
	for _, taken := range c.captures[start:] {
		if taken.argument == nil {
			taken.word = taken.text
		}
		words = append(words, taken.word)
	}
	return strings.Join(words, " ")
}

// interfaceName returns the Linux name of the interface that the line names, or "" if it names none.
func (c *call) interfaceName() (string, error) {
	word := c.word("INTERFACE", "KIND") + c.word("SLOT")
	if word == "" {
		return "", nil
	}
	return c.checkedInterface(word)
}

func (c *call) checkedInterface(word string) (string, error) {
	name := c.interfaceNamed(word)
	i := &Interface{Name: name}
	switch {
	case name == "":
		return "", errors.New("riplab knows no interface of that name")
	case c.Device.Find(name) != nil, slices.Contains(c.Ports, name), i.isKind("Null"):
	case len(c.Device.Interfaces) >= maxInterfaces:
		return "", fmt.Errorf("a device may have %d interfaces", maxInterfaces)
	case !c.IsLive, i.IsLoopback(), name == "Vl1": // every router of Packet Tracer lists Vlan1
	case !c.Device.IsIOS:
		c.note = "No cable is on " + name + ", so it stays down."
	case strings.Contains(name, "."):
		return "", errors.New("riplab's router has no VLANs, and so makes no subinterface; give each subnet a cable")
	default:
		var ports []string
		for _, port := range c.Ports {
			ports = append(ports, LongName(port))
		}
		return "", fmt.Errorf("%s has no interface %s; its cables are on %s", c.Device.Name, LongName(name),
			strings.Join(ports, ", "))
	}
	return name, nil
}

// family returns that of a line which starts with `ip` or `ipv6`, or else that of the mode.
func (c *call) family() family {
	if c.has("ipv6") || c.mode == inRIPng {
		return ipv6
	}
	return ipv4
}

// process returns the one whose mode the session is in.
func (c *call) process() *process { return c.Device.processes[c.family()] }

// edit adds an item to a list, or for the `no` form of its line, removes the item.
func edit[T comparable](c *call, items *[]T, item T) error {
	switch at := slices.Index(*items, item); {
	case c.no && at >= 0:
		*items = slices.Delete(*items, at, at+1)
	case c.no, at >= 0:
	case len(*items) >= maxItems:
		return errTooMany
	default:
		*items = append(*items, item)
	}
	return nil
}

// put stores a value in a map, or for the `no` form of its line, removes the key.
func put[K comparable, V any](c *call, values map[K]V, key K, value V) error {
	switch _, exists := values[key]; {
	case c.no:
		delete(values, key)
	case !exists && len(values) >= maxItems:
		return errTooMany
	default:
		values[key] = value
	}
	return nil
}

var errTooMany = fmt.Errorf("a device may have %d such lines", maxItems)

// unlessNo returns a value, or for the `no` form of its line, the zero value.
func unlessNo[T any](c *call, value T) (zero T) {
	if c.no {
		return zero
	}
	return value
}
