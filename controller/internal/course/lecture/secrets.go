package lecture

import (
	"regexp"
	"slices"
	"strings"

	"github.com/google/shlex"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// StandIns take the place of secrets in a script that is to be passed on.
type StandIns struct{ topology.StandIns }

// InScript returns a script of the same lines, without its keys and with only the essentials of its configurations.
func (s *StandIns) InScript(script string) string {
	lines := strings.Split(script, "\n")
	for at := 0; at < len(lines); at++ {
		quoted := quotedLines(lines[at:])
		if len(quoted) == 0 {
			lines[at] = s.InCommand(lines[at])
			continue
		}
		copy(lines[at:], s.inConfigurations(quoted))
		at += len(quoted) - 1
	}
	return strings.Join(lines, "\n")
}

// inConfigurations returns as many lines as it is given, each after its bar.
func (s *StandIns) inConfigurations(quoted []string) (lines []string) {
	for name := configsVerb; len(quoted) > 0; {
		if next, isHeader := fileHeader(quoted[0]); isHeader {
			name, lines, quoted = next, append(lines, quoteMark+quoted[0]), quoted[1:]
			continue
		}
		length := slices.IndexFunc(quoted, func(line string) bool { _, isHeader := fileHeader(line); return isHeader })
		if length < 0 {
			length = len(quoted)
		}
		file := ripconf.Essentials(ripconf.File{Name: name, Text: strings.Join(quoted[:length], "\n")}, s.For)
		kept := append(strings.Split(file.Text, "\n"), make([]string, length)...)
		for _, line := range kept[:length] {
			lines = append(lines, strings.TrimSpace(quoteMark+" "+line))
		}
		quoted = quoted[length:]
	}
	return lines
}

// InCommand returns a script's line without the keys that it sets.
func (s *StandIns) InCommand(line string) string {
	words, err := shlex.Split(line)
	if err != nil || strings.HasPrefix(strings.TrimSpace(line), ">") {
		return line
	}
	hasSecret := false
	isConsole := slices.ContainsFunc(words[:min(len(words), 2)], func(word string) bool {
		return strings.EqualFold(strings.TrimPrefix(word, "@"), "console")
	})
	// Only a replacement that is the first line to be typed is one.
	first := slices.IndexFunc(words, func(word string) bool {
		return strings.HasPrefix(word, "-c") || strings.HasPrefix(word, "--command")
	})
	if isConsole && first > 0 && words[first] == "-c" && ripconf.IsReplacement(words[first+1:]) {
		return s.inReplacement(words[:first+2], words[first+2:])
	}
	for at, word := range words {
		if flag, typed, isTyped := typedLine(words[max(at-1, 0)], word); isConsole && isTyped {
			var kept []string
			for text := range strings.Lines(typed) {
				kept = append(kept, ripconf.EssentialLine(text, s.For))
			}
			essentials := strings.Join(kept, "\n")
			word, hasSecret = flag+essentials, hasSecret || essentials != typed
		} else if name, value, _ := strings.Cut(word, "="); config.IsSecret(name) {
			word, hasSecret = name+"="+s.ShownValue(name, value), true
		}
		words[at] = journal.Quoted(word)
	}
	if !hasSecret {
		return line
	}
	return strings.Join(words, " ")
}

// inReplacement is InCommand for a whole configuration, whose lines mean what they do only together.
func (s *StandIns) inReplacement(start, rest []string) string {
	var lines []string
	for at, word := range rest {
		if _, typed, isTyped := typedLine(rest[max(at-1, 0)], word); isTyped && word != "-c" {
			lines = append(lines, typed)
		}
	}
	kept := ripconf.Essentials(ripconf.File{Text: strings.Join(lines, "\n")}, s.For).Text + "!"
	words := slices.Clone(start)
	for line := range strings.FieldsFuncSeq(kept, func(r rune) bool { return r == '\n' }) {
		words = append(words, "-c", line)
	}
	for at, word := range words {
		words[at] = journal.Quoted(word)
	}
	return strings.Join(words, " ")
}

// typedLine finds the value of console's flag -c in a word. flag is what stands before the value in that word.
func typedLine(previous, word string) (flag, typed string, isTyped bool) {
	if previous == "-c" || previous == "--command" {
		return "", word, true
	}
	for _, flag := range []string{"--command=", "-c=", "-c"} {
		if typed, isTyped := strings.CutPrefix(word, flag); isTyped && typed != "" {
			return flag, typed, true
		}
	}
	return "", "", false
}

// listsConfiguration matches the commands that print a device's configuration, however they are abbreviated.
var listsConfiguration = regexp.MustCompile(`(?i)\b(sh\w*\s+(r|st)|wr\w*\s+t)`)

// InConsole returns what a console has printed, with only the essentials of a configuration. response may be nil.
func (s *StandIns) InConsole(response *pb.ConsoleResponse) string {
	var printed strings.Builder
	out := render.NewPrinter(&printed)
	for _, reply := range response.GetReplies() {
		kept := &pb.ConsoleReply{Line: ripconf.EssentialLine(reply.GetLine(), s.For), Why: reply.GetWhy()}
		switch {
		case reply.GetRefused(): // the answer may repeat the line
			kept.Output = "% A line was refused.\n"
		case listsConfiguration.MatchString(reply.GetLine()):
			for text := range strings.Lines(reply.GetOutput()) {
				if gist := ripconf.EssentialLine(text, s.For); gist != "!" && gist != "" {
					kept.Output += text[:len(text)-len(strings.TrimLeft(text, " "))] + gist + "\n"
				}
			}
		default:
			kept.Output = reply.GetOutput()
		}
		out.ConsoleReply("", kept, false)
	}
	return printed.String() + response.GetDebugOutput()
}
