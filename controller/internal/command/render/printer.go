// Package render prints the Lab service's answers for people, and as JSON and CSV for programs.
package render

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	goruntime "runtime"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/muesli/termenv"
	"golang.org/x/term"

	"github.com/riplab/riplab/router/textfile"
)

// A Printer writes text for people. It uses colour only on a terminal, and never as the only sign.
type Printer struct {
	io.Writer
	// Terminal is set if the text goes to one.
	Terminal bool
	// Quiet leaves progress out.
	Quiet bool

	file                           *os.File
	strong, faint, good, bad, mark style
}

// NewPrinter returns a printer for a writer.
func NewPrinter(w io.Writer) *Printer {
	file, _ := w.(*os.File)
	isTerminal := file != nil && term.IsTerminal(int(file.Fd()))
	output := termenv.NewOutput(w)
	if isTerminal {
		// An old console of Windows has to be told to obey escape codes. Elsewhere this does nothing.
		_, _ = termenv.EnableVirtualTerminalProcessing(output)
	} else if goruntime.GOOS == "js" {
		output.Profile = termenv.Ascii // the library takes any output there for a terminal
	}
	plain := output.String()
	return &Printer{
		Writer: w, file: file, Terminal: isTerminal,
		strong: style{plain.Bold()}, faint: style{plain.Faint()},
		mark: style{plain.Bold().Foreground(termenv.ANSIYellow)},
		good: style{plain.Foreground(termenv.ANSIGreen)}, bad: style{plain.Foreground(termenv.ANSIRed)},
	}
}

// To returns a printer of the same style that writes elsewhere.
func (p *Printer) To(w io.Writer) *Printer {
	other := *p
	other.Writer = w
	return &other
}

// Width returns how many columns there are to fill.
func (p *Printer) Width() int {
	const usual = 100
	if !p.Terminal {
		return usual
	}
	width, _, _ := term.GetSize(int(p.file.Fd()))
	return cmp.Or(max(width, 0), usual)
}

// Line prints one line. Of the escape codes in it, only those of the printer's own styles reach the terminal.
func (p *Printer) Line(format string, args ...any) {
	fmt.Fprintln(p, strings.ReplaceAll(visible(fmt.Sprintf(format, args...)), ownCode, csi))
}

// Prompt prints faint text, and stays on its line.
func (p *Printer) Prompt(text string) { fmt.Fprint(p, strings.ReplaceAll(p.Faint(text), ownCode, csi)) }

// Paragraph prints text wrapped for reading.
func (p *Printer) Paragraph(text string) {
	const comfortable = 90
	p.Line("%s", Wrap(visible(text), min(p.Width(), comfortable)))
}

// Wrap breaks lines at spaces alone. The library would also break a link such as A-B at its hyphen.
func Wrap(text string, width int) string {
	const fixedHyphen = "\u2011"
	return strings.ReplaceAll(ansi.Wordwrap(strings.ReplaceAll(text, "-", fixedHyphen), width, ""), fixedHyphen, "-")
}

// Indented prints a paragraph that belongs to the line above it.
func (p *Printer) Indented(text string) {
	const comfortable, indent = 110, "    "
	wrapped := Wrap(visible(text), min(p.Width(), comfortable)-len(indent))
	p.Line("  %s", strings.ReplaceAll(wrapped, "\n", "\n"+indent))
}

// Strong styles a heading.
func (p *Printer) Strong(text string) string { return p.strong.Render(text) }

// Faint styles an aside.
func (p *Printer) Faint(text string) string { return p.faint.Render(text) }

// Verdict styles text as a success or a failure.
func (p *Printer) Verdict(ok bool, text string) string {
	if ok {
		return p.good.Render(text)
	}
	return p.bad.Render(text)
}

// Sheet prints rows in aligned columns, under a header if there is one.
func (p *Printer) Sheet(header []string, rows [][]string) {
	lines := align(append([][]string{header}, rows...))
	if header != nil {
		p.Line("%s", p.Strong(lines[0]))
	}
	for _, line := range lines[1:] {
		p.Line("%s", line)
	}
}

func align(rows [][]string) []string {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], ansi.StringWidth(visible(cell)))
		}
	}
	lines := make([]string, len(rows))
	for r, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			cell = visible(cell)
			line.WriteString(cell + strings.Repeat(" ", widths[i]-ansi.StringWidth(cell)+2))
		}
		lines[r] = strings.TrimRight(line.String(), " ")
	}
	return lines
}

// sideBySide prints blocks of lines next to each other, as many as fit.
func (p *Printer) sideBySide(blocks [][]string) {
	const gap = 4
	for len(blocks) > 0 {
		var lines []string
		for used := 0; len(blocks) > 0; blocks = blocks[1:] {
			width := 0
			for _, line := range blocks[0] {
				width = max(width, ansi.StringWidth(line))
			}
			if used > 0 && used+width > p.Width() {
				break
			}
			lines = append(lines, make([]string, max(len(blocks[0])-len(lines), 0))...)
			for i, line := range blocks[0] {
				lines[i] += strings.Repeat(" ", used-ansi.StringWidth(lines[i])) + line
			}
			used += width + gap
		}
		for _, line := range lines {
			p.Line("%s", strings.TrimRight(line, " "))
		}
		if len(blocks) > 0 {
			p.Line("")
		}
	}
}

// Seconds writes a time with the digits that matter.
func Seconds(seconds float64) string {
	switch d := time.Duration(seconds * float64(time.Second)); {
	case d < time.Millisecond:
		return fmt.Sprintf("%.2f ms", seconds*1000)
	case d < 100*time.Millisecond:
		return fmt.Sprintf("%.1f ms", seconds*1000)
	case d < time.Second:
		return fmt.Sprintf("%.0f ms", seconds*1000)
	}
	return fmt.Sprintf("%.1f s", seconds)
}

// csi starts an escape code.
const csi = "\x1b["

// ownCode starts the codes of our styles until they are printed. Styled text is joined with the words of files and
// neighbours, which cannot know this number, so the one can be told from the other at the last moment.
var ownCode = fmt.Sprintf("%s%d;", csi, rand.Uint64())

type style struct{ termenv.Style }

func (s style) Render(text string) string {
	styled := s.Styled(strings.ReplaceAll(visible(text), ownCode, csi))
	return strings.ReplaceAll(styled, csi, ownCode)
}

// visible turns every control character into an escape, except the characters of riplab's own styles.
func visible(text string) string {
	parts := strings.Split(text, ownCode)
	for i, part := range parts {
		parts[i] = textfile.Visible(part)
	}
	return strings.Join(parts, ownCode)
}
