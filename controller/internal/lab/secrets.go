package lab

import (
	"regexp"

	"github.com/riplab/riplab/router/config"
)

const hidden = "hidden"

func shownValue(name, value string) string {
	if config.IsSecret(name) {
		return hidden
	}
	return value
}

// A label's value is quoted, or a block of deeper lines, or runs to the end of its line or of its braces.
var secretLabel = regexp.MustCompile(`(?i)(riplab\.key\.[\w-]+\.secret["']?\s*:\s*)("(\\.|[^"\\])*"|'(''|[^'])*'|[|>].*\n.*|[^,}\n]*)`)

func hideSecrets(labFile string) string { return secretLabel.ReplaceAllString(labFile, "${1}"+hidden) }
