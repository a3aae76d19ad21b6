package ripconf

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode"

	"github.com/riplab/riplab/router/textfile"
)

// A Session is a command line: a device, and the mode that its next line is typed in.
type Session struct {
	Device *Device
	// Ports are the Linux names of the interfaces that have a cable. They are nil where the cables are not known.
	Ports []string
	// IsLive is set at a console, where a line is judged at once, and IsHost at a host's.
	IsLive, IsHost bool
	// FindsMode lets a line be of another mode than the session's, as in a file. `configure terminal` clears it.
	FindsMode bool

	mode mode
	// entrances are the lines that lead from global configuration to the mode.
	entrances []string
	// The other fields say what the mode is about. An interface of a kind that riplab does not know has no name.
	interfaces []string
	name       string
	number     int
	block      *row
	// bannerEnd is the text that ends the banner which is being typed, if one is.
	bannerEnd string
	// checkReaddressing, if it is set, may refuse to replace an interface's primary address.
	checkReaddressing func(*Interface, netip.Prefix) error
}

// NewConsole returns the session of a device that has just been switched on.
func NewConsole(d *Device, ports []string, isHost bool) *Session {
	s := &Session{Device: d, Ports: ports, IsLive: true, IsHost: isHost, mode: privilegedExec}
	if s.dialect() == ios {
		s.mode = userExec
	}
	return s
}

// Finding sets FindsMode, and returns the session.
func (s *Session) Finding(findsMode bool) *Session {
	s.FindsMode = findsMode
	return s
}

// Entrances returns the lines that lead from global configuration to the session's mode.
func (s *Session) Entrances() []string { return s.entrances }

// IsInBanner reports whether the next line is a banner's text, and no command.
func (s *Session) IsInBanner() bool { return s.bannerEnd != "" }

// EndBanner has the next line taken for a command, though a banner lacks its closing mark.
func (s *Session) EndBanner() { s.bannerEnd = "" }

// Clone returns a copy of the session, on a copy of its device.
func (s *Session) Clone() *Session {
	clone := *s
	clone.Device = s.Device.Clone()
	return &clone
}

func (s *Session) dialect() dialect {
	switch {
	case s.IsHost:
		return pc
	case s.Device.IsIOS:
		return ios
	}
	return frr
}

// Prompt returns what the device prints before a line.
func (s *Session) Prompt() string {
	if s.IsInBanner() {
		return ""
	}
	name, end := s.Device.Name, map[dialect]string{ios: "#", frr: "# ", pc: "> "}[s.dialect()]
	inside := map[mode]string{
		global: "config", inInterface: "config-if", inRIP: "config-router", inRIPng: "config-router",
		inKeyChain: "config-keychain", inKey: "config-keychain-key", inAccessList: "config-std-nacl",
		inRouteMap: "config-route-map", inBFD: "config-bfd", inBFDProfile: "config-bfd-profile",
	}[s.mode]
	switch {
	case s.mode == userExec:
		end = strings.Replace(end, "#", ">", 1)
	case s.mode == inBlock:
		inside = s.block.block
	case s.mode == inRIPng && s.Device.IsIOS:
		inside = "config-rtr"
	case s.mode == inInterface && len(s.interfaces) > 1:
		inside = "config-if-range"
	case s.mode == inInterface && s.Device.IsIOS && strings.Contains(s.interfaces[0], "."):
		inside = "config-subif"
	}
	if inside != "" {
		return name + "(" + inside + ")" + end
	}
	return name + end
}

// A Reply is what a console makes of a line.
type Reply struct {
	// Refusal is the device's answer to a line that has had no effect, or is empty.
	Refusal string
	// Column is where the mistake starts, counted in characters from 0. It is -1 if no one word is to blame.
	Column int
	// Note is about a line that has been accepted. Aside is what only a person at the prompt needs to be told of it.
	Note, Aside string
	// Request is what the console must carry out, or nil.
	Request *Request
	// Configures is set if the line may have edited the device.
	Configures bool
	// Entrances are the lines that lead from global configuration to the mode of the line.
	Entrances []string

	call *call
}

// Gist returns the line as far as it bears on routing, with what standIn returns in the place of a key.
func (r Reply) Gist(standIn func(secret string) string) string { return r.call.gist(standIn) }

// longestLine is far more than any command needs.
const longestLine = 1 << 16

