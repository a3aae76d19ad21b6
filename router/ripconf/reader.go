package ripconf

import (
	"cmp"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/riplab/riplab/router/textfile"
)

// A mode is the part of a configuration that the next line belongs to.
type mode int

const (
	global mode = iota
	inInterface
	inRIP
	inKeyChain
	inAccessList
	// elsewhere is any part that does not bear on RIP, such as `line vty` or `router ospf`.
	elsewhere
)

// A reader follows the commands of some files.
type reader struct {
	devices []*Device
	device  *Device
	isIOS   bool
	// isOne is set if all the text is one device's, whatever names it gives.
	isOne bool

	mode mode
	// interfaces, chain, key and list are what the mode is about.
	interfaces []*Interface
	chain      string
	key        *key
	list       *list

	histories map[*Device]*history
}

// A history is how a device's text was made, which decides some of what it means.
type history struct {
	// isTyped is set if it holds commands as a person types them, and isListed if it holds a device's own listing.
	isTyped, isListed bool
	hasHostname       bool
	// logins counts the times that its terminal began again, and addressed holds that count for each `ip address`.
	logins    int
	addressed map[*Interface]int
	// strays are the addresses given in a terminal before it shows which interface they are for.
	strays map[netip.Addr]*line
}

// Read returns the devices in a file. A `hostname`, a prompt, or a heading such as "R2" starts the next.
func Read(file File) []*Device {
	r := &reader{histories: map[*Device]*history{}}
	if host := readHost(file); host != nil {
		return []*Device{host}
	}
	r.readFile(file)
	return r.finish()
}

// ReadFRR returns the one device that some files of FRR or Quagga configure, such as zebra.conf and ripd.conf.
func ReadFRR(files ...File) *Device {
	r := &reader{histories: map[*Device]*history{}, isOne: true}
	r.addDevice(Place{})
	for _, file := range files {
		r.readFile(file)
	}
	return r.finish()[0]
}

func (r *reader) readFile(file File) {
	var commands []*line
	problems := textfile.Problems{Place{File: file.Name}.Problem("a configuration may have %d KiB", MaxFileSize>>10)}
	if len(file.Text) <= MaxFileSize {
		commands, problems = commandsOf(file)
	}
	r.mode = global
	if !r.isOne {
		r.isIOS = looksLikeIOS(file.Name, commands)
		r.addDevice(Place{File: file.Name})
	}
	if r.device.At.File == "" {
		r.device.At.File = file.Name
	}
	for _, l := range commands {
		r.read(l)
	}
	r.device.problems = append(r.device.problems, problems...)
}

// IsFRRFile reports whether a file bears one of the names that FRR and Quagga give theirs.
func IsFRRFile(name string) bool {
	return slices.Contains([]string{"frr.conf", "Quagga.conf", "zebra.conf", "staticd.conf", "ripd.conf"},
		filepath.Base(name))
}

// looksLikeIOS goes by the first line that only one of the dialects has.
func looksLikeIOS(name string, commands []*line) bool {
	if IsFRRFile(name) {
		return false
	}
	for _, command := range commands {
		l := *command
		switch {
		case l.takeAny("frr version,frr defaults,password zebra,log file,log stdout,log syslog"):
			return false
		case l.take("int.erface") && strings.Contains(strings.Join(l.words, ""), "/"):
			return true
		case l.takeAny("ip add.ress,net.work") && strings.IndexAny(l.peek(), digits) == 0:
			return !strings.Contains(l.peek(), "/")
		case command.startsWith("network") && len(l.words) == 1 && strings.ContainsAny(l.peek(), digits):
			return false // it names an interface
		}
	}
	return true
}

func (r *reader) addDevice(at Place) {
	r.device = &Device{
		At: at, IsIOS: r.isIOS,
		lists: map[string]*list{}, chains: map[string][]*key{}, unsupported: map[string]textfile.Problem{},
	}
	r.devices = append(r.devices, r.device)
	r.histories[r.device] = &history{addressed: map[*Interface]int{}, strays: map[netip.Addr]*line{}}
}

