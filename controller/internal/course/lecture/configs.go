package lecture

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

// The line "configs" starts a lab of router configurations that the script itself holds, so that it needs no folder.
// Each of their lines follows after a bar. A line "==> NAME <==", as `tail` prints, starts the next file.
// Those routers are wired by their subnets. The line "cables" names the cables itself, and its devices may be blank.
const (
	configsVerb = "configs"
	cablesVerb  = "cables"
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

func cablesSpec(cables, hosts, switches, quoted []string) (topology.Spec, error) {
	lab, err := model.FromCables(cables)
	if err != nil {
		return topology.Spec{}, err
	}
	if err := errors.Join(lab.SetRole(topology.Host, hosts), lab.SetRole(topology.Switch, switches)); err != nil {
		return topology.Spec{}, err
	}
	for _, file := range SplitFiles("", quoted) {
		at := slices.IndexFunc(lab.Nodes, func(n *model.Node) bool { return strings.EqualFold(n.Name, file.Name) })
		if at < 0 || lab.Nodes[at].Role == topology.Switch || lab.Nodes[at].Configuration != "" {
			return topology.Spec{}, fmt.Errorf("%q is no router or host of these cables, or has two texts; "+
				`start each text with a line such as "| ==> %s <=="`, file.Name, lab.Nodes[0].Name)
		}
		for line := range strings.Lines(file.Text) {
			lab.Nodes[at].Configuration += strings.TrimPrefix(line, " ")
		}
	}
	lab.FinishCables()
	spec := lab.Spec(cablesVerb)
	spec.Pasted = true
	return spec, nil
}

// QuoteCables writes the lines that start a cabled lab.
func QuoteCables(lab *model.Lab) string {
	words := []string{cablesVerb}
	var files []ripconf.File
	for _, n := range lab.Nodes {
		words = append(words, n.Name)
		if n.Configuration != "" {
			files = append(files, ripconf.File{Name: n.Name, Text: n.Configuration})
		}
	}
	end := func(node, port string) string { return strings.TrimSuffix(node+":"+port, ":") }
	for _, link := range lab.Links {
		words = append(words, journal.Quoted(end(link.A, link.Interfaces[0])+"-"+end(link.B, link.Interfaces[1])))
	}
	words = append(words, RoleFlags(lab)...)
	return strings.Join(words, " ") + "\n" + quoteFiles(files)
}

// QuoteConfigs writes the lines that start a lab of some files.
func QuoteConfigs(files []ripconf.File) string { return configsVerb + "\n" + quoteFiles(files) }

func quoteFiles(files []ripconf.File) string {
	var text strings.Builder
	for _, file := range files {
		text.WriteString(quoteMark + " ==> " + strings.Join(strings.Fields(file.Name), " ") + " <==\n")
		for line := range strings.Lines(file.Text) {
			text.WriteString(strings.TrimRight(quoteMark+" "+line, " \t\n") + "\n")
		}
	}
	return text.String()
}
