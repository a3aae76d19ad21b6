package ripconf

import (
	"fmt"
	"strings"
)

// A digest is what is kept of a file, by line.
type digest struct {
	lines   []string
	standIn func(secret string) string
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
//
// A list of the lines that hold secrets would always miss one. So it keeps only the commands that the reader has used,
// each at its line number, and empties every other line. Each of RIP's keys gives way to what standIn returns for it.
func Essentials(file File, standIn func(secret string) string) File {
	lineCount := strings.Count(file.Text, "\n") + 1
	kept := &digest{lines: make([]string, lineCount), standIn: standIn}
	if readHost(file, kept) == nil {
		clear(kept.lines)
		(&reader{histories: map[*Device]*history{}, digest: kept}).readFile(file)
	}
	return File{Name: file.Name, Text: strings.TrimRight(strings.Join(kept.lines, "\n"), "\n") + "\n"}
}
