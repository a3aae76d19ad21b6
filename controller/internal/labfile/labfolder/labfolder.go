// Package labfolder turns the labs that people already have into lab files.
//
// There are two kinds. A lab of Kathará or Netkit says how it is wired, and its machines set themselves up by scripts.
// A folder of router configurations says only how each router is addressed, so it is wired by its subnets.
//
// Either becomes the text of a containerlab file, which is all that the rest of riplab sees.
// Beside it goes a topology.Origin, by which `verify` gives a mistake its file and line.
package labfolder

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/riplab/riplab/controller/internal/labfile/sketch"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// ErrNoLab says that a folder or a file holds neither kind of lab.
var ErrNoLab = errors.New("no router's configuration as text")

const labConf = "lab.conf"

// IsKathara reports whether a folder is a lab of Kathará or Netkit.
func IsKathara(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, labConf))
	return err == nil
}

// Load reads a folder, or a lab.conf, or one file with the configurations of several routers.
// With no name, the lab takes that of the path.
func Load(path, name string) (spec topology.Spec, err error) {
	if filepath.Base(path) == labConf {
		path = filepath.Dir(path)
	}
	path = filepath.Clean(path)
	whole, err := filepath.Abs(path)
	if err != nil {
		return spec, err
	}
	name = cmp.Or(name, nameOfLab(whole))
	if IsKathara(path) {
		spec, err = loadKathara(name, path, whole)
	} else {
		spec, err = loadConfigurations(name, path)
	}
	if errors.Is(err, ErrNoLab) {
		err = fmt.Errorf("%s holds no lab.conf, and %w", path, err)
	}
	spec.Source, spec.Path = path, whole
	return spec, err
}

func nameOfLab(path string) string {
	name := filepath.Base(path)
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		name = withoutEnding(name)
	}
	if !topology.ValidName(name) {
		return sketch.LabName(name)
	}
	return name
}

// inOrder joins the problems of several files, each file's together. It is nil if there are none.
func inOrder(problems textfile.Problems) error {
	var files []string
	byFile := map[string]textfile.Problems{}
	for _, problem := range problems {
		if byFile[problem.File] == nil {
			files = append(files, problem.File)
		}
		byFile[problem.File] = append(byFile[problem.File], problem)
	}
	var all textfile.Problems
	for _, file := range files {
		all = append(all, problemsOf(byFile[file].Err())...)
	}
	if len(all) == 0 {
		return nil
	}
	return all
}

// problemsOf returns those of an error that lists some, and none for nil.
func problemsOf(err error) (problems textfile.Problems) {
	if err != nil && !errors.As(err, &problems) {
		return textfile.Problems{{File: "the lab", Message: err.Error()}}
	}
	return problems
}

func warningsOf(problems textfile.Problems) (warnings []string) {
	for _, problem := range problemsOf(inOrder(problems)) {
		warnings = append(warnings, problem.String())
	}
	return warnings
}
