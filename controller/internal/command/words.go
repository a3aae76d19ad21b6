package command

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/google/shlex"

	"github.com/riplab/riplab/router/textfile"
)

// Split cuts a line of a script or of the page into words, as a shell would.
func Split(line string) ([]string, error) {
	words, err := shlex.Split(strings.NewReplacer("“", `"`, "”", `"`).Replace(line))
	if len(words) > 1 && filepath.Base(words[0]) == "riplab" { // as pasted from a terminal
		words = words[1:]
	}
	if err != nil || len(words) == 0 {
		return nil, errors.New("this line has a quote that is not closed, or no command")
	}
	words = Retype(words)
	words[0] = strings.ToLower(words[0])
	return words, nil
}

// Retype undoes what a word processor does to a command's dashes: "--cost" becomes "–cost", and "A-B" may become "A–B".
// The names of files, secrets, and whatever follows "--" stay as they are.
func Retype(words []string) []string {
	words = slices.Clone(words)
	for i, word := range words {
		if word == "--" {
			break
		}
		plain := textfile.PlainDashes(word)
		if _, noFile := os.Stat(word); plain == word || noFile == nil || strings.ContainsAny(word, "./=") {
			continue
		}
		if len(plain) > len("-x") && plain[0] == '-' && plain[1] != '-' {
			plain = "-" + plain
		}
		words[i] = plain
	}
	return words
}

// SplitSettings separates the words of the form KEY=VALUE from the other words.
func SplitSettings(words []string) (others []string, settings map[string]string) {
	settings = map[string]string{}
	for _, word := range words {
		if name, value, is := strings.Cut(word, "="); is {
			settings[name] = value
		} else {
			others = append(others, word)
		}
	}
	return others, settings
}

// AnchorFiles makes the files that settings name absolute, starting from dir, since a lab's processes run elsewhere.
func AnchorFiles(settings map[string]string, dir string) map[string]string {
	for name, path := range settings {
		if strings.HasSuffix(strings.ToLower(name), ".secret-file") && path != "default" && path != "" &&
			!filepath.IsAbs(path) && path[0] != '~' {
			// without a folder there is no file either, which the lab says
			settings[name], _ = filepath.Abs(filepath.Join(dir, path))
		}
	}
	return settings
}

// IsInfinite reports whether a word is one of the ways to write ∞.
func IsInfinite(word string) bool {
	return slices.Contains([]string{"inf", "infinity", "∞"}, strings.ToLower(word))
}
