package command

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/riplab/riplab/router/textfile"
)

// Many is the upper bound of a list of arguments that has none.
const Many = 1 << 30

// Between checks the number of arguments, and answers a wrong one with the command's usage.
func Between(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		usage := strings.TrimSuffix(cmd.UseLine(), " [flags]")
		switch {
		case len(args) < least:
			return fmt.Errorf("too few arguments; write this as: %s", usage)
		case len(args) > most:
			return fmt.Errorf("%q is one argument too many; write this as: %s", args[most], usage)
		}
		return nil
	}
}

// Group makes a command that only holds others, and fails unless one of them is named.
func Group(use, short string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: use, Short: short, FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}}
	parent.AddCommand(commands...)
	parent.RunE = func(_ *cobra.Command, args []string) error {
		var verbs []string
		for _, command := range commands {
			verbs = append(verbs, command.Name())
		}
		if len(args) == 0 {
			return fmt.Errorf("say what to do: %s %s", use, strings.Join(verbs, "|"))
		}
		return fmt.Errorf("there is no `%s %s`%s", use, args[0], textfile.Suggest(args[0], verbs))
	}
	return parent
}

func explainFlagError(cmd *cobra.Command, err error) error {
	var unknown *pflag.NotExistError
	if !errors.As(err, &unknown) {
		return err
	}
	var flags []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { flags = append(flags, "--"+flag.Name) })
	return fmt.Errorf("%w%s", err, textfile.Suggest("--"+unknown.GetSpecifiedName(), flags))
}

// parseTime reads a duration. A bare number is seconds, as on the slides.
func parseTime(text string) (time.Duration, error) {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	value, err := time.ParseDuration(strings.ToLower(text))
	if err != nil || value < 0 {
		return 0, fmt.Errorf("%q is not a time; write it as 5s, 250ms or 3m", text)
	}
	return value, nil
}

func parseDelay(text string) (float64, error) {
	value, err := time.ParseDuration(strings.ToLower(text))
	if err != nil {
		return 0, errors.New("write a delay with its unit, such as 20ms")
	}
	return value.Seconds(), nil
}

func parsePercent(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	if err != nil {
		return 0, errors.New("write a loss as a percentage, such as 30%")
	}
	return value, nil
}

func parseRate(text string) (float64, error) {
	text = strings.TrimSuffix(strings.ToLower(text), "/s")
	number := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyz")
	scale, known := map[string]float64{
		"": 1, "k": 1e3, "m": 1e6, "g": 1e9,
	}[strings.TrimSuffix(strings.TrimSuffix(text[len(number):], "bit"), "bps")]
	value, err := strconv.ParseFloat(number, 64)
	if err != nil || !known {
		return 0, errors.New("write a rate in bits a second, such as 64kbit or 10mbit; 0 is no limit")
	}
	return value * scale, nil
}

// OptionalFlag declares a flag that sets a pointer, so that 0 differs from absent.
func OptionalFlag[T any](cmd *cobra.Command, into **T, name, usage string, parse func(string) (T, error)) {
	cmd.Flags().Func(name, usage, func(text string) error {
		value, err := parse(strings.TrimSpace(text))
		*into = &value
		return err
	})
}

// TimeFlag declares a flag that takes a time, and keeps it in seconds.
func TimeFlag(cmd *cobra.Command, seconds *float64, name, usage string) {
	cmd.Flags().Func(name, usage, func(text string) error {
		value, err := parseTime(text)
		*seconds = value.Seconds()
		return err
	})
}
