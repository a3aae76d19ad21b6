package ripconf

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"net/netip"
	"strconv"
	"strings"
	"unicode"
)

// A fit says how well a word suits a token. Of the tokens that may come next, only those that fit best go on.
type fit int

const (
	noFit fit = iota
	asRest
	asWord
	asValue
	asAbbreviation
	asKeyword
)

// An argument is a kind of word that is no keyword.
type argument struct {
	help string
	fit  fit
	// takes reports whether a word is of this kind.
	takes func(s *Session, word string) bool
}

func value(help string, takes func(word string) bool) *argument {
	return &argument{help, asValue, func(_ *Session, word string) bool { return takes(word) }}
}

func anyWord(*Session, string) bool { return true }

// argumentNamed returns the kind of argument that a word of a syntax stands for, or nil for a keyword.
func argumentNamed(name string) *argument {
	var least, most int
	if _, err := fmt.Sscanf(name, "(%d-%d)", &least, &most); err == nil {
		return value("A number", func(word string) bool {
			number, err := strconv.Atoi(word)
			return err == nil && word[0] != '+' && number >= least && number <= most
		})
	}
	switch name {
	case "A.B.C.D":
		return value("An IPv4 address", isIPv4)
	case "MASK":
		return value("Its subnet mask, such as 255.255.255.0",
			func(word string) bool { return lengthOfMask(word) >= 0 })
	case "LENGTH":
		return value("Its prefix length, such as 24", func(word string) bool { return lengthIn(word) >= 0 })
	case "WILDCARD":
		return value("The bits that may differ, such as 0.0.0.255", isIPv4)
	case "A.B.C.D/M":
		return value("An IPv4 address with its prefix length", func(word string) bool { return isPrefix(word, ipv4) })
	case "X:X::X:X":
		return value("An IPv6 address", func(word string) bool { return isAddress(word, ipv6) })
	case "X:X::X:X/M":
		return value("An IPv6 address with its prefix length", func(word string) bool { return isPrefix(word, ipv6) })
	case "CHANGE":
		return value("+ or -, and the amount to add or to take away", func(word string) bool {
			_, err := strconv.ParseUint(word[1:], 10, 32)
			return err == nil && (word[0] == '+' || word[0] == '-')
		})
	case "HH:MM:SS":
		return value("The time of day", func(word string) bool { return strings.Count(word, ":") == 2 })
	case "MONTH":
		return value("The month, such as Jan", func(word string) bool { return monthOf(word) != 0 })
	case "RELEASE":
		return value("The software's release", func(word string) bool {
			return strings.IndexAny(word, digits) == 0 && strings.Contains(word, ".")
		})
	case "SLOT":
		return value("Its number, such as 0/1", func(word string) bool { return LinuxName("e"+word) != "" })
	case "KIND":
		return &argument{"", asValue,
			func(s *Session, word string) bool { return s.Device.IsIOS && kindOf(word) != "" }}
	case "INTERFACE":
		return &argument{"An interface", asValue, func(s *Session, word string) bool {
			return s.interfaceNamed(word) != ""
		}}
	case "HOSTNAME":
		return &argument{"The name", asWord, func(_ *Session, word string) bool { return !isIPv4(word) }}
	case "NAME":
		return &argument{"A name", asWord, anyWord}
	case "TARGET":
		return &argument{"An address, or the name of a node", asWord, anyWord}
	case "REST":
		return &argument{"Text, to the end of the line", asRest, anyWord}
	}
	if unicode.IsUpper(rune(name[0])) {
		panic("there is no kind of argument " + name)
	}
	return nil
}

// fits says how well a word suits the token. As on a router, letter case does not count in a keyword.
func (t *token) fits(s *Session, word string) fit {
	switch {
	case t.argument != nil && t.argument.takes(s, word):
		return t.argument.fit
	case t.argument != nil, len(word) > len(t.text), !strings.EqualFold(word, t.text[:len(word)]):
		return noFit
	case len(word) == len(t.text):
		return asKeyword
	}
	return asAbbreviation
}

func isIPv4(word string) bool { return isAddress(word, ipv4) }

func isAddress(word string, f family) bool {
	address, err := netip.ParseAddr(word)
	return err == nil && familyOf(address) == f && address.Zone() == "" && !address.Is4In6()
}

func isPrefix(word string, f family) bool {
	prefix, err := netip.ParsePrefix(word)
	return err == nil && familyOf(prefix.Addr()) == f && !prefix.Addr().Is4In6()
}

func toNumber(address netip.Addr) uint32 { return binary.BigEndian.Uint32(address.AsSlice()) }

// lengthOfMask returns the number of a mask's ones, or -1 unless the word is a mask whose ones all come first.
func lengthOfMask(word string) int {
	if !isIPv4(word) {
		return -1
	}
	return leadingOnes(toNumber(netip.MustParseAddr(word)))
}

// lengthIn reads an IPv4 prefix length such as 24 or /24, or returns -1.
func lengthIn(word string) int {
	prefix, _ := netip.ParsePrefix("0.0.0.0/" + strings.TrimPrefix(word, "/"))
	return prefix.Bits()
}

func leadingOnes(mask uint32) int {
	if length := bits.LeadingZeros32(^mask); bits.OnesCount32(mask) == length {
		return length
	}
	return -1
}

// Mask writes the mask of an IPv4 prefix, as in 255.255.255.0.
func Mask(prefix netip.Prefix) netip.Addr {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{255, 255, 255, 255}), prefix.Bits()).Masked().Addr()
}
