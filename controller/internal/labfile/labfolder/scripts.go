package labfolder

import (
	"math/bits"
	"net/netip"
	"path"
	"slices"
	"strings"

	"github.com/google/shlex"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/wire"
)

// A script is run by a shell, and that decides what it does. It is read here only to find the line
// that gives an address or starts a daemon, where it says so plainly.

// A command is a script's, in words.
type command struct {
	ripconf.Place
	words []string
}

func commandsOf(script ripconf.File) (commands []command) {
	start, text := 1, ""
	for index, line := range strings.Split(script.Text, "\n") {
		more, goesOn := strings.CutSuffix(line, `\`)
		text += more
		if goesOn {
			continue
		}
		words, _ := shlex.Split(strings.ReplaceAll(text, ";", " ; ")) // a quote may run over several lines
		for len(words) > 0 {
			end := slices.IndexFunc(append(words, ";"), endsCommand)
			if end > 0 {
				commands = append(commands, command{ripconf.Place{File: script.Name, Line: start}, words[:end]})
			}
			words = words[min(end+1, len(words)):]
		}
		start, text = index+2, ""
	}
	return commands
}

func endsCommand(word string) bool { return word == ";" || word == "&&" || word == "||" }

func (c command) program() string { return path.Base(c.words[0]) }

// after returns the word that follows another, or "".
func (c command) after(word string) string {
	if at := slices.Index(c.words, word); at >= 0 && at+1 < len(c.words) {
		return c.words[at+1]
	}
	return ""
}

// isIP reports whether it is `ip OBJECT ACTION`, each of which may be abbreviated.
func (c command) isIP(object, action string) bool {
	words := slices.DeleteFunc(slices.Clone(c.words), func(w string) bool { return w == "" || w[0] == '-' })
	return c.program() == "ip" && len(words) > 2 && strings.HasPrefix(object, words[1]) &&
		strings.HasPrefix(action, words[2])
}

// startedService returns frr, quagga or zebra if the command starts that, and else "".
func (c command) startedService() string {
	isManager := c.program() == "systemctl" || c.program() == "service" || path.Dir(c.words[0]) == "/etc/init.d"
	if !isManager || !slices.Contains(c.words, "start") && !slices.Contains(c.words, "restart") {
		return ""
	}
	for _, word := range c.words {
		name := strings.TrimSuffix(path.Base(word), ".service")
		if name == "frr" || name == "quagga" || name == "zebra" {
			return name
		}
	}
	return ""
}

// iface returns the interface that the command sets up, or "". An alias such as eth0:1 stands for its interface.
func (c command) iface() string {
	name := c.after("dev")
	switch {
	case c.program() == "ifconfig" && len(c.words) > 1:
		name = c.words[1]
	case c.isIP("link", "set") && name == "":
		name = c.after("set")
	case !c.isIP("link", "set") && !c.isIP("address", "add"):
		return ""
	}
	name, _, _ = strings.Cut(name, ":")
	return name
}

// address returns the address that the command assigns. It is invalid if the command assigns none.
func (c command) address() netip.Prefix {
	for _, word := range c.words {
		if prefix, err := netip.ParsePrefix(word); err == nil && prefix.Addr().Is4() {
			return prefix
		}
		address, err := netip.ParseAddr(word)
		if err != nil || !address.Is4() {
			continue
		}
		if c.program() != "ifconfig" {
			return netip.PrefixFrom(address, address.BitLen())
		}
		mask, err := netip.ParseAddr(c.after("netmask"))
		if err != nil {
			return netip.PrefixFrom(address, wire.Network(address).Bits())
		}
		length := 0
		for _, part := range mask.AsSlice() {
			length += bits.OnesCount8(part)
		}
		return netip.PrefixFrom(address, length)
	}
	return netip.Prefix{}
}

func (c command) setsDefaultRoute() bool {
	return (c.program() == "route" || c.isIP("route", "add") || c.isIP("route", "replace")) &&
		(slices.Contains(c.words, "default") || slices.Contains(c.words, "0.0.0.0/0"))
}

// drivesFRR reports whether the command starts FRR in a way that riplab's router would not hear of.
func (c command) drivesFRR() bool {
	return slices.Contains([]string{"frrinit.sh", "docker-start", "watchfrr", "ripd", "zebra"}, c.program()) &&
		path.Dir(c.words[0]) != "/etc/init.d"
}
