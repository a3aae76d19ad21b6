package render

import (
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// A Document takes headings, text and tables, and writes them for a terminal, as Markdown or as LaTeX.
// All that it is given stays text.
type Document interface {
	Heading(text string)
	Text(text string)
	// Verbatim keeps the lines and the spacing of a command's output.
	Verbatim(text string)
	Grid(grid Grid)
	Minimums(minimums []Minimum)
}

// A Grid is a table. The first cell of each row names it.
type Grid struct {
	Header []string
	Rows   [][]GridCell
}

// A GridCell is a cell of a table. A cell is marked if its value has changed, or if the reader should look there.
type GridCell struct {
	Text   string
	Marked bool
}

// parts cuts a grid into some that each have the first column, and as many more as fit in a number of characters.
func (g Grid) parts(width int) (parts []Grid) {
	const spacing = 3 // a mark, and the gap
	columnWidth := func(column int) int {
		widest := ansi.StringWidth(g.Header[column])
		for _, row := range g.Rows {
			widest = max(widest, ansi.StringWidth(row[column].Text))
		}
		return widest + spacing
	}
	for first := 1; first < len(g.Header) || parts == nil; {
		end, used := first, columnWidth(0)
		for end < len(g.Header) && (end == first || used+columnWidth(end) <= width) {
			used += columnWidth(end)
			end++
		}
		part := Grid{Header: slices.Concat(g.Header[:1], g.Header[first:end])}
		for _, row := range g.Rows {
			part.Rows = append(part.Rows, slices.Concat(row[:1], row[first:end]))
		}
		parts = append(parts, part)
		first = end
	}
	return parts
}

// cells writes each row's cells, the header's first.
func (g Grid) cells(write func(GridCell) string) [][]string {
	rows := make([][]string, len(g.Rows)+1)
	for _, name := range g.Header {
		rows[0] = append(rows[0], write(GridCell{Text: name}))
	}
	for i, row := range g.Rows {
		for _, cell := range row {
			rows[i+1] = append(rows[i+1], write(cell))
		}
	}
	return rows
}

// Document returns a writer of documents in a format: markdown, latex, or else plain text.
func (p *Printer) Document(format string) Document {
	switch format {
	case "markdown":
		return markdown{p}
	case "latex":
		return latex{p}
	}
	return plainDocument{p}
}

type plainDocument struct{ out *Printer }

func (d plainDocument) Heading(text string)  { d.out.Line("\n%s", d.out.Strong(text)) }
func (d plainDocument) Text(text string)     { d.out.Paragraph(text) }
func (d plainDocument) Verbatim(text string) { d.out.Line("%s", strings.TrimRight(text, "\n")) }

func (d plainDocument) Grid(grid Grid) {
	for i, part := range grid.parts(d.out.Width()) {
		rows := part.cells(func(cell GridCell) string {
			if cell.Marked {
				return d.out.mark.Render(cell.Text) + "*"
			}
			return cell.Text + " "
		})
		if i > 0 {
			d.out.Line("")
		}
		d.out.Sheet(rows[0], rows[1:])
	}
}

func (d plainDocument) Minimums(minimums []Minimum) {
	for _, m := range minimums {
		d.out.Line("%s", m)
	}
}
