package config

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/router/textfile"
)

const (
	maxMetric = 65535
	// shortestTimer keeps a slip such as "30ns" from flooding a link.
	shortestTimer = 10 * time.Millisecond
	longestTimer  = 365 * 24 * time.Hour
)

// A setting joins a name to a field of T.
type setting[T any] struct {
	Description
	parse  func(into *T, text string) error
	format func(from *T) string
}

type table[T any] []setting[T]

func (t table[T]) describe() []Description {
	all := make([]Description, len(t))
	for i, s := range t {
		all[i] = s.Description
	}
	return all
}

// set stores the canonical form of a value in values. "default" removes it.
func (t table[T]) set(values map[string]string, name, text string) error {
	wanted := strings.ToLower(strings.TrimSpace(name))
	at := slices.IndexFunc(t, func(s setting[T]) bool { return s.Name == wanted })
	if at < 0 {
		var names []string
		for _, s := range t {
			names = append(names, s.Name)
		}
		return fmt.Errorf("there is no setting %q%s", name, textfile.Suggest(name, names))
	}
	text = strings.ToLower(strings.TrimSpace(text))
	if text == "default" {
		delete(values, wanted)
		return nil
	}
	var scratch T
	if err := t[at].parse(&scratch, text); err != nil {
		return fmt.Errorf("%s cannot be %q: %w", wanted, text, err)
	}
	values[wanted] = t[at].format(&scratch)
	return nil
}

// apply writes values that set has accepted.
func (t table[T]) apply(into *T, values map[string]string) {
	for _, s := range t {
		if text, given := values[s.Name]; given {
			_ = s.parse(into, text)
		}
	}
}

var toggleWords = map[string]bool{"on": true, "true": true, "yes": true, "off": false, "false": false, "no": false}

func toggle[T any](name, help string, field func(*T) *bool) setting[T] {
	return setting[T]{
		Description: Description{Name: name, Help: help, Choices: []string{"on", "off"}},
		parse: func(into *T, text string) error {
			value, known := toggleWords[text]
			if !known {
				return fmt.Errorf("use on or off")
			}
			*field(into) = value
			return nil
		},
		format: func(from *T) string {
			if *field(from) {
				return "on"
			}
			return "off"
		},
	}
}

func choice[T any, V ~string](name, help string, field func(*T) *V, choices ...V) setting[T] {
	words := make([]string, len(choices))
	for i, c := range choices {
		words[i] = string(c)
	}
	return setting[T]{
		Description: Description{Name: name, Help: help, Choices: words},
		parse: func(into *T, text string) error {
			// YAML tools rewrite a bare "off" as "false".
			if on, isToggle := toggleWords[text]; isToggle && !on {
				text = "off"
			}
			if !slices.Contains(words, text) {
				return fmt.Errorf("use %s", strings.Join(words, " or "))
			}
			*field(into) = V(text)
			return nil
		},
		format: func(from *T) string { return string(*field(from)) },
	}
}

func number[T any](name, help string, field func(*T) *uint32, least, most uint32) setting[T] {
	return setting[T]{
		Description: Description{Name: name, Help: help},
		parse: func(into *T, text string) (err error) {
			*field(into), err = parseNumber(text, least, most)
			return err
		},
		format: func(from *T) string { return strconv.FormatUint(uint64(*field(from)), 10) },
	}
}

func parseNumber(text string, least, most uint32) (uint32, error) {
	value, err := strconv.ParseUint(text, 10, 32)
	if err != nil || uint32(value) < least || uint32(value) > most {
		return 0, fmt.Errorf("use a whole number from %d to %d", least, most)
	}
	return uint32(value), nil
}

func duration[T any](name, help string, field func(*T) *time.Duration, least time.Duration) setting[T] {
	return setting[T]{
		Description: Description{Name: name, Help: help},
		parse: func(into *T, text string) error {
			value, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
			if on, isToggle := toggleWords[text]; isToggle && !on && least == 0 {
				value, err = 0, nil
			}
			if err != nil || value < least || value > longestTimer {
				return fmt.Errorf("use a duration with its unit, such as 30s, from %s to a year", least)
			}
			*field(into) = value
			return nil
		},
		format: func(from *T) string { return strconv.FormatFloat(field(from).Seconds(), 'f', -1, 64) + "s" },
	}
}
