// Package labfolder turns the labs that people already have into lab files.
//
// There are two kinds. A lab of Kathará or Netkit says how it is wired, and its machines set themselves up by scripts.
// A folder of router configurations says only how each router is addressed, so it is wired by its subnets.
//
// Either fills the model of a lab, which is all that the rest of riplab sees.
// Beside the model goes a topology.Origin, by which `verify` gives a mistake its file and line.
package labfolder

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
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

// problemsOf returns the problems that an error lists, or none for nil.
func problemsOf(err error) (problems textfile.Problems) {
	if err != nil && !errors.As(err, &problems) {
		return textfile.Problems{{File: "the lab", Message: err.Error()}}
	}
	return problems
}

func warningsOf(problems textfile.Problems) (warnings []string) {
	for _, problem := range problemsOf(problems.Err()) {
		warnings = append(warnings, problem.String())
	}
	return warnings
}

// A builder fills the model of a lab with machines and their LANs.
type builder struct {
	model.Lab
	names model.Names
}

func newBuilder(name string) *builder {
	return &builder{Lab: model.Lab{Name: name}, names: model.Names{}}
}

// An end is an interface of a node.
type end struct {
	node       *model.Node
	iface, mac string
}

// addNode adds a node of the given name, or if that name is taken, of the name with a number after it.
func (b *builder) addNode(name string, place ripconf.Place) *model.Node {
	if !topology.ValidName(name) {
		name = cmp.Or(model.NodeName(name), "n")
	}
	return b.AddNode(b.names.Take(name, "-"), place)
}

// join puts some ends on one LAN. Two ends on different nodes get a link.
// Any other LAN gets a switch of the given name.
func (b *builder) join(switchName string, ends []end) {
	if len(ends) == 2 && ends[0].node != ends[1].node {
		b.link(ends[0], ends[1])
		return
	}
	hub := b.addNode(switchName, ends[0].node.Place)
	hub.Role = topology.Switch
	for _, member := range ends {
		b.link(member, end{node: hub})
	}
}

func (b *builder) link(from, to end) {
	const ethernetMTU = 1500
	b.Links = append(b.Links, model.Link{
		A: from.node.Name, B: to.node.Name, Place: from.node.Place, MTU: ethernetMTU,
		Interfaces: [2]string{from.iface, to.iface}, MACs: [2]string{from.mac, to.mac},
	})
}
