package ripconf

import (
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/riplab/riplab/router/textfile"
)

// A prompt is such as R1(config-if)#.
type prompt struct {
	host string
	// mode is what is in its brackets, if it has any.
	mode string
	// isLogin is set on R1>, which a device shows first.
	isLogin bool
}

// cutPrompt parts a prompt from what was typed after it. The prompt is nil if there is none.
func cutPrompt(text string) (*prompt, string) {
	end := strings.IndexAny(text, "#>")
	// People who copy a terminal by hand may leave out the # after the brackets.
	closing := strings.Index(text, ")") + 1
	if strings.Contains(text[:closing], "(config") && (end < 0 || end > closing) {
		if found, typed := cutPrompt(text[:closing] + "#" + strings.TrimLeft(text[closing:], " #")); found != nil {
			return found, typed
		}
	}
	if end < 1 {
		return nil, text
	}
	host, mode, hasMode := strings.Cut(text[:end], "(")
	isStray := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r)
	}
	inside, isClosed := strings.CutSuffix(mode, ")")
	isMode := isClosed && inside != "" && !strings.ContainsFunc(inside, isStray)
	if host == "" || host[0] == '-' || strings.ContainsFunc(host, isStray) || hasMode && !isMode {
		return nil, text
	}
	return &prompt{host, inside, text[end] == '>'}, strings.TrimSpace(text[end+1:])
}

// asSeen returns what a terminal would have left on the screen, after a pager's line and backspaces.
func asSeen(text string) string {
	var seen []rune
	for _, r := range text {
		if r == '\b' {
			seen = seen[:max(len(seen)-1, 0)]
		} else if !unicode.Is(unicode.Cf, r) {
			seen = append(seen, r)
		}
	}
	return strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(string(seen)), "--More--"))
}

// A transcript is a file on its way to being commands.
type transcript struct {
	commands []*line
	// isOutput is set while the lines are the device's answer to a command such as `show ip route`.
	isOutput bool
	// bannerEnd is the text that ends the banner which is being skipped, if one is.
	bannerEnd   string
	bannerStart Place
}

// commandsOf returns the lines of a file that a device would obey, and those that have only a prompt or a heading.
func commandsOf(file File) ([]*line, textfile.Problems) {
	if len(file.Text) > MaxFileSize {
		return nil, textfile.Problems{Place{File: file.Name}.Problem("a configuration may have %d KiB",
			MaxFileSize>>10)}
	}
	var t transcript
	number := 0
	for text := range strings.Lines(file.Text) {
		number++
		t.add(newLine(Place{file.Name, number}, text))
	}
	if t.bannerEnd != "" {
		return t.commands,
			textfile.Problems{t.bannerStart.Problem("this banner never ends; close it with %q", t.bannerEnd)}
	}
	return t.commands, nil
}

func (t *transcript) add(l *line) {
	switch {
	case t.bannerEnd != "":
		if strings.Contains(l.text, t.bannerEnd) || l.prompt != nil {
			t.bannerEnd = ""
		}
	case l.prompt != nil:
		t.addTyped(l)
	case isRefusal(l.text):
		t.dropLast()
	case isNotice(l.text):
	case t.isOutput && !endsOutput(l):
	default:
		t.isOutput = false
		t.keep(l)
	}
}

// endsOutput reports whether a line with no prompt is surely the start of a configuration.
func endsOutput(l *line) bool {
	namesInterface := l.startsWith("int.erface") && LinuxName(strings.Join(l.words[1:], "")) != ""
	return namesInterface || headingOf(l.text) != "" ||
		l.startsWith("hostname,conf.igure t.erminal,building configuration...,router rip")
}

func (t *transcript) addTyped(l *line) {
	last := t.last()
	if last != nil && last.prompt != nil && *last.prompt == *l.prompt && completes(l.text, last.text) {
		t.dropLast()
	}
	isExec := l.prompt.mode == "" && !isHostLine(l) || l.startsWith("do")
	if l.startsWith("do") {
		l.words = l.words[1:]
	}
	asksHelp := strings.HasSuffix(l.text, "?")
	isSilent := len(l.words) == 0 || l.startsWith("en.able,conf.igure")
	showsConfiguration := l.startsWith("sh.ow run.ning-config,sh.ow start.up-config,wr.ite t.erminal")
	t.isOutput = asksHelp || isExec && !isSilent && !showsConfiguration
	if asksHelp || isExec && !isSilent {
		l.words = nil // only its prompt says anything
	}
	t.keep(l)
}

// completes reports whether a line is an earlier one again, after the Tab key.
func completes(text, earlier string) bool {
	return earlier != "" && unicode.IsLetter(rune(earlier[len(earlier)-1])) && strings.HasPrefix(text, earlier)
}

