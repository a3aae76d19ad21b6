package render

import (
	"fmt"
	"slices"
	"strings"
)

// latex goes inside a document's body, and needs no package.
type latex struct{ out *Printer }

// latexSymbols are the characters that LaTeX would obey, or that its default font lacks.
var latexSymbols = map[rune]string{
	'\\': `\textbackslash{}`, '~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '|': `\textbar{}`,
	'<': `\textless{}`, '>': `\textgreater{}`, '{': `\{`, '}': `\}`, '[': `{[}`, '*': `{*}`,
	'$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'∞': `\ensuremath{\infty}`, '→': `\ensuremath{\rightarrow}`, '…': `\ldots{}`,
}

func escapeLatex(text string) string {
	var escaped strings.Builder
	// Two hyphens would be set as one dash.
	for i, r := range text {
		symbol, isSpecial := latexSymbols[r]
		switch {
		case isSpecial:
			escaped.WriteString(symbol)
		case r == '-' && strings.HasPrefix(text[i+1:], "-"):
			escaped.WriteString("-{}")
		case r < ' ' || r > '~':
			fmt.Fprintf(&escaped, "(U+%04X)", r)
		default:
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

func (d latex) Heading(text string) { d.out.Line("\\subsubsection*{%s}\n", escapeLatex(text)) }
func (d latex) Text(text string)    { d.out.Line("\\noindent %s\n", escapeLatex(text)) }

func (d latex) Verbatim(text string) {
	for line := range strings.Lines(strings.TrimRight(text, "\n")) {
		escaped := escapeLatex(strings.TrimSuffix(line, "\n"))
		d.out.Line("{\\raggedright\\footnotesize\\ttfamily %s\\par}", strings.ReplaceAll(escaped, " ", `\ `))
	}
	d.out.Line("")
}

func (d latex) Grid(grid Grid) {
	// A tabular cannot break, so each must fit a page of the standard classes.
	const pageWidth, pageRows = 62, 35
	for _, part := range grid.parts(pageWidth) {
		rows := part.cells(func(cell GridCell) string {
			if cell.Marked {
				return `\textbf{\boldmath ` + escapeLatex(cell.Text) + "}"
			}
			return escapeLatex(cell.Text)
		})
		for page := range slices.Chunk(rows[1:], pageRows) {
			d.out.Line(`\begin{center}\begin{tabular}{l|%s}`, strings.Repeat("c", len(part.Header)-1))
			d.out.Line(`%s \\ \hline`, strings.Join(rows[0], " & "))
			for _, row := range page {
				d.out.Line(`%s \\`, strings.Join(row, " & "))
			}
			d.out.Line("\\end{tabular}\\end{center}\n")
		}
	}
}

func (d latex) Minimums(minimums []Minimum) {
	math := strings.NewReplacer("∞", `\infty`)
	for _, m := range minimums {
		d.out.Line(`\noindent $D_{\textrm{%s}}(\textrm{%s}) = \min\{%s\} = %s$%s\par`, escapeLatex(m.Node),
			escapeLatex(m.Destination), math.Replace(strings.Join(m.Terms, ", ")), math.Replace(m.Result),
			escapeLatex(m.Remark))
	}
	d.out.Line("")
}