func (r *reader) history() *history { return r.histories[r.device] }

// isFactoryName reports whether a name is the one that every such device starts with.
func isFactoryName(name string) bool {
	return slices.Contains([]string{"router", "switch", "zebra", "ripd", "frr", "quagga"}, strings.ToLower(name))
}

// turnTo makes the device of a name the one that is being configured. With no name, that is a new one.
func (r *reader) turnTo(name string, l *line) {
	at := slices.IndexFunc(r.devices, func(d *Device) bool { return name != "" && d.Name == name })
	switch {
	case r.isOne || name != "" && name == r.device.Name:
		return
	case at >= 0:
		r.device = r.devices[at]
	case len(r.devices) >= maxDevices:
		r.refuse(l, "a file may have %d devices", maxDevices)
	case r.device.Name != "" || r.device.Kind() != Idle:
		r.addDevice(l.Place)
		fallthrough
	default:
		r.device.Name = name
	}
	r.mode = global
}

func (r *reader) readHostname(l *line) {
	name := strings.Trim(l.takeWord(), `"`)
	// After a prompt or a heading it renames the device. Otherwise a second one starts the next device.
	startsNext := l.prompt == nil && r.history().hasHostname && (name != r.device.Name || isFactoryName(name))
	isKnown := slices.ContainsFunc(r.devices, func(d *Device) bool { return d.Name == name })
	if isFactoryName(name) {
		name = ""
	}
	if startsNext || isKnown && l.prompt == nil {
		was := *r.history()
		r.turnTo(name, l)
		// The lines that told how the text was made may have come before this one.
		r.history().isTyped, r.history().isListed = was.isTyped, was.isListed
	} else if name != "" {
		r.device.Name = name
	}
	r.history().hasHostname, r.mode = true, global
}

// followPrompt takes the device and the mode from a prompt.
func (r *reader) followPrompt(l *line) {
	switch {
	case !isFactoryName(l.prompt.host):
		r.turnTo(l.prompt.host, l)
		r.history().hasHostname = true
	case r.device.Name != "" && r.history().hasHostname:
		r.turnTo("", l)
	case l.prompt.isLogin:
		r.history().logins++
	}
	r.history().isTyped = r.history().isTyped || l.prompt.mode != ""
	switch {
	case l.prompt.mode == "" || l.prompt.mode == "config":
		r.mode = global
	case l.prompt.mode == "config-if" && r.mode == global:
		r.mode, r.interfaces = inInterface, nil
	}
}

func (r *reader) read(l *line) {
	if l.prompt != nil {
		r.followPrompt(l)
	} else if name := headingOf(l.text); name != "" {
		r.turnTo(name, l)
		return
	}
	if l.isDone() {
		return
	}
	// As on a router, a line that is not the mode's may be a global one, which ends the mode.
	whole := *l
	if r.readInMode(l) {
		return
	}
	*l = whole
	if !r.readGlobal(l) {
		r.skip(&whole)
	}
}

func (r *reader) readInMode(l *line) bool {
	switch r.mode {
	case inInterface:
		return r.readInterfaceLine(l)
	case inRIP:
		return r.readRIPLine(l)
	case inKeyChain:
		return r.readKeyLine(l)
	case inAccessList:
		return r.readListLine(l)
	}
	return false
}

// routingWords start the lines whose loss would change the routes.
var routingWords = []string{
	"interface", "router", "shutdown", "network", "version", "passive-interface", "auto-summary", "redistribute",
	"default-information", "neighbor", "distribute-list", "offset-list", "access-list", "hostname",
}

