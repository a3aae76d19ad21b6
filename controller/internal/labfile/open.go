// Package labfile says what a file or a folder is, and opens it. Commands call Open, and the page calls OpenTexts.
//
// kinds.go tells the kinds of text apart. A lab then takes this way through the packages below this one:
//
//	graphfile, labfolder  import a graph, a Kathará lab or routers' configurations, by filling the model
//	model                 is that one model of a lab, and writes it as a lab file
//	topology              reads a lab file, and resolves it to a plan with addresses and settings
package labfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A Kind is what a file or a folder turns out to be.
type Kind int

// The kinds.
const (
	// LabFile is a file in containerlab's format.
	LabFile Kind = iota
	// Configurations are a Kathará lab, or the configurations of some routers.
	Configurations
	// Graph is a graph in any of the formats of package graphfile.
	Graph
	// Lecture is a script.
	Lecture
)

// Options say how to open a lab.
type Options struct {
	// Dir is where a relative path starts. The default is the working folder.
	Dir string
	// Name replaces the name that an imported lab takes from its file or folder.
	Name string
	// Routers is the flag --routers.
	Routers string
	// Graph settles what a graph file leaves open.
	Graph graphfile.Options
}

// Opened is what a file or a folder holds.
type Opened struct {
	Kind Kind
	// Spec is the lab, for every kind but a Lecture.
	Spec topology.Spec
	// Graph is set for that kind alone.
	Graph *graphfile.Graph
	// Script is set for a Lecture.
	Script Script
}

// A Script is the text of a lecture.
type Script struct {
	// Source names the script in messages.
	Source string
	// Dir is where its relative paths start. It is empty for a script that may name no file:
	// a bundled lecture, or a script from the page.
	Dir  string
	Body string
}

// ErrNotGraph says that flags for a graph file were given with something else.
var ErrNotGraph = errors.New("--as, --cost, --no-link and --scale are for a graph file")

// Open opens a file, a folder, or else the bundled lab or lecture of that name.
func Open(name string, options Options) (*Opened, error) {
	opened, err := find(name, options)
	if err != nil {
		return nil, err
	}
	if opened.Kind != Graph && options.Graph != (graphfile.Options{}) {
		return nil, ErrNotGraph
	}
	if opened.Kind != Lecture {
		opened.Spec, err = labfolder.Prepare(opened.Spec, options.Routers)
	}
	return opened, err
}

// OpenLab is Open for a command that needs a lab.
func OpenLab(name string, options Options) (*Opened, error) {
	opened, err := Open(name, options)
	if err == nil && opened.Kind == Lecture {
		return nil, fmt.Errorf("%s is a lecture, not a lab; `riplab run %[1]s` plays it", name)
	}
	return opened, err
}

// OpenScript is Open for a command that needs a script. It prefers a bundled lecture to a bundled lab of the same name.
// A file that is nothing else is taken for a script, so that its mistakes are named as a script's.
func OpenScript(name string) (Script, error) {
	errLab := fmt.Errorf("%s is a lab, not a lecture; `riplab up %[1]s` starts it", name)
	info, missing := os.Stat(name)
	if missing == nil && !info.IsDir() || missing != nil && looksLikePath(name) {
		file, err := readText(name)
		if err != nil {
			return Script{}, err
		}
		if opened, unknown := openOne(file, Options{}); unknown != nil {
			err = refuseForeign(foreignFormats, file)
		} else if opened.Kind != Lecture {
			err = errLab
		}
		return Script{Source: name, Dir: filepath.Dir(name), Body: file.Text}, err
	}
	if script, found := BundledLecture(name); found {
		return script, nil
	}
	if missing == nil || slices.Contains(LabNames(), name) {
		return Script{}, errLab
	}
	return Script{}, fmt.Errorf("there is no file or bundled lecture %q%s; `riplab labs` lists them", name,
		textfile.Suggest(name, LectureNames()))
}

func looksLikePath(name string) bool { return strings.ContainsAny(name, "./") }

