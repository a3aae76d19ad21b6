package topology

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/hellt/envsubst"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A Spec holds everything that decides a plan. A running lab keeps its Spec, so its file may then change or be deleted.
type Spec struct {
	// Source names the text in messages: a file, a bundled lab, or a list of links.
	Source string
	// Path is the file's absolute path, if there is a file.
	Path string
	// Text has its environment variables expanded already.
	Text string

	// Tree is the YAML that an importer wrote Text from, with the places in the user's own files. It may be nil.
	Tree *textfile.Node `json:"-"`
	// Name replaces the file's, unless it is empty.
	Name string
	// Step starts the lab paused, and makes `lecture` the default profile.
	Step bool
	// StepProfile, unless it is empty, takes the place of `lecture` in that.
	StepProfile string
	// Elsewhere is set where the files that the text names are out of reach, as in a container.
	Elsewhere bool
	// Pasted is set on a text from the page, for which no file may be read.
	Pasted bool `json:",omitempty"`
	// Private is set on a lab that commands should find only by its name.
	Private bool `json:",omitempty"`
	// Writable lists the absolute paths that the user lets the lab write to, beside its own folder.
	Writable []string `json:",omitempty"`
	// Settings override every router's labels.
	Settings map[string]string
	// Texts are the files that startup-config names, by their paths, once the lab has been read.
	Texts map[string]string `json:",omitempty"`
	// Origin is empty unless the text was made from other files, or names a daemon's.
	Origin Origin `json:",omitzero"`
}

var (
	topologyKey = regexp.MustCompile(`(?s)(^|[\n{,])\s*["']?topology["']?\s*:.*\bnodes["']?\s*:\s*[^\s\[-]`)
	nameKey     = regexp.MustCompile(`(?m)^(name|topology)\s*:`)
	graphKey    = regexp.MustCompile(`(?m)^(links|edges|connections)\s*:|^\s*nodes\s*:\s*[\[-]`)
)

// IsLabFile reports whether a file is in containerlab's format. A graph in YAML or JSON lists its nodes, and a lab file
// maps them by name. A YAML file that only starts like a lab file counts as one, so that its mistakes can be named.
func IsLabFile(name, text string) bool {
	ending := strings.ToLower(filepath.Ext(name))
	isYAML := ending == ".yml" || ending == ".yaml"
	return topologyKey.MatchString(text) || strings.Contains(filepath.Base(name), ".clab.") && isYAML ||
		isYAML && (strings.TrimSpace(text) == "" || nameKey.MatchString(text) && !graphKey.MatchString(text))
}

var templateAction = regexp.MustCompile(`^[^#]*\{\{-?\s*(range|if|with|define|template|\.|\$)`)

// Load reads a lab file, and expands its environment variables as containerlab does.
func Load(path string) (Spec, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return Spec{}, err
	}
	return FromText(path, text)
}

// FromText is Load for a file that has been read.
func FromText(path, text string) (spec Spec, err error) {
	spec.Source = path
	if spec.Path, err = filepath.Abs(path); err != nil {
		return Spec{}, err
	}
	var expanded strings.Builder
	var problems textfile.Problems
	for i, line := range strings.SplitAfter(text, "\n") {
		if templateAction.MatchString(line) {
			return Spec{}, textfile.Problems{{File: path, Line: i + 1,
				Message: "this is a Go template, which riplab does not expand; " +
					"use the file that containerlab renders from it, or write a regular lab with `riplab new`"}}
		}
		if line, err = expand(line); err != nil {
			problems = append(problems, textfile.Problem{
				File: path, Line: i + 1,
				Message: fmt.Sprintf("cannot expand a variable: %v; write $$ for a plain $", err),
			})
		}
		expanded.WriteString(line)
	}
	spec.Text = expanded.String()
	return spec, problems.Err()
}

func expand(line string) (string, error) {
	if !strings.Contains(line, "$") || strings.HasPrefix(strings.TrimSpace(line), "#") {
		return line, nil
	}
	// As in containerlab, $1 and a variable that is unset and has no default stay as they are.
	expanded, err := envsubst.BytesRestrictedNoReplace([]byte(line), false, false, true, true)
	return string(expanded), err
}

// An Origin is what a lab's text cannot hold of the files that it was made from.
type Origin struct {
	// Warnings name what those files ask for and do not get.
	Warnings []string
	// Doubts are the warnings that say where the wiring is a guess. A verdict on the lab repeats them.
	Doubts []string
	// Nodes are by name.
	Nodes map[string]Source
	// Flaws are mistakes that have made the wiring other than was meant. No command can mend one.
	Flaws []Flaw
	// HasOurRouters is set if riplab's router has been put in the place of FRR.
	HasOurRouters bool
}

// A Source says where a node is configured, so that a mistake can be given its line.
type Source struct {
	// Dialect is ios or frr. It is empty for a node that has no such files.
	Dialect string
	ripconf.Places
	// Interfaces are by name.
	Interfaces map[string]ripconf.Places
	Statics    map[netip.Prefix]ripconf.Place
	// Startup is the script that should start its daemons, and Daemons the line that says whether ripd is one.
	Startup, Daemons ripconf.Place
	// Files are those of this machine that configure the node, and HasFRRFiles is set if files inside the node do.
	Files       []string `json:",omitempty"`
	HasFRRFiles bool     `json:",omitempty"`
	// IsTypedAt is set if the node is configured by a text alone, so that its console is the place to mend it.
	IsTypedAt bool `json:"-"`
	// Checksum is that of the device as those files gave it, by which an edit of the files is noticed.
	Checksum string `json:",omitempty"`
}

// A Flaw is said of a node.
type Flaw struct{ Node, Detail string }
