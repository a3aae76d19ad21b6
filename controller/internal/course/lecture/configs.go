package lecture

import (
	"errors"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

// The line "configs" starts a lab of router configurations that the script itself holds, so that it needs no folder.
// Each of their lines follows after a bar. A line "==> NAME <==", as `tail` prints, starts the next file.
const (
	configsVerb = "configs"
	quoteMark   = "|"
)

// quotedLines returns the quoted lines at the start of a text, without their bars.
func quotedLines(lines []string) (quoted []string) {
	for _, line := range lines {
		text, isQuoted := strings.CutPrefix(strings.TrimSpace(line), quoteMark)
		if !isQuoted {
			break
		}
		quoted = append(quoted, text)
	}
	return quoted
}

// fileHeader returns the name in a line "==> NAME <==".
func fileHeader(line string) (name string, isHeader bool) {
	rest, opens := strings.CutPrefix(strings.TrimSpace(line), "==> ")
	name, closes := strings.CutSuffix(rest, " <==")
	return name, opens && closes
}

// SplitFiles parts a text at each line that names a file. What comes before the first has the given name.
func SplitFiles(name string, lines []string) (files []ripconf.File) {
	var text strings.Builder
	finish := func() {
		if strings.TrimSpace(text.String()) != "" {
			files = append(files, ripconf.File{Name: name, Text: text.String()})
		}
		text.Reset()
	}
	for _, line := range lines {
		if next, isHeader := fileHeader(line); isHeader {
			finish()
			name = next
		} else {
			text.WriteString(line + "\n")
		}
	}
	finish()
	return files
}

func configsSpec(names, quoted []string) (topology.Spec, error) {
	spec, err := labfolder.FromFiles(configsVerb, SplitFiles(configsVerb, quoted))
	if len(names) > 0 || errors.Is(err, labfolder.ErrNoLab) {
		return spec, errors.New(`the routers' configurations follow "configs", each of their lines after a |`)
	}
	spec.Source = configsVerb
	return spec, err
}

// QuoteConfigs writes the lines that start a lab of some files.
func QuoteConfigs(files []ripconf.File) string {
	var text strings.Builder
	text.WriteString(configsVerb + "\n")
	for _, file := range files {
		text.WriteString(quoteMark + " ==> " + strings.Join(strings.Fields(file.Name), " ") + " <==\n")
		for line := range strings.Lines(file.Text) {
			text.WriteString(strings.TrimRight(quoteMark+" "+line, " \t\n") + "\n")
		}
	}
	return text.String()
}
