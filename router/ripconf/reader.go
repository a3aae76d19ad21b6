package ripconf

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

// A reader gives the commands of some files to a Session, and follows which device each command is for.
type reader struct {
	Session
	devices   []*Device
	histories map[*Device]*history
	isIOS     bool
	// isOne is set if all the text is one device's, whatever names it gives.
	isOne bool
	// blockIndent is how far the line that started the present block is indented.
	blockIndent int
	// pcName is what `set pcname` has called the next host.
	pcName string
	// slip is a mistake in a terminal that the next command may put right.
	slip *slip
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
	addressed map[string]int
	// strays are the addresses given in a terminal before it shows which interface they are for.
	strays map[netip.Addr]*line
}

func newReader(isOne, isIOS bool) *reader {
	r := &reader{histories: map[*Device]*history{}, isOne: isOne, isIOS: isIOS}
	r.FindsMode = true
	if isOne {
		r.addDevice(Place{})
	}
	return r
}

// Read returns the devices in a file. A `hostname`, a prompt, or a heading such as "R2" starts the next.
func Read(file File) []*Device {
	if host := readHost(file, nil, nil); host != nil {
		return []*Device{host}
	}
	r := newReader(false, false)
	r.readFile(file)
	return r.finish()
}

// ReadFRR returns the one device that some files of FRR or Quagga configure, such as zebra.conf and ripd.conf.
func ReadFRR(files ...File) *Device {
	r := newReader(true, false)
	for _, file := range files {
		r.readFile(file)
	}
	return r.finish()[0]
}

// ReadCabled returns the one device that a file configures, given the Linux names of the ports that have cables.
// An empty file is a router of IOS, fresh from its box. In IOS, a port that the file does not name is shut.
func ReadCabled(file File, ports []string) *Device {
	if host := readHost(file, ports, nil); host != nil {
		return host
	}
	commands, _ := commandsOf(file) // readFile reports the problems
	r := newReader(true, looksLikeIOS(file.Name, commands))
	r.Ports = ports
	r.readFile(file)
	d := r.finish()[0]
	for _, port := range ports {
		if d.Find(port) == nil {
			d.Interface(port).Shut = d.IsIOS
		}
	}
	return d
}

// Join returns the one device that two parts of a configuration make up, such as its addresses and its `router rip`.
// It returns nil if the two are rather two versions of the device.
func Join(a, b *Device) *Device {
	hasAddress := func(d *Device) bool {
		return slices.ContainsFunc(d.Interfaces, func(i *Interface) bool { return len(i.Subnets(true)) > 0 })
	}
	if a.IsIOS != b.IsIOS || hasAddress(a) && hasAddress(b) || a.RunsRIP() && b.RunsRIP() {
		return nil
	}
	if hasAddress(b) {
		a, b = b, a
	}
	r := newReader(true, a.IsIOS)
	for _, part := range []*Device{a, b} {
		r.readCommands(part.commands)
	}
	joined := r.finish()[0]
	joined.Name, joined.At = a.Name, a.At
	return joined
}

// Files lists the files that the device was read from.
func (d *Device) Files() (names []string) {
	for _, l := range d.commands {
		if !slices.Contains(names, l.File) {
			names = append(names, l.File)
		}
	}
	return names
}

func (r *reader) readFile(file File) {
	commands, problems := commandsOf(file)
	if !r.isOne {
		r.isIOS = looksLikeIOS(file.Name, commands)
		r.addDevice(Place{File: file.Name})
	}
	r.Device.At.File = cmp.Or(r.Device.At.File, file.Name)
	r.readCommands(commands)
	r.Device.problems = append(r.Device.problems, problems...)
}