// Type carries out a line that is typed at a console. A line that is refused leaves the device as it was.
func (s *Session) Type(text string) Reply {
	isControl := func(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\r' }
	if len(text) > longestLine || textfile.IsGarbled(text) || strings.ContainsFunc(text, isControl) {
		return Reply{Column: -1, Refusal: "% The line is too long, or has a character that is not text"}
	}
	l := newLine(Console, text)
	if s.IsInBanner() {
		if strings.Contains(text, s.bannerEnd) {
			s.bannerEnd = ""
		}
		return Reply{Column: -1}
	}
	filter, err := l.cutFilter()
	switch {
	case err != nil:
		return Reply{Column: -1, Refusal: "% " + err.Error()}
	case len(l.words) == 0:
		return Reply{Column: -1}
	}
	found, c := s.find(l)
	if found.verdict != matched {
		return s.refuse(text, l, found)
	}
	reply := Reply{Column: -1, Configures: c.row.effect == configures, call: c}
	if c.row.modes&global == 0 {
		reply.Entrances = s.entrances
	}
	before := s.Device
	if reply.Configures {
		s.Device = before.Clone()
	}
	if err := s.execute(c); err != nil {
		s.Device = before
		return Reply{Column: -1, Refusal: "% " + err.Error()}
	}
	reply.Note, reply.Aside = c.note, s.aside(c)
	if c.row.effect == asks || c.logsOut() {
		reply.Request = c.request(filter)
	}
	return reply
}

// aside also starts a banner, whose text may be on the next lines.
func (s *Session) aside(c *call) string {
	if c.line.startsWith("ban.ner") {
		s.bannerEnd = openBanner(c.line)
	}
	switch {
	case s.IsInBanner():
		return fmt.Sprintf("Enter the text. End with %s.", s.bannerEnd)
	case c.row.verb == startsTyping && s.Device.IsIOS:
		return "Enter configuration commands, one per line.  End with CNTL/Z."
	case c.row.effect > asks && c.row.modes&anyConfig != 0:
		return "(Accepted, and not kept: the line has no bearing on routing.)"
	}
	return ""
}

// refuse words a mistake as the device does.
func (s *Session) refuse(text string, l *line, found match) Reply {
	reply, typed := Reply{Column: -1}, strings.Join(l.words, " ")
	switch {
	case found.verdict == ambiguous && s.dialect() == ios:
		reply.Refusal = fmt.Sprintf("%% Ambiguous command:  %q", typed)
	case found.verdict == ambiguous:
		reply.Refusal = "% Ambiguous command: " + typed
	case found.verdict == incomplete && s.dialect() == frr:
		reply.Refusal = "% Command incomplete: " + typed
	case found.verdict == incomplete:
		reply.Refusal = "% Incomplete command."
	case s.dialect() == frr:
		reply.Column, reply.Refusal = l.column(text, found.taken), "% Unknown command: "+typed
	default:
		reply.Column, reply.Refusal = l.column(text, found.taken), "% Invalid input detected at '^' marker."
	}
	return reply
}

// modesToTry lists the modes whose rows a line may have. As on a router, a line that is not the mode's own may be one
// of a mode above it, which ends the mode.
func (s *Session) modesToTry() []mode {
	modes := []mode{s.mode}
	if parent := s.mode.parent(); parent != global && s.mode&anyConfig != 0 && s.mode != global {
		modes = append(modes, parent)
	}
	if s.mode&anyConfig != 0 && s.mode != global {
		modes = append(modes, global)
	}
	if s.FindsMode && s.mode != privilegedExec {
		modes = append(modes, privilegedExec)
	}
	if s.FindsMode && s.mode&anyExec != 0 {
		modes = append(modes, global)
	}
	return modes
}

// parent returns the mode that `exit` leads to.
func (m mode) parent() mode {
	return cmp.Or(map[mode]mode{
		userExec: userExec, privilegedExec: userExec, global: privilegedExec, inKey: inKeyChain, inBFDProfile: inBFD,
	}[m], global)
}

// find looks for a line's row. In the result, taken counts from the line's first word.
func (s *Session) find(l *line) (best match, c *call) {
	words, modes := l.words, s.modesToTry()
	if len(words) > 1 && strings.EqualFold(words[0], "do") && (s.mode&anyConfig != 0 || s.FindsMode) {
		words, modes = words[1:], []mode{privilegedExec}
	}
	skipped := len(l.words) - len(words)
	try := func(m mode, areFallbacks bool) {
		isUndo := m&anyConfig != 0 && strings.EqualFold(words[0], "no")
		found := match{verdict: incomplete}
		if rest := words[count(isUndo):]; len(rest) > 0 {
			found = s.match(m, rest, isUndo, areFallbacks)
		}
		found.taken += skipped + count(isUndo)
		if areFallbacks && found.verdict == matched || !areFallbacks && found.isBetterThan(best) {
			best, c = found, &call{Session: s, line: l, row: found.row, captures: found.captures, no: isUndo}
		}
	}
	for _, m := range modes {
		try(m, false)
	}
	for _, m := range modes {
		if best.verdict != matched && !s.IsLive {
			try(m, true)
		}
	}
	switch {
	case !s.IsLive:
	case best.verdict == matched && c.row.effect > asks && len(words) == 1 && !c.has(strings.ToLower(words[0])):
		best.verdict = incomplete // the start of one word is too little to take for a command that has no effect
	case best.verdict != matched && s.mode == inBlock && skipped == 0 && s.block.effect != idles:
		// riplab does not know the block's commands, so each gets the block's answer.
		inside := &row{modes: inBlock, effect: lacks, help: cmp.Or(s.block.help, "such feature")}
		return match{verdict: matched}, &call{Session: s, line: l, row: inside}
	}
	return best, c
}

func count(isOne bool) int {
	if isOne {
		return 1
	}
	return 0
}

// execute carries out a line that fits a row.
func (s *Session) execute(c *call) error {
	r := c.row
	// A command of a mode above ends the mode, unless the command has no effect.
	if r.modes&s.mode == 0 && r.modes&anyConfig != 0 && (r.effect == configures || r.block != "") {
		if s.mode&anyExec != 0 || r.modes&s.mode.parent() == 0 {
			s.enter(global, "")
		} else {
			s.leave()
		}
	}
	if r.block != "" && !c.no {
		s.enter(inBlock, "")
		s.block = r
	}
	switch {
	case r.apply != nil:
		return r.apply(c)
	case r.effect == lacks || r.effect == staysOut && s.IsLive:
		return c.lack(r.help)
	}
	return nil
}

// enter goes to a mode. entrance is the line that leads there from the mode's parent.
func (s *Session) enter(m mode, entrance string) {
	if m.parent() == global || m&(global|anyExec) != 0 {
		s.entrances = nil
	}
	s.mode = m
	if entrance != "" {
		s.entrances = append(s.entrances[:min(len(s.entrances), 1):min(len(s.entrances), 1)], entrance)
	}
}

// leave goes up one mode.
func (s *Session) leave() {
	if s.mode == inBlock && s.block.block == bfdPeerBlock {
		s.enter(inBFD, "bfd")
		return
	}
	s.mode, s.entrances = s.mode.parent(), s.entrances[:max(len(s.entrances)-1, 0)]
}

// A lackError refuses a line whose feature riplab's router does not have.
type lackError struct{ feature string }

func (e lackError) Error() string { return "riplab's router has no " + e.feature }

// lack refuses a line that riplab's router cannot honour. The line's `no` form asks for nothing, and is accepted.
// In a file that form also takes the refusal back.
func (c *call) lack(feature string) error {
	subject := feature
	if c.mode == inInterface && c.row.modes&global == 0 {
		subject = fmt.Sprint(feature, c.interfaces)
	}
	_, isTold := c.Device.unsupported[subject]
	switch err := (lackError{feature}); {
	case c.no && !c.IsLive:
		delete(c.Device.unsupported, subject)
	case c.no:
	case c.IsLive:
		return err
	case !isTold && len(c.Device.unsupported) < maxItems:
		c.Device.unsupported[subject] = c.line.Problem("%s: %v", c.line.shown(), err)
	}
	return nil
}

// errNoInterface refuses an interface's command in a terminal that was copied from the middle.
var errNoInterface = errors.New("the text does not show which interface this is for; add its `interface` line")

// ReplaceCommand is the first of some lines whose others are a whole configuration, to replace the one in force.
const ReplaceCommand = "configure replace"

// IsReplacement reports whether some lines start with ReplaceCommand.
func IsReplacement(lines []string) bool {
	return len(lines) > 0 && strings.EqualFold(strings.Join(strings.Fields(lines[0]), " "), ReplaceCommand)
}
