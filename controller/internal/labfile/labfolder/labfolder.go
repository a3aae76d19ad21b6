// Package labfolder turns the labs that people already have into lab files.
//
// There are two kinds. A lab of Kathará or Netkit says how it is wired, and its machines set themselves up by scripts.
// A folder of router configurations says only how each router is addressed, so it is wired by its subnets.
//
// Either fills the model of a lab, which is all that the rest of riplab sees.
// Beside the model goes a topology.Origin, by which `verify` gives a mistake its file and line.
package labfolder

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/riplab/riplab/router/textfile"
)

// ErrNoLab says that some files hold no router's configuration.
var ErrNoLab = errors.New("no router's configuration as text")

const labConf = "lab.conf"

// IsKathara reports whether a folder is a lab of Kathará or Netkit.
func IsKathara(folder string) bool {
	_, err := os.Stat(filepath.Join(folder, labConf))
	return err == nil
}

func warningsOf(problems textfile.Problems) (warnings []string) {
	for _, problem := range textfile.ProblemsOf(problems.Err()) {
		warnings = append(warnings, problem.String())
	}
	return warnings
}
