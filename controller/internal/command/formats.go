package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/router/textfile"
)

// formatsKey is the annotation that lists the values of -f that a command takes, the default first.
const formatsKey = "formats"

// WithFormats says which values of -f a command takes, the default first.
func WithFormats(command *cobra.Command, formats ...string) *cobra.Command {
	command.Annotations = map[string]string{formatsKey: strings.Join(formats, " ")}
	return command
}

// FormatsOf lists the values of -f that a command takes, the default first.
func FormatsOf(cmd *cobra.Command) []string {
	if own := cmd.Annotations[formatsKey]; own != "" {
		return strings.Fields(own)
	}
	return []string{"table", "json", "csv"}
}

func (o *Output) checkFormat(cmd *cobra.Command) error {
	formats := FormatsOf(cmd)
	o.Format = strings.ToLower(o.Format)
	if o.Format == "" {
		o.Format = formats[0]
	}
	if !slices.Contains(formats, o.Format) {
		return fmt.Errorf("`%s` has no format %q%s", cmd.CommandPath(), o.Format, textfile.Suggest(o.Format, formats))
	}
	return nil
}
