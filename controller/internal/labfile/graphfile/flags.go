package graphfile

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/riplab/riplab/router/textfile"
)

// Options settle what a file leaves open. They are the flags of the same names, and the zero Options settle nothing.
type Options struct {
	// As is the layout of plain text: edges, matrix or neighbours.
	As string
	// Cost is the name or number of the column or attribute that holds the costs, or "none".
	Cost string
	// NoLink is the number that stands for no link, or "none".
	NoLink string
	// Scale multiplies the costs.
	Scale float64
}

// AddFlags declares the flags that settle what a graph file leaves open.
func AddFlags(flags *pflag.FlagSet) *Options {
	options, layouts := &Options{}, []string{"edges", "matrix", "neighbours"}
	flags.Func("as", "the `LAYOUT` of plain text: "+strings.Join(layouts, ", "), func(text string) error {
		options.As = strings.Replace(strings.ToLower(text), "neighbors", "neighbours", 1)
		if !slices.Contains(layouts, options.As) {
			return errors.New("there is no such layout" + textfile.Suggest(text, layouts))
		}
		return nil
	})
	flags.StringVar(&options.Cost, "cost", "", "the column or attribute with the costs, by `NAME` or number; or none")
	flags.StringVar(&options.NoLink, "no-link", "", "the `NUMBER` that stands for no link; or none")
	flags.Func("scale", "multiply the costs by this `NUMBER`, and round them", func(text string) error {
		if options.Scale, _ = parseNumber(text); options.Scale <= 0 {
			return errors.New("give a number above 0, such as 10")
		}
		return nil
	})
	return options
}
