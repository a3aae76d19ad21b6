package ripconf

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/riplab/riplab/router/textfile"
)

// routingWords start the lines whose loss would change the routes.
var routingWords = []string{
	"interface", "router", "shutdown", "network", "version", "passive-interface", "auto-summary", "redistribute",
	"default-information", "neighbor", "distribute-list", "offset-list", "access-list", "hostname",
	"no shutdown", "ip address", "ip route", "router rip",
}

// nearestWord returns the known word that a mistyped word may stand for, or "".
func nearestWord(word string) (nearest string) {
	least := len(word)
	for _, known := range routingWords {
		if len(word) > len(known)+2 {
			continue
		}
		distance := levenshtein.ComputeDistance(word, known)
		if distance < least && distance <= len(known)/4+1 {
			nearest, least = known, distance
		}
	}
	if nearest == word {
		return ""
	}
	return nearest
}

func hasDigits(l *line) bool { return strings.ContainsAny(strings.Join(l.words[1:], ""), digits) }

// judgeUnknown deals with a file's line that fits no row. The mode goes on, so the lines after it are not lost.
// The line is an error if it may be one about routing that is misspelt or out of place. Any other command is named.
func (r *reader) judgeUnknown(l *line, found match) {
	const longestCommand = 4 // a longer line is more likely a sentence
	isUndo := l.startsWith("no") && len(l.words) > 1
	command := &line{words: l.words[count(isUndo):]}
	word := command.word(0)
	// The line starts as some command does that bears on routing. `ip` alone starts too many.
	isBegun := found.row != nil && found.row.effect == configures &&
		found.taken-count(isUndo) > count(command.startsWith("ip,ipv6"))
	isOfMode := isBegun && found.row.modes&global == 0 && strings.EqualFold(word, found.captures[0].text)
	switch nearest, place := nearestWord(word), r.placeOf(command, isUndo); {
	case !looksLikeCommand(l) && (!isOfMode || !hasDigits(l)):
	case place == inInterface && (r.mode != inBlock || word == "ip"):
		r.Device.refuse(l, "it belongs under an `interface`")
	case r.mode == inBlock && (!isBegun || len(found.captures) <= 1):
	case place == inRIP:
		r.Device.refuse(l, "it belongs under `router rip`")
	case isBegun && found.verdict != invalid:
		r.refuseSlip(l, cmp.Or(found.row.cure, "the command is not whole, or could be one of several"))
	case isBegun && (hasDigits(l) || isOfMode):
		cure := cmp.Or(found.row.cure, "riplab's router has no such form of the command")
		r.refuseUnlessRetyped(l, found.row, cure)
	case nearest != "" && len(command.words) <= longestCommand:
		r.refuseSlip(l, fmt.Sprintf("there is no such command (did you mean %q?)", nearest))
	case word == "ip":
		r.Device.refuse(l, "riplab does not know whether it bears on routing; if it does not, put a ! before it")
	case r.mode&anyProcess != 0:
		r.refuseSlip(l, "there is no such command under `router rip`"+textfile.Suggest(word, routingWords))
	default:
		r.Device.warn(l.Place, l.shownStart(), "riplab does not know this command, and leaves it out")
	}
}

// placeOf returns the mode that a command belongs in, if that is an interface's or RIP's, and is not the present mode.
func (r *reader) placeOf(command *line, isUndo bool) mode {
	const shortest = 3
	for _, m := range []mode{inInterface, inRIP} {
		found := r.match(m, command.words, isUndo, false)
		if m == r.mode || found.row == nil || found.row.effect != configures {
			continue
		}
		isRemark := found.row.syntax[0] == '<' && m == inInterface ||
			command.startsWith("des.cription,enc.apsulation,sw")
		isWhole := found.verdict == matched && len(command.word(0)) >= shortest-count(command.startsWith("ip"))
		if isWhole && !isRemark ||
			command.startsWith(map[mode]string{inInterface: "ip add.ress,ip rip", inRIP: ripWords}[m]) {
			return m
		}
	}
	return 0
}

// ripWords start the commands that mean nothing outside a routing protocol's mode.
const ripWords = "net.work,pas.sive-interface,red.istribute,distribute-list,offset-list,neighbor,timers basic"

// A slip is a line of a terminal that riplab cannot take. The device may have refused the line too.
type slip struct {
	device *Device
	line   *line
	row    *row
	why    string
}

// refuseUnlessRetyped refuses a line, unless it is in a terminal and the next command is the same one again.
func (r *reader) refuseUnlessRetyped(l *line, begun *row, why string) {
	r.settleSlip(begun)
	r.slip = &slip{r.Device, l, begun, why}
	if l.prompt == nil {
		r.settleSlip(nil)
	}
}

// settleSlip decides on the last slip, given the row of the command that has followed it, or nil.
func (r *reader) settleSlip(next *row) {
	last := r.slip
	r.slip = nil
	switch {
	case last == nil:
	case next == last.row && last.device == r.Device:
		last.device.warn(last.line.Place, last.line.shown(), last.why+"; the next line takes its place")
	default:
		last.device.refuse(last.line, last.why)
	}
}

// refuseSlip refuses a line that no device would accept. In a terminal it has had no effect, so there it is only a
// warning.
func (r *reader) refuseSlip(l *line, why string) {
	if l.prompt == nil {
		r.Device.refuse(l, why)
	} else {
		r.Device.warn(l.Place, l.shown(), why+", so it is skipped")
	}
}

func (d *Device) warn(at Place, shown, why string) {
	if len(d.Warnings) < maxItems {
		d.Warnings = append(d.Warnings, at.Problem("%s: %s", shown, why))
	}
}

// warn says something of a line that is accepted: at a console at once, and of a file among its warnings.
func (c *call) warn(why string) {
	if c.IsLive {
		c.note = "(" + why + ".)"
	} else if !c.no {
		c.Device.warn(c.line.Place, c.line.shown(), why)
	}
}

// refuse records a line that cannot be read.
func (d *Device) refuse(l *line, why string) {
	if len(d.problems) < maxItems {
		d.problems = append(d.problems, l.Problem("%s: %s", l.shown(), why))
	}
}
