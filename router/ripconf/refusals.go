package ripconf

import (
	"fmt"
	"net/netip"
	"slices"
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

// skip passes over a line that is not known, unless it may be one about routing that is misspelt or out of place.
func (r *reader) skip(l *line) {
	const longestCommand = 4 // a longer line is more likely a sentence
	r.gist = ""
	word := l.peek()
	isRIPs := l.startsWith(ripOnlyWords) || word == "route" && !r.device.IsIOS
	switch nearest := nearestWord(word); {
	case !looksLikeCommand(l):
	case l.startsWith("ip add.ress,ip rip"), l.startsWith("shut.down") && r.mode != elsewhere:
		r.refuse(l, "it belongs under an `interface`")
	case r.mode == elsewhere:
	case isRIPs && r.mode != inRIP:
		r.refuse(l, "it belongs under `router rip`")
	case nearest != "" && len(l.words) <= longestCommand:
		r.refuseSlip(l, fmt.Sprintf("there is no such command (did you mean %q?)", nearest))
	case l.startsWith("ip"):
		r.refuse(l, "riplab does not know whether it bears on routing; if it does not, put a ! before it")
	case r.mode == inRIP:
		r.refuseSlip(l, "there is no such command under `router rip`"+textfile.Suggest(word, routingWords))
	default:
		r.passOver(l)
	}
}

// idleWords start the lines of FRR's that concern only its own terminal and log.
const idleWords = "frr,log,debug,service,password,enable,line,des.cription,agentx,domainname,banner,exit-address-family"

// passOver skips a command that does not bear on RIP. FRR's other daemons would carry it out, and riplab's router takes
// their place too, so in that dialect the line is named. Its later words may be a secret, and are left out.
func (r *reader) passOver(l *line) {
	r.gist = ""
	if l.startsWith(frrOnlyWords) {
		r.gist = "frr defaults traditional"
	}
	isNamedAlready := r.mode == elsewhere && !l.startsWith(otherModes+",ipv6")
	if r.device.IsIOS || isNamedAlready || l.startsWith(idleWords) || l.startsWith(execWords) {
		return
	}
	start := line{Place: l.Place, no: l.no, words: l.words[:min(len(l.words), 2)]}
	start.text = start.command()
	r.warn(&start, "riplab's router does not carry this out")
}

// looksLikeCommand tells a command from the sentences and the tables of routes in people's notes.
func looksLikeCommand(l *line) bool {
	const longest = 8
	word := l.peek()
	isLowerCase := strings.Trim(word, "abcdefghijklmnopqrstuvwxyz-") == "" && word[0] != '-'
	isAddress := func(word string) bool {
		_, err := netip.ParseAddr(word)
		return err == nil
	}
	hasAddress := slices.ContainsFunc(l.words[1:], isAddress) && !strings.ContainsAny(l.text, ":[,|")
	return l.prompt != nil || len(l.words) <= longest && (isLowerCase || hasAddress)
}

// refuseSlip refuses a line that no device would accept. In a terminal it has had no effect, so there it is only a
// warning.
func (r *reader) refuseSlip(l *line, why string) {
	if l.prompt == nil {
		r.refuse(l, "%s", why)
	} else {
		r.warn(l, why+", so it is skipped")
	}
}

func (r *reader) warn(l *line, why string) {
	if len(r.device.Warnings) < maxItems {
		r.device.Warnings = append(r.device.Warnings, l.Problem("%s: %s", l.shown(), why))
	}
}

// refuse records a line that cannot be read.
func (r *reader) refuse(l *line, format string, args ...any) {
	if len(r.device.problems) < maxItems {
		r.device.problems = append(r.device.problems, l.Problem("%s: %s", l.shown(), fmt.Sprintf(format, args...)))
	}
}

// lack records a line that riplab's router cannot honour. Its `no` form takes it back.
func (r *reader) lack(l *line, feature string) {
	r.gist = "" // unless it is taken back, the device is refused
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
