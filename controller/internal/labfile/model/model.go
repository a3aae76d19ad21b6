// Package model holds the one model of a lab, and the one writer of lab files.
//
// Every importer fills a Lab: a shape, a list of links, a graph file, a folder of configurations, or the page's editor.
// Lab.Spec hands it to package topology, which gives out the addresses. Each node and link knows the file and the line
// that it came from, so a mistake is reported where the user can mend it.
package model

import (
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

// A Lab is nodes and links. Its JSON is what the page's editor draws, and so can name no image, file or command.
type Lab struct {
	Name  string  `json:"name"`
	Nodes []*Node `json:"nodes"`
	Links []Link  `json:"links"`
	// Settings apply to every router.
	Settings map[string]string `json:"settings"`
	// IsCabled is set if the links are only cables, and each router and host is configured by its Configuration.
	IsCabled bool `json:"cabled,omitempty"`
	// Infinity is the infinity that has been fitted to the costs, or 0.
	Infinity uint32 `json:"-"`
}

// A Node is a router, unless it has another Role.
type Node struct {
	Name string        `json:"name"`
	Role topology.Role `json:"role"`
	// At is where a drawing puts the node. Y grows downwards.
	At *[2]float64 `json:"at,omitempty"`
	// Configuration is the text of a device in a cabled lab. With none, the device is fresh from its box.
	Configuration string `json:"configuration,omitempty"`

	Place ripconf.Place `json:"-"`
	// Image is empty for riplab's own. It and the fields below are containerlab's keys of the same names.
	Image                string            `json:"-"`
	Labels, Sysctls, Env map[string]string `json:"-"`
	Binds, Exec          []string          `json:"-"`
	// Startup is the key startup-config: a text of several lines, or the name of a file. It may be empty.
	Startup string `json:"-"`
}

// A Link joins the nodes named A and B.
type Link struct {
	A    string `json:"a"`
	B    string `json:"b"`
	Cost Cost   `json:"cost"`
	// Interfaces and MACs are those of A and B. An interface with no name is its node's next of eth1, eth2 and so on.
	Interfaces [2]string `json:"ports,omitzero"`
	MACs       [2]string `json:"-"`

	Place ripconf.Place `json:"-"`
	// MTU is 0 for containerlab's own.
	MTU int `json:"-"`
}

// AddNode adds a router.
func (lab *Lab) AddNode(name string, place ripconf.Place) *Node {
	n := &Node{
		Name: name, Role: topology.Router, Place: place, Labels: map[string]string{}, Sysctls: map[string]string{},
	}
	lab.Nodes = append(lab.Nodes, n)
	return n
}

// SetRole gives the named nodes a role.
func (lab *Lab) SetRole(role topology.Role, names []string) error {
	nodes := map[string]*Node{}
	for _, n := range lab.Nodes {
		nodes[n.Name] = n
	}
	for _, name := range names {
		n := nodes[strings.TrimSpace(name)]
		if n == nil {
			return fmt.Errorf("%q cannot be a %s: it is not among the nodes", name, role)
		}
		n.Role = role
	}
	return nil
}

// Outline returns the nodes, links and costs of a plan.
func Outline(plan *topology.Plan) *Lab {
	lab := &Lab{Name: plan.Name}
	for _, n := range plan.Nodes {
		lab.Nodes = append(lab.Nodes, &Node{Name: n.Name, Role: n.Role, At: n.Position})
	}
	cost := func(port *topology.Port) int { return int(port.Node.Config.Interface(port.Name).Cost) }
	for _, link := range plan.Links {
		a, b := link.Ends[0], link.Ends[1]
		lab.Links = append(lab.Links, Link{A: a.Node.Name, B: b.Node.Name, Cost: Cost{cost(a), cost(b)}})
	}
	return lab
}

// PartWarnings says if some nodes are not joined to the others.
func (lab *Lab) PartWarnings() []string {
	edges, seen, parts := lab.edges(-1), map[string]bool{}, 0
	for _, n := range lab.Nodes {
		if !seen[n.Name] {
			parts++
			for name := range edges.From(n.Name) {
				seen[name] = true
			}
		}
	}
	if parts > 1 {
		return []string{fmt.Sprintf("the network is in %d parts that no link joins", parts)}
	}
	return nil
}