func (r *reader) readCommands(commands []*line) {
	r.enter(global, "")
	for _, l := range commands {
		wasInBlock := r.mode == inBlock
		gist := r.read(l)
		r.Device.commands = append(r.Device.commands, l)
		// In a comment or a description a stray byte does no harm. Before a command it would hide the command.
		if textfile.IsGarbled(gist) || !wasInBlock && strings.HasPrefix(l.word(0), "\ufffd") {
			r.Device.problems = append(r.Device.problems, l.Problem("%v", textfile.ErrGarbled))
		}
		r.digest.keep(l, gist)
	}
	r.settleSlip(nil)
}

func (r *reader) addDevice(at Place) {
	r.Device = NewDevice("", r.isIOS)
	r.Device.At = at
	r.devices = append(r.devices, r.Device)
	r.histories[r.Device] = &history{addressed: map[string]int{}, strays: map[netip.Addr]*line{}}
}

func (r *reader) history() *history { return r.histories[r.Device] }

// isFactoryName reports whether a name is the one that every such device starts with.
func isFactoryName(name string) bool {
	return slices.Contains([]string{"router", "switch", "zebra", "ripd", "frr", "quagga"}, strings.ToLower(name))
}

// turnTo makes the device of a name the one that is being configured. With no name, that is a new one.
func (r *reader) turnTo(name string, l *line) {
	at := slices.IndexFunc(r.devices, func(d *Device) bool { return name != "" && d.Name == name })
	switch {
	case r.isOne || name != "" && name == r.Device.Name:
		return
	case at >= 0:
		r.Device = r.devices[at]
	case len(r.devices) >= maxDevices:
		r.Device.refuse(l, fmt.Sprintf("a file may have %d devices", maxDevices))
	case r.Device.Name != "" || r.Device.Kind() != Idle:
		r.addDevice(l.Place)
		fallthrough
	default:
		r.Device.Name = name
	}
	r.enter(global, "")
}

func (r *reader) readHostname(l *line, name string) {
	// After a prompt or a heading it renames the device. Otherwise a second one starts the next device.
	startsNext := l.prompt == nil && r.history().hasHostname && (name != r.Device.Name || isFactoryName(name))
	isKnown := slices.ContainsFunc(r.devices, func(d *Device) bool { return d.Name == name })
	if isFactoryName(name) && !r.isOne {
		name = ""
	}
	if (startsNext || isKnown && l.prompt == nil) && !r.isOne {
		was := *r.history()
		r.turnTo(name, l)
		// The lines that told how the text was made may have come before this one.
		r.history().isTyped, r.history().isListed = was.isTyped, was.isListed
	} else if name != "" {
		r.Device.Name = name
	}
	r.history().hasHostname = true
	r.enter(global, "")
}

// followPrompt takes the device and the mode from a prompt.
func (r *reader) followPrompt(l *line) {
	isSwitch := strings.EqualFold(l.prompt.host, "switch")
	switch {
	case !isFactoryName(l.prompt.host):
		r.turnTo(l.prompt.host, l)
		r.history().hasHostname = true
	case r.Device.Name != "" && r.history().hasHostname:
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
		r.enter(global, "")
	case l.prompt.mode == "config-if" && r.mode&(global|anyExec) != 0:
		r.enter(inInterface, "")
		r.interfaces = nil
	}
}

// read carries out a line, and returns as much of it as bears on routing.
func (r *reader) read(l *line) (gist string) {
	if isHostLine(l) && !r.isOne && r.mode != inBlock {
		return r.readHostLine(l)
	}
	if l.prompt != nil {
		r.followPrompt(l)
	} else if name := headingOf(l.text); name != "" {
		r.turnTo(name, l)
		return name
	}
	if len(l.words) == 0 || r.isInsideBlock(l) {
		return ""
	}
	found, c := r.find(l)
	if found.verdict != matched {
		r.judgeUnknown(l, found)
		return ""
	}
	// A sentence may happen to start with the first letters of a command.
	isSpelledOut := strings.EqualFold(c.captures[0].word, c.captures[0].text)
	if !looksLikeCommand(l) && (c.row.effect > asks && !isSpelledOut || c.row.isFallback && !hasDigits(l)) {
		return ""
	}
	r.settleSlip(c.row)
	r.obey(c)
	return c.gist(r.digest.standInFor)
}

