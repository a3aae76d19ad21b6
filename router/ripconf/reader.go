package ripconf

import (
	"cmp"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"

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

	// gist is as much of the current command as bears on routing. It may be empty.
	gist string
	// digest is nil unless the gists are to be kept.
	digest *digest
}

// A history is how a device's text was made, which decides some of what it means.
type history struct {
	// isTyped is set if it holds commands as a person types them, and isListed if it holds a device's own listing.
	isTyped, isListed bool
	hasHostname       bool
	// isSwitch is set if its last prompt was that of a switch with no name.
	isSwitch bool
	// logins counts the times that its terminal began again, and addressed holds that count for each `ip address`.
	logins    int
	addressed map[*Interface]int
	// strays are the addresses given in a terminal before it shows which interface they are for.
	strays map[netip.Addr]*line
}

// Read returns the devices in a file. A `hostname`, a prompt, or a heading such as "R2" starts the next.
func Read(file File) []*Device {
	r := &reader{histories: map[*Device]*history{}}
	if host := readHost(file, nil); host != nil {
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
	r.device.At.File = cmp.Or(r.device.At.File, file.Name)
	for _, l := range commands {
		before, command := r.mode, l.command()
		r.gist = command
		r.read(l)
		if r.mode == elsewhere && before != elsewhere {
			r.gist = "exit"
		}
		// In a comment or a description a stray byte does no harm. Before a command it would hide the command.
		if r.gist != "" && textfile.IsGarbled(command) || before != elsewhere && strings.HasPrefix(command, "\ufffd") {
			problems = append(problems, l.Problem("%v", textfile.ErrGarbled))
		}
		r.digest.keep(l, r.gist)
	}
	r.device.problems = append(r.device.problems, problems...)
}

// IsFRRFile reports whether a file bears one of the names that FRR and Quagga give theirs.
func IsFRRFile(name string) bool {
	return slices.Contains([]string{"frr.conf", "Quagga.conf", "zebra.conf", "staticd.conf", "ripd.conf"},
		filepath.Base(name))
}

// frrOnlyWords start the lines that tell FRR's dialect, and have no other bearing on routing.
const frrOnlyWords = "frr version,frr defaults,password zebra,log file,log stdout,log syslog"

// looksLikeIOS goes by the first line that only one of the dialects has.
func looksLikeIOS(name string, commands []*line) bool {
	if IsFRRFile(name) {
		return false
	}
	for _, command := range commands {
		l := *command
		switch {
		case l.takeAny(frrOnlyWords):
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
	isSwitch := strings.EqualFold(l.prompt.host, "switch")
	switch {
	case !isFactoryName(l.prompt.host):
		r.turnTo(l.prompt.host, l)
		r.history().hasHostname = true
	case r.device.Name != "" && r.history().hasHostname:
		r.turnTo("", l)
	case r.history().isSwitch && !isSwitch && !r.isOne && len(r.devices) < maxDevices:
		r.addDevice(l.Place)
	case l.prompt.isLogin:
		r.history().logins++
	}
	r.history().isSwitch = isSwitch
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
		r.gist = name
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
