package ripconf

import (
	"strings"
)

// interfaceKinds are IOS's. An abbreviation means the first that it starts.
var interfaceKinds = []string{
	"Ethernet", "FastEthernet", "GigabitEthernet", "TenGigabitEthernet", "Serial", "Loopback", "Vlan", "Tunnel",
	"Port-channel", "POS", "ATM", "Dialer", "Multilink", "BVI", "Null",
}

const digits = "0123456789"

// longestName is the length of the longest interface name that Linux takes.
const longestName = 15

// shortKind tells the kinds apart in two letters, as IOS does.
func shortKind(kind string) string { return kind[:2] }

// LinuxName turns any spelling of an IOS interface into the name that it has in a lab: g0/0 becomes Gi0_0.
// It returns "" for other text.
func LinuxName(name string) string {
	at := strings.IndexAny(name, digits)
	if at < 1 || strings.Trim(name[at:], digits+"/._") != "" {
		return ""
	}
	if kind := kindOf(name[:at]); kind != "" {
		return shortKind(kind) + strings.ReplaceAll(name[at:], "/", "_")
	}
	return ""
}

// LongName undoes that: Gi0_0 becomes GigabitEthernet0/0. Any other name stays as it is.
func LongName(name string) string {
	for _, kind := range interfaceKinds {
		number, isKind := strings.CutPrefix(name, shortKind(kind))
		if isKind && strings.IndexAny(number, digits) == 0 && strings.Trim(number, digits+"._") == "" {
			return kind + strings.ReplaceAll(number, "_", "/")
		}
	}
	return name
}

// isLinuxName reports whether FRR's text names an interface that a setting can name too.
func isLinuxName(name string) bool {
	isStray := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && !strings.ContainsRune(digits+"_.+-", r)
	}
	return name != "" && len(name) <= longestName && !strings.ContainsFunc(name, isStray) &&
		strings.IndexAny(name, digits+".+-") != 0
}

// kindOf returns the kind of interface that a word abbreviates, or "".
func kindOf(word string) string {
	for _, kind := range interfaceKinds {
		if strings.HasPrefix(strings.ToLower(kind), strings.ToLower(word)) {
			return kind
		}
	}
	return ""
}

// interfaceNamed returns the Linux name of the interface that a word stands for, or "".
// In IOS a cabled port may have any name of Linux's too, such as eth1.
func (s *Session) interfaceNamed(word string) string {
	if !s.Device.IsIOS {
		if isLinuxName(word) {
			return word
		}
		return ""
	}
	name := LinuxName(word)
	for _, port := range s.Ports {
		if strings.EqualFold(port, word) {
			return port
		}
	}
	for _, port := range s.Ports {
		if name != "" && LinuxName(port) == name {
			return port
		}
	}
	if !isLinuxName(name) {
		return ""
	}
	return name
}