// skip passes over a line that is not known, unless it may be one about routing that is misspelt or out of place.
func (r *reader) skip(l *line) {
	const longestCommand = 4 // a longer line is more likely a sentence
	word := l.peek()
	isNear := func(known string) bool {
		return len(word) <= len(known)+2 && word != known && levenshtein.ComputeDistance(word, known) <= len(known)/4+1
	}
	near := slices.IndexFunc(routingWords, isNear)
	switch {
	case r.mode == inRIP && looksLikeCommand(l) && !l.startsWith("ip"):
		r.refuse(l, "riplab knows no such command under `router rip`%s", textfile.Suggest(word, routingWords))
	case r.mode == elsewhere:
	case (l.startsWith(ripOnlyWords) || word == "route" && !r.device.IsIOS) && looksLikeCommand(l):
		r.refuse(l, "it belongs under `router rip`")
	case l.startsWith("ip add.ress,ip rip,shut.down") && looksLikeCommand(l):
		r.refuse(l, "it belongs under an `interface`")
	case near >= 0 && len(l.words) <= longestCommand && looksLikeCommand(l):
		r.refuse(l, "there is no such command (did you mean %q?)", routingWords[near])
	case l.startsWith("ip") && looksLikeCommand(l):
		r.refuse(l, "riplab does not know whether it bears on routing; if it does not, put a ! before it")
	}
}

// looksLikeCommand tells a command from the sentences in people's notes.
func looksLikeCommand(l *line) bool {
	const longest = 8
	word := l.peek()
	isLowerCase := strings.Trim(word, "abcdefghijklmnopqrstuvwxyz-") == "" && word[0] != '-'
	isAddress := func(word string) bool {
		_, err := netip.ParseAddr(word)
		return err == nil
	}
	hasAddress := slices.ContainsFunc(l.words[1:], isAddress) && !strings.Contains(l.text, ":")
	return l.prompt != nil || len(l.words) <= longest && (isLowerCase || hasAddress)
}

// refuse records a line that cannot be read.
func (r *reader) refuse(l *line, format string, args ...any) {
	if len(r.device.problems) < maxItems {
		r.device.problems = append(r.device.problems, l.Problem("%s: %s", l.shown(), fmt.Sprintf(format, args...)))
	}
}

// lack records a line that riplab's router cannot honour. Its `no` form takes it back.
func (r *reader) lack(l *line, feature string) {
	subject := feature
	if r.mode == inInterface && len(r.interfaces) > 0 {
		subject += " " + r.interfaces[0].Name
	}
	if l.no {
		delete(r.device.unsupported, subject)
	} else if _, isTold := r.device.unsupported[subject]; !isTold && len(r.device.unsupported) < maxItems {
		r.device.unsupported[subject] = l.Problem("%s: riplab's router has no %s", l.shown(), feature)
	}
}

// finish settles what depends on a device's whole text.
func (r *reader) finish() []*Device {
	for _, r.device = range r.devices {
		for _, i := range r.device.Interfaces {
			r.settleShutdown(i)
		}
		for address, l := range r.history().strays {
			isGiven := func(i *Interface) bool { return len(i.Addresses) > 0 && i.Addresses[0].Addr() == address }
			if !slices.ContainsFunc(r.device.Interfaces, isGiven) {
				r.refuse(l, "the text does not show which interface this is for; add its `interface` line")
			}
		}
	}
	return r.devices
}

// settleShutdown applies IOS's rule. A router's ports start shut, and a listing says `shutdown` wherever one still is.
func (r *reader) settleShutdown(i *Interface) {
	portName, _, isSubinterface := strings.Cut(i.Name, ".")
	startsShut := r.device.IsIOS && r.history().isTyped && !r.history().isListed
	if i.shutdown != nil {
		i.Shut = *i.shutdown
	} else if startsShut && !i.IsLoopback() && !i.isVLAN() && !isSubinterface {
		i.Shut, i.Places.Shutdown = true, i.Places.Start
	}
	if isSubinterface && r.device.IsIOS && !i.Shut {
		port := cmp.Or(r.device.find(portName), &Interface{Name: portName, Places: Places{Start: i.Places.Start}})
		r.settleShutdown(port)
		i.Shut, i.Places.Shutdown = port.Shut, port.Places.Shutdown
	}
}
