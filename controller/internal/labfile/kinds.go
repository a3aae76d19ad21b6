package labfile

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

// OpenTexts is Open for the texts that are pasted or dropped on the page. Nothing in them can name a file.
func OpenTexts(files []ripconf.File, options Options) (*Opened, error) {
	if len(files) == 1 {
		return openOne(files[0], options)
	}
	return openSeveral("pasted", "what you gave", files, nil, options.Graph)
}

// scriptLine matches narration, and the start of each command that a script may have.
// Package command is above this one, so a test holds this list to its Verbs.
var scriptLine = regexp.MustCompile(`(?i)^(>|@|(riplab )?(link (down|up|flap|cut|mend|set)|` +
	`node (stop|kill|start|re\w+)|title|source|lab|links|cables|configs|show|expect|ask|goal|status|routes|why|` +
	`bellman-ford|set|console|wait|verify|ping|trace|query|pause|resume|tick|send|round|inject|drift)(\s|$))`)

// isScript goes by most of a file's lines, since a graph's line may start with a node that is named like a command.
func isScript(file ripconf.File) bool {
	majority := 0
	for line := range strings.Lines(file.Text) {
		if line = strings.TrimSpace(line); scriptLine.MatchString(line) {
			majority++
		} else if line != "" && line[0] != '#' && line[0] != '|' {
			majority--
		}
	}
	return majority > 0 || strings.HasSuffix(file.Name, ".lecture")
}

// openOne says what a single text is. It first tries the kinds that are hardest to mistake.
func openOne(file ripconf.File, options Options) (*Opened, error) {
	stem := strings.TrimSuffix(filepath.Base(file.Name), filepath.Ext(file.Name))
	switch {
	case !strings.HasSuffix(file.Name, ".lecture") && topology.IsLabFile(file.Name, file.Text):
		return &Opened{Spec: topology.Spec{Source: file.Name, Text: file.Text, Pasted: true}}, nil
	case isScript(file):
		return &Opened{Kind: Lecture, Script: Script{Source: file.Name, Body: file.Text}}, nil
	}
	if err := refuseForeign(foreignFormats, file); err != nil {
		return nil, err
	}
	spec, err := labfolder.FromFiles(cmp.Or(options.Name, labName(stem)), []ripconf.File{file})
	if !errors.Is(err, labfolder.ErrNoLab) {
		return &Opened{Kind: Configurations, Spec: spec}, err
	}
	graph, err := graphfile.Read(file.Name, file.Text, options.Graph)
	if err != nil {
		return nil, err
	}
	return openedGraph(graph, cmp.Or(options.Name, model.LabName(stem)), file.Name), nil
}

// openSeveral reads files that are each one router's: its configuration, or its list of neighbours.
func openSeveral(
	name, source string, files []ripconf.File, others []string, options graphfile.Options,
) (*Opened, error) {
	if err := refuseForeign([]*foreignFormat{huawei}, files...); err != nil {
		return nil, err
	}
	spec, err := labfolder.FromFiles(name, files, others...)
	if !errors.Is(err, labfolder.ErrNoLab) {
		return &Opened{Kind: Configurations, Spec: spec}, err
	}
	if graph, err := graphfile.ReadRouterFiles(source, files, options); err != nil {
		return nil, err
	} else if graph != nil {
		return openedGraph(graph, name, source), nil
	}
	for _, other := range others {
		files = append(files, ripconf.File{Name: other})
	}
	telling := slices.DeleteFunc(slices.Clone(foreignFormats), func(f *foreignFormat) bool { return f == pictures })
	if foreign := refuseForeign(telling, files...); foreign != nil {
		return nil, fmt.Errorf("%w; %s", err, foreign.Error())
	}
	return nil, err
}

func openedGraph(graph *graphfile.Graph, name, source string) *Opened {
	graph.Name = name
	graph.ReachEveryNode()
	return &Opened{Kind: Graph, Graph: graph, Spec: graph.Spec(source)}
}