func (t *transcript) keep(l *line) {
	if l.startsWith("ban.ner") {
		t.bannerEnd, t.bannerStart = openBanner(l), l.Place
		l.words = nil
	}
	if l.text != "" || l.prompt != nil {
		t.commands = append(t.commands, l)
	}
}

// openBanner reads `banner motd #`, whose text runs to the next such mark. It returns the mark if that is yet to come.
func openBanner(l *line) string {
	words := strings.Fields(l.text)
	if len(words) < 3 {
		return ""
	}
	text := strings.Join(words[2:], " ")
	mark := string([]rune(text)[0])
	if strings.HasPrefix(text, "^C") {
		mark = "^C"
	}
	// FRR's `banner motd default` has no text.
	if strings.Count(text, mark) > 1 || unicode.IsLetter([]rune(mark)[0]) {
		return ""
	}
	return mark
}

func (t *transcript) last() *line {
	if len(t.commands) == 0 {
		return nil
	}
	return t.commands[len(t.commands)-1]
}

// dropLast forgets the last command, and keeps its prompt.
func (t *transcript) dropLast() {
	if last := t.last(); last != nil {
		last.words = nil
	}
}

// isRefusal reports whether a device is saying that it did not take the last command.
func isRefusal(text string) bool {
	answer, isAnswer := strings.CutPrefix(strings.ToLower(text), "%")
	starts := []string{"invalid", "incomplete", "ambiguous", "unknown command", "unrecognized", "command incomplete"}
	isStart := func(start string) bool { return strings.HasPrefix(strings.TrimSpace(answer), start) }
	return isAnswer && (slices.ContainsFunc(starts, isStart) || strings.Contains(answer, " overlaps with ")) ||
		strings.HasPrefix(text, "Bad mask")
}

// isNotice reports whether a line is a device's log, or the like.
func isNotice(text string) bool {
	return text == "^" || strings.HasPrefix(text, "%") || strings.Contains(text, ": %") ||
		strings.HasPrefix(text, "Enter configuration commands") || strings.HasPrefix(text, "```")
}

// headingOf returns the name in a line of notes such as "R2" or "## Router 2:", or "".
func headingOf(text string) string {
	name := strings.ReplaceAll(strings.Trim(text, "#!*=-:[] \t"), " ", "")
	kind := strings.ToLower(strings.TrimRight(name, digits))
	if len(kind) == len(name) || kind != "r" && kind != "router" {
		return ""
	}
	return name
}

// isHostLine reports whether a line gives a PC its address or its name, as VPCS's commands do.
func isHostLine(l *line) bool {
	return l.startsWith("ip,ipconfig") && strings.IndexAny(l.word(1), digits) == 0 || l.startsWith("set pcname")
}

// looksLikeCommand tells a command from the sentences and the tables of routes in people's notes.
func looksLikeCommand(l *line) bool {
	const longest = 8
	word := l.word(0)
	isLowerCase := strings.Trim(word, "abcdefghijklmnopqrstuvwxyz0123456789-") == "" && unicode.IsLetter(rune(word[0]))
	hasAddress := slices.ContainsFunc(l.words[1:], isIPv4) && !strings.ContainsAny(l.text, ":[,|")
	return l.prompt != nil || len(l.words) <= longest && (isLowerCase || hasAddress)
}

// frrOnlyWords start the lines that tell FRR's dialect.
const frrOnlyWords = "frr version,frr defaults,password zebra,log file,log stdout,log syslog,router ripng"

// looksLikeIOS goes by the first line that only one of the dialects has.
func looksLikeIOS(name string, commands []*line) bool {
	if IsFRRFile(name) {
		return false
	}
	for _, command := range commands {
		l := &line{words: command.words[count(command.startsWith("no")):]}
		address := l.word(1 + count(l.startsWith("ip")))
		switch {
		case l.startsWith(frrOnlyWords):
			return false
		case l.startsWith("int.erface") && strings.Contains(strings.Join(l.words, ""), "/"):
			return true
		case l.startsWith("ip add.ress,net.work") && strings.IndexAny(address, digits) == 0:
			return !strings.Contains(address, "/")
		case l.startsWith("network") && len(l.words) == 2 && strings.ContainsAny(address, digits):
			return false // it names an interface
		}
	}
	return true
}

// IsFRRFile reports whether a file bears one of the names that FRR and Quagga give theirs.
func IsFRRFile(name string) bool {
	return slices.Contains([]string{
		"frr.conf", "Quagga.conf", "zebra.conf", "staticd.conf", "bfdd.conf", "ripd.conf", "ripngd.conf",
	}, filepath.Base(name))
}
