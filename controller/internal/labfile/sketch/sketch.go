// Package sketch writes lab files from something shorter: a shape, a list of links, or a graph.
package sketch

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
)

// A Sketch is a graph that is to become a lab.
type Sketch struct {
	Name  string
	Nodes []*Node
	Links []Link
	// Infinity is 0 for the routers' own.
	Infinity uint32
	// Settings are for every router.
	Settings map[string]string

	byName map[string]*Node
}

// A Node is a router, unless it has another Role.
type Node struct {
	Name     string
	Role     topology.Role
	Position *topology.Position
}

// A Link joins two nodes. Cost 0 is the default. BackCost is from B to A, and 0 if that is the same.
type Link struct {
	A, B           *Node
	Cost, BackCost int
}

// node returns the node of that name, adding it if it is new.
func (s *Sketch) node(name string) *Node {
	if s.byName == nil {
		s.byName = map[string]*Node{}
	}
	if s.byName[name] == nil {
		s.byName[name] = &Node{Name: name}
		s.Nodes = append(s.Nodes, s.byName[name])
	}
	return s.byName[name]
}

// SetRole gives the named nodes a role.
func (s *Sketch) SetRole(role topology.Role, names []string) error {
	for _, name := range names {
		n := s.byName[strings.TrimSpace(name)]
		if n == nil {
			return fmt.Errorf("%q cannot be a %s: it is not among the nodes", name, role)
		}
		n.Role = role
	}
	return nil
}

// Image is what `make image` builds.
const Image = "riplab:latest"

const header = "name: %s\nmgmt: {skip-when-unused: true}\ntopology:\n  defaults:\n%s"

// Defaults is what containerlab needs to run a node in our image. The built-in runtime needs none of it.
const Defaults = `    kind: linux
    image: ` + Image + `
    image-pull-policy: Never
    privileged: false
    cap-add: [NET_ADMIN]
    network-mode: none
    restart-policy: "no"
    binds: [".:` + topology.LabFolder + `:ro"]
    sysctls:
      net.ipv4.ip_forward: 1
      net.ipv4.conf.all.rp_filter: 0
      net.ipv4.conf.default.rp_filter: 0
`

// ipv6Defaults follow those in a lab that has IPv6, which Docker switches off.
const ipv6Defaults = `      net.ipv6.conf.all.disable_ipv6: 0
      net.ipv6.conf.all.forwarding: 1
`

// File returns the lab file, which runs in both runtimes.
func (s *Sketch) File() string {
	var file, links strings.Builder
	fmt.Fprintf(&file, header, quote(s.Name), Defaults)
	if config.Families(strings.ToLower(s.Settings["families"])).Has(config.IPv6) {
		file.WriteString(ipv6Defaults)
	}
	file.WriteString(s.sharedLabels())
	ports, ownCosts := map[*Node]int{}, map[*Node][]string{}
	for _, link := range s.Links {
		ports[link.A]++
		ports[link.B]++
		fmt.Fprintf(&links, "    - endpoints: [\"%s:eth%d\", \"%s:eth%d\"]\n", link.A.Name, ports[link.A], link.B.Name,
			ports[link.B])
		switch {
		case link.BackCost != 0 && link.BackCost != link.Cost:
			// A router adds the cost of the interface that its packets would leave by.
			for n, cost := range map[*Node]int{link.A: link.Cost, link.B: link.BackCost} {
				ownCosts[n] = append(ownCosts[n], fmt.Sprintf(`riplab.eth%d.cost: "%d"`, ports[n], cost))
			}
		case link.Cost > 1:
			fmt.Fprintf(&links, "      vars: {cost: %d}\n", link.Cost)
		}
	}
	file.WriteString("  nodes:\n")
	for _, n := range s.Nodes {
		fmt.Fprintf(&file, "    %s: %s\n", quote(n.Name), n.definition(ownCosts[n]))
	}
	if len(s.Links) > 0 {
		file.WriteString("  links:\n")
	}
	return file.String() + links.String()
}

func (s *Sketch) sharedLabels() string {
	var labels []string
	for _, name := range slices.Sorted(maps.Keys(s.Settings)) {
		labels = append(labels, fmt.Sprintf("riplab.%s: %q", name, s.Settings[name]))
	}
	var comment string
	if s.Infinity > 0 {
		labels = append(labels, fmt.Sprintf(`riplab.infinity: "%d"`, s.Infinity))
		comment = " # above every path; standard RIP stops at 16"
	}
	if len(labels) == 0 {
		return ""
	}
	return "    labels: {" + strings.Join(labels, ", ") + "}" + comment + "\n"
}

func (n *Node) definition(labels []string) string {
	if n.Role != "" {
		labels = append(labels, "riplab.role: "+string(n.Role))
	}
	if n.Position != nil {
		labels = append(labels, fmt.Sprintf(`graph-posX: "%.0f", graph-posY: "%.0f"`, n.Position.X, n.Position.Y))
	}
	if len(labels) == 0 {
		return "{}"
	}
	return "{labels: {" + strings.Join(labels, ", ") + "}}"
}

var notPlainYAML = regexp.MustCompile(`(?i)^([0-9].*|y|n|yes|no|on|off|true|false|null)$`)

func quote(name string) string {
	if notPlainYAML.MatchString(name) {
		return strconv.Quote(name)
	}
	return name
}
