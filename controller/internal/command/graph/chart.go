package graph

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

// A Series is one measure of each of a chart's rows.
type Series struct {
	Name   string
	Values []float64
}

// Bars draws a panel of horizontal bars for each series, side by side, as SVG.
func Bars(title string, rows []string, series []Series) string {
	const labels, panel, longest, top, pitch = 150, 170, 110, 70, 28
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" `+
		`font-size="14" fill="#1c2430">`+"\n",
		labels+panel*len(series), top+pitch*len(rows)+10)
	fmt.Fprintf(&svg, `<rect width="100%%" height="100%%" fill="white"/><text x="12" y="26" font-size="17" `+
		`font-weight="bold">%s</text>`+"\n", html.EscapeString(title))
	for i, row := range rows {
		fmt.Fprintf(&svg, `<text x="12" y="%d">%s</text>`+"\n", top+pitch*i+15, html.EscapeString(row))
	}
	for column, s := range series {
		x, highest := labels+panel*column, max(slices.Max(s.Values), 1e-9)
		fmt.Fprintf(&svg, `<text x="%d" y="%d" font-weight="bold">%s</text>`+"\n", x, top-12, html.EscapeString(s.Name))
		for i, value := range s.Values {
			width := max(longest*value/highest, 1)
			fmt.Fprintf(&svg,
				`<rect x="%d" y="%d" width="%.1f" height="20" fill="#2f6fde"/><text x="%.1f" y="%d">%.5g</text>`+"\n",
				x, top+pitch*i, width, float64(x)+width+6, top+pitch*i+15, value)
		}
	}
	return svg.String() + "</svg>\n"
}
