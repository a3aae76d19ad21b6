package render

import (
	"regexp"
	"slices"
	"strings"
)

// markdown writes GitHub's dialect of Markdown, which has tables.
type markdown struct{ out *Printer }

var markdownSyntax = regexp.MustCompile("[\\\\`*_\\[\\]<>|~&$#!]")

func escapeMarkdown(text string) string { return markdownSyntax.ReplaceAllString(text, `\$0`) }

func (d markdown) Heading(text string) { d.out.Line("### %s\n", escapeMarkdown(text)) }
func (d markdown) Text(text string)    { d.out.Line("%s\n", escapeMarkdown(text)) }

func (d markdown) Verbatim(text string) {
	fence := "```"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	d.out.Line("%s\n%s\n%[1]s\n", fence, strings.TrimRight(text, "\n"))
}

func (d markdown) Grid(grid Grid) {
	rows := grid.cells(func(cell GridCell) string {
		if cell.Marked {
			return "**" + escapeMarkdown(cell.Text) + "**"
		}
		return escapeMarkdown(cell.Text)
	})
	for _, row := range slices.Insert(rows, 1, slices.Repeat([]string{"---"}, len(grid.Header))) {
		d.out.Line("| %s |", strings.Join(row, " | "))
	}
	d.out.Line("")
}

func (d markdown) Minimums(minimums []Minimum) {
	var lines []string
	for _, m := range minimums {
		lines = append(lines, m.String())
	}
	if len(lines) > 0 {
		d.Verbatim(strings.Join(lines, "\n"))
	}
}
