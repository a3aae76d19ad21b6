package labfolder

import (
	"cmp"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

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
