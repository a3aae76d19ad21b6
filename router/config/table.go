package config

import (
	"cmp"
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
	parse     func(into *T, text string) error
	format    func(from *T) string
	keepsCase bool
	// defaults are by profile, and under "" for the others. With none, the default is the field's zero.
	defaults map[string]string
}

type table[T any] []setting[T]

func (t table[T]) describe() []Description {
	all := make([]Description, len(t))
	for i, s := range t {
		all[i] = s.describe()
	}
	return all
}

func (t table[T]) names() (names []string) {
	for _, s := range t {
		names = append(names, s.Name)
	}
	return names
}

func (t table[T]) formatAll(from *T) map[string]string {
	values := make(map[string]string, len(t))
	for _, s := range t {
		values[s.Name] = s.format(from)
	}
	return values
}

// set stores the canonical form of a value in values. "default" removes it.
func (t table[T]) set(values map[string]string, name, text string) error {
	wanted := strings.ToLower(strings.TrimSpace(textfile.PlainDashes(name)))
	at := slices.IndexFunc(t, func(s setting[T]) bool { return s.Name == wanted })
	if at < 0 {
		return fmt.Errorf("there is no setting %q%s", name, textfile.Suggest(name, t.names()))
	}
	text = strings.TrimSpace(text)
	if !t[at].keepsCase {
		text = strings.ToLower(textfile.PlainDashes(text))
	}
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
			value, err := parseToggle(text)
			*field(into) = value
			return err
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
			if at := slices.IndexFunc(words, isOff); at >= 0 && isOff(text) {
				text = words[at]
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
			if isOff(text) && least == 0 {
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

// orNever lets a duration be Forever.
func (s setting[T]) orNever(field func(*T) *time.Duration) setting[T] {
	parse, format := s.parse, s.format
	s.parse = func(into *T, text string) error {
		if text == "never" {
			*field(into) = Forever
			return nil
		}
		return parse(into, text)
	}
	s.format = func(from *T) string {
		if *field(from) == Forever {
			return "never"
		}
		return format(from)
	}
	return s
}

// atMost lowers the limit on a duration.
func (s setting[T]) atMost(field func(*T) *time.Duration, most time.Duration) setting[T] {
	parse := s.parse
	s.parse = func(into *T, text string) error {
		if err := parse(into, text); err != nil || *field(into) > most {
			return fmt.Errorf("use a duration with its unit, such as 300ms, from %s to %gh",
				shortestTimer, most.Hours())
		}
		return nil
	}
	return s
}

func isOff(text string) bool {
	on, isToggle := toggleWords[text]
	return isToggle && !on || text == "none"
}

func custom[T, V any](
	name, help string, field func(*T) *V, parse func(string) (V, error), format func(V) string,
) setting[T] {
	return setting[T]{
		Description: Description{Name: name, Help: help},
		parse:       func(into *T, text string) (err error) { *field(into), err = parse(text); return err },
		format:      func(from *T) string { return format(*field(from)) },
	}
}

func verbatim[T any](name, help string, field func(*T) *string) setting[T] {
	s := custom(name, help, field, func(text string) (string, error) { return text, nil }, strings.Clone)
	s.keepsCase = true
	return s
}

// list makes a setting of items with commas between them.
func list[T, V any](name, help string, field func(*T) *[]V, parseItem func(string) (V, error)) setting[T] {
	return custom(name, help, field, func(text string) ([]V, error) { return parseList(text, parseItem) }, formatList)
}

func parseList[V any](text string, parseItem func(string) (V, error)) (items []V, err error) {
	for part := range strings.SplitSeq(text, ",") {
		part = strings.TrimSpace(part)
		if part == "" || isOff(text) {
			continue
		}
		item, err := parseItem(part)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func formatList[V any](items []V) string {
	var texts []string
	for _, item := range items {
		texts = append(texts, fmt.Sprint(item))
	}
	return cmp.Or(strings.Join(texts, ", "), "none")
}