// isInsideBlock reports whether FRR's indentation puts a line inside a block that is another daemon's.
func (r *reader) isInsideBlock(l *line) bool {
	if r.mode != inBlock || r.Device.IsIOS || l.prompt != nil || r.block.effect == idles {
		return false
	}
	if l.indent <= r.blockIndent && r.blockIndent > 0 && !l.startsWith("ex.it") {
		r.leave()
	}
	return l.indent > r.blockIndent
}

func (r *reader) obey(c *call) {
	l, h := c.line, r.history()
	switch c.row.verb {
	case givesHostname:
		if !c.no {
			r.readHostname(l, strings.Trim(c.word("HOSTNAME"), `"`))
		}
		return
	case startsListing:
		h.isListed = true
	case startsTyping:
		h.isTyped = true
	}
	h.isTyped = h.isTyped || c.no && c.has("shutdown") && r.mode == inInterface // a listing never says that
	r.checkReaddressing = func(i *Interface, address netip.Prefix) error { return h.checkReaddressing(i, address, l) }
	isNamedAlready := r.mode == inBlock && c.row.block == "" && !c.has("ipv6")
	switch err := r.execute(c); {
	case errors.Is(err, errNoInterface) && c.row.verb == givesAddress && !c.no:
		h.strays[c.prefix().Addr()] = l
	case errors.Is(err, errNoInterface) && c.which("encapsulation", "switchport", "description", "clock") != "":
	case err != nil:
		r.refuseUnlessRetyped(l, c.row, err.Error())
	case (c.row.effect == spares || c.row.effect == staysOut) && !r.Device.IsIOS && !isNamedAlready:
		r.Device.warn(l.Place, l.shownStart(), "riplab's router does not carry this out")
	}
	if c.row.block != "" {
		r.blockIndent = l.indent
	}
}

// checkReaddressing takes a second address for a correction, but only within one sitting at a terminal.
// Elsewhere it is more likely the next router's.
func (h *history) checkReaddressing(i *Interface, address netip.Prefix, l *line) error {
	isCorrection := len(i.Addresses) == 0 || i.lacksPrimary || i.Addresses[0].Addr() == address.Addr() ||
		(l.prompt != nil || h.isListed && h.isTyped) && h.addressed[i.Name] == h.logins
	h.addressed[i.Name] = h.logins
	if isCorrection {
		return nil
	}
	return fmt.Errorf("%s has had another address since line %d; "+
		"if this is another router, start it with `hostname NAME`", LongName(i.Name), i.Places.Address.Line)
}

// finish settles what depends on a device's whole text.
func (r *reader) finish() []*Device {
	for _, d := range r.devices {
		h := r.histories[d]
		if d.IsIOS {
			d.settleShutdown(h.isTyped && !h.isListed)
		}
		for address, l := range h.strays {
			isGiven := func(i *Interface) bool { return len(i.Addresses) > 0 && i.Addresses[0].Addr() == address }
			if !slices.ContainsFunc(d.Interfaces, isGiven) {
				d.refuse(l, errNoInterface.Error())
			}
		}
	}
	return r.devices
}

// settleShutdown applies IOS's rule. A router's ports start shut, and a listing says `shutdown` wherever one still is.
func (d *Device) settleShutdown(portsStartShut bool) {
	for _, i := range d.Interfaces {
		portName, _, isSubinterface := strings.Cut(i.Name, ".")
		if port := d.Find(portName); port == nil && portsStartShut {
			d.Interface(portName).Places.Start = i.Places.Start
		}
		port := cmp.Or(d.Find(portName), i)
		if portsStartShut && !port.saysShutdown && !port.IsLoopback() && !port.isVLAN() {
			port.Shut, port.Places.Shutdown = true, port.Places.Start
		}
		if isSubinterface && !i.Shut {
			i.Places.Shutdown = port.Places.Shutdown
		}
	}
}
