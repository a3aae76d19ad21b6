package graphfile

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// AddFlags declares the flags that settle what a graph file leaves open.
func AddFlags(flags *pflag.FlagSet) *Options {
	options := &Options{}
	flags.Func("as", "the `LAYOUT` of plain text: "+strings.Join(Layouts(), ", "),
		func(text string) error {
			options.As = strings.Replace(strings.ToLower(text), "neighbors", "neighbours", 1)
			return nil
		})
	flags.StringVar(&options.Cost, "cost", "",
		"the column or attribute with the costs, by `NAME` or number; or none")
	flags.StringVar(&options.NoLink, "no-link", "", "the `NUMBER` that stands for no link; or none")
	flags.Func("scale", "multiply the costs by this `NUMBER`, and round them", func(text string) (err error) {
		options.Scale, err = strconv.ParseFloat(text, 64)
		if err != nil || !(options.Scale > 0) || math.IsInf(options.Scale, 0) {
			return errors.New("give a number above 0, such as 10")
		}
		return nil
	})
	return options
}
