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
	for _, kind := range interfaceKinds {
		if strings.HasPrefix(strings.ToLower(kind), strings.ToLower(name[:at])) {
			return shortKind(kind) + strings.ReplaceAll(name[at:], "/", "_")
		}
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

// IsLoopback reports whether the interface has no link.
func (i *Interface) IsLoopback() bool { return i.Name == "lo" || i.isKind("Loopback") }

// IsSerial reports whether its link has room for only one other device.
func (i *Interface) IsSerial() bool { return i.isKind("Serial") }

func (i *Interface) isVLAN() bool { return i.isKind("Vlan") }

func (i *Interface) isKind(kind string) bool { return strings.HasPrefix(LongName(i.Name), kind) }

// isLinuxName reports whether FRR's text names an interface that a setting can name too.
func isLinuxName(name string) bool {
	isStray := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && !strings.ContainsRune(digits+"_.+-", r)
	}
	return name != "" && len(name) <= longestName && !strings.ContainsFunc(name, isStray) &&
		strings.IndexAny(name, digits+".+-") != 0
}

// takeInterface takes an interface's name, which in IOS may be two words. It returns "" if none is next.
func (r *reader) takeInterface(l *line) string {
	if len(l.words) == 0 {
		return ""
	}
	name, used := l.words[0], 1
	if r.device.IsIOS {
		if len(l.words) > 1 && !strings.ContainsAny(name, digits) {
			name, used = name+l.words[1], 2
		}
		name = LinuxName(name)
	}
	if !isLinuxName(name) {
		return ""
	}
	l.words = l.words[used:]
	return name
}

// named returns the interface that a line names next. If it names none, that is reported and the result is nil.
func (r *reader) named(l *line) *Interface {
	name := r.takeInterface(l)
	switch {
	case name == "" && !strings.ContainsAny(l.text, digits):
		r.refuseSlip(l, "it names no interface")
		return nil
	case name == "":
		r.refuse(l, "riplab knows no interface of that name")
		return nil
	case len(r.device.Interfaces) >= maxInterfaces && r.device.find(name) == nil:
		r.refuse(l, "a device may have %d interfaces", maxInterfaces)
		return nil
	}
	return r.device.Interface(name)
}
