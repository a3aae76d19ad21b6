package ripconf

import (
	"fmt"
	"slices"
	"strings"
)

// A list of the lines that hold secrets would always miss one. So what is passed on is the gist of each line:
// as much of it as bears on routing, with a stand-in for any of RIP's keys.

// gist is "" for a line that does not bear on routing.
func (c *call) gist(standIn func(secret string) string) string {
	words := slices.Clone(c.line.words)
	switch keyword := slices.IndexFunc(c.captures, func(taken capture) bool { return taken.argument != nil }); {
	case c.row.verb == marksFRR, c.row.effect == idles && c.line.startsWith(frrOnlyWords) && !c.Device.IsIOS:
		return "frr defaults traditional"
	case c.row.block != "" && keyword < 0:
		return strings.Repeat("no ", count(c.no)) + c.from(0)
	case c.row.block != "": // the block's lines are left out, and its `exit` is not
		return strings.Repeat("no ", count(c.no)) + (&call{captures: c.captures[:keyword]}).from(0)
	case c.row.effect > asks, c.has("description"), c.has("ppp") && c.has("REST"), c.row.effect == asks && !c.IsLive:
		return ""
	case c.row.isFallback && c.row.modes == inRouteMap:
		return strings.Repeat("no ", count(c.no)) + c.captures[0].text + " other"
	case c.secret != "":
		words = append(words[:len(words)-len(c.captures)+c.index("REST")], standIn(c.secret))
	case c.has("name"):
		at := len(words) - len(c.captures) + c.index("name")
		words = slices.Delete(words, at, at+2)
	}
	return strings.Join(words, " ")
}

// A digest is what is kept of a file, by line.
type digest struct {
	lines   []string
	standIn func(secret string) string
}

// standInFor may be asked of nil, and then keeps the secret.
func (d *digest) standInFor(secret string) string {
	if d == nil {
		return secret
	}
	return d.standIn(secret)
}

// keep notes a line's gist, after its prompt. It may be asked of nil.
func (d *digest) keep(l *line, gist string) {
	switch {
	case d == nil:
		return
	case l.prompt == nil:
	case l.prompt.isLogin:
		gist = l.prompt.host + ">" + gist
	case l.prompt.mode == "":
		gist = l.prompt.host + "#" + gist
	default:
		gist = fmt.Sprintf("%s(%s)#%s", l.prompt.host, l.prompt.mode, gist)
	}
	d.lines[l.Line-1] = gist
}

// Essentials returns a file that configures the same routing, and is safe to pass on.
// Each line's gist stays at the line's number. Each of RIP's keys gives way to what standIn returns for it.
func Essentials(file File, standIn func(secret string) string) File {
	lineCount := strings.Count(file.Text, "\n") + 1
	kept := &digest{lines: make([]string, lineCount), standIn: standIn}
	if readHost(file, nil, kept) == nil {
		clear(kept.lines)
		r := newReader(false, false)
		r.digest = kept
		r.readFile(file)
	}
	return File{Name: file.Name, Text: strings.TrimRight(strings.Join(kept.lines, "\n"), "\n") + "\n"}
}

// EssentialLine is Essentials for one line that is typed at a console, in a mode and a dialect that are not known.
// It returns a comment for a line that does not bear on routing.
func EssentialLine(text string, standIn func(secret string) string) string {
	l := newLine(Console, text)
	if _, err := (&line{words: l.words}).cutFilter(); err == nil && l.startsWith("sh.ow,do sh.ow") ||
		len(l.words) == 0 || strings.HasSuffix(l.text, "?") && len(l.words) == 1 {
		return strings.Join(l.words, " ")
	}
	gist := "!"
	for _, d := range []dialect{ios, frr, pc} {
		// A key's modes come first, so that no other reading can keep a secret.
		for _, m := range []mode{inKey, inInterface, inKeyChain, inRIP, inRIPng, inAccessList, inRouteMap,
			inBFDProfile} {
			s := NewConsole(NewDevice("", d == ios), nil, d == pc)
			s.mode, s.FindsMode = m, true
			if found, c := s.find(l); found.verdict == matched {
				c.findSecret()
				if c.secret != "" {
					return c.gist(standIn)
				} else if kept := c.gist(standIn); kept != "" && gist == "!" {
					gist = kept
				}
			}
		}
	}
	return gist
}

// findSecret sets the call's secret, without carrying the line out.
func (c *call) findSecret() {
	switch {
	case c.has("key-string") || c.has("string"):
		_, _ = readSecret(c) // a secret that cannot be read is hidden all the same
		if c.secret == "" {
			c.secret = c.rest()
		}
	case c.has("riplab") && isSecretSetting(c.word("NAME")):
		c.secret = c.rest()
	}
}

func isSecretSetting(name string) bool { return strings.HasSuffix(strings.ToLower(name), ".secret") }