func find(name string, options Options) (*Opened, error) {
	path := filepath.Clean(name)
	if !filepath.IsAbs(path) {
		path = filepath.Join(options.Dir, name)
	}
	info, err := os.Stat(path)
	var errFolder error
	switch {
	case err == nil && filepath.Base(path) == "lab.conf":
		return openFolder(filepath.Dir(path), options)
	case err == nil && info.IsDir():
		var opened *Opened
		if opened, errFolder = openFolder(path, options); !errors.Is(errFolder, labfolder.ErrNoLab) {
			return opened, errFolder
		}
	case err == nil || looksLikePath(name):
		return openFile(path, options)
	}
	if spec, found := Bundled(name); found {
		return &Opened{Spec: spec}, nil
	}
	if script, found := BundledLecture(name); found {
		return &Opened{Kind: Lecture, Script: script}, nil
	}
	return nil, cmp.Or(errFolder, fmt.Errorf("there is no file or bundled lab %q%s; `riplab labs` lists them", name,
		textfile.Suggest(name, LabNames())))
}

// FilesIn lists the lab files in a folder: those named as containerlab suggests, or else any other.
func FilesIn(folder string) []string {
	entries, _ := os.ReadDir(folder) // what cannot be listed holds none
	var named, others []string
	for _, entry := range entries {
		file := filepath.Join(folder, entry.Name())
		ending := strings.ToLower(filepath.Ext(file))
		isYAML := ending == ".yml" || ending == ".yaml"
		if isYAML && strings.HasSuffix(strings.ToLower(file), ".clab"+ending) {
			named = append(named, file)
		} else if isYAML && entry.Type()&fs.ModeNamedPipe == 0 {
			// Other tools keep YAML beside a lab, so only the text counts here. What cannot be read has none.
			if text, _ := textfile.Read(file); topology.IsLabFile("", text) {
				others = append(others, file)
			}
		}
	}
	if len(named) > 0 || labfolder.IsKathara(folder) {
		return named
	}
	return others
}

func openFolder(folder string, options Options) (opened *Opened, err error) {
	whole, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	name := cmp.Or(options.Name, labName(filepath.Base(whole)))
	switch inside := FilesIn(folder); {
	case len(inside) == 1:
		return openFile(inside[0], options)
	case len(inside) > 1:
		return nil, fmt.Errorf("%s holds several labs; choose one of %s", folder, strings.Join(inside, ", "))
	case labfolder.IsKathara(folder):
		opened = &Opened{Kind: Configurations}
		opened.Spec, err = labfolder.LoadKathara(name, folder, whole)
	default:
		files, others, readErr := labfolder.ReadFolder(folder)
		if readErr != nil {
			return nil, readErr
		}
		opened, err = openSeveral(name, folder, files, others, options.Graph)
	}
	if errors.Is(err, labfolder.ErrNoLab) {
		return nil, fmt.Errorf("the folder %s holds no .clab.yml file, no lab.conf, and %w", folder, err)
	} else if err != nil {
		return nil, err
	}
	opened.Spec.Source, opened.Spec.Path = folder, whole
	anchorFiles(opened.Spec.Origin)
	return opened, nil
}

// anchorFiles lets a lab's controller, which runs elsewhere, find the files that configure its nodes.
func anchorFiles(origin topology.Origin) {
	for _, source := range origin.Nodes {
		for at, file := range source.Files {
			source.Files[at], _ = filepath.Abs(file) // the lab's own path has been made absolute
		}
	}
}

func labName(words string) string {
	if topology.ValidName(words) {
		return words
	}
	return model.LabName(words)
}

func readText(path string) (ripconf.File, error) {
	text, err := textfile.Read(path)
	file := ripconf.File{Name: path, Text: text}
	if err != nil && !errors.Is(err, fs.ErrNotExist) { // the name of a file that is not text may show its format
		err = cmp.Or(refuseForeign(foreignFormats, file), err)
	}
	return file, err
}

// Decode returns the text of a file that has been dropped on the page, unless the file has a foreign format.
func Decode(name string, raw []byte) (ripconf.File, error) {
	text, err := textfile.Decode(name, raw)
	file := ripconf.File{Name: name, Text: text}
	return file, cmp.Or(refuseForeign(foreignFormats, file), err)
}

func openFile(path string, options Options) (*Opened, error) {
	file, err := readText(path)
	if err != nil {
		return nil, err
	}
	opened, err := openOne(file, options)
	switch {
	case err != nil:
	case opened.Kind == Lecture:
		opened.Script.Dir = filepath.Dir(path)
	case opened.Kind == LabFile:
		opened.Spec, err = topology.FromText(path, file.Text)
	default:
		opened.Spec.Source = path
		opened.Spec.Path, err = filepath.Abs(path)
		anchorFiles(opened.Spec.Origin)
	}
	return opened, err
}
