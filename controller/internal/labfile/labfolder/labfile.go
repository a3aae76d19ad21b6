package labfolder

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/sketch"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A labFile is a containerlab file that is being written.
type labFile struct {
	name  string
	nodes []*node
	links [][2]end
	// taken holds the nodes' names, in lower case.
	taken map[string]bool
}

// A node runs riplab's image, unless it names another.
type node struct {
	name, image          string
	labels, sysctls, env map[string]string
	binds, exec          []string
}

// An end is an interface of a node.
type end struct {
	node       *node
	iface, mac string
}

// ethernetMTU is that of the labs which these are made from.
const ethernetMTU = 1500

// addNode gives it the name, or if that is taken, the name with a number after it.
func (f *labFile) addNode(name string) *node {
	const longest = 56
	if f.taken == nil {
		f.taken = map[string]bool{}
	}
	if !topology.ValidName(name) {
		name = sketch.NodeName(name)
	}
	stem := name[:min(len(name), longest)]
	for number := 2; f.taken[strings.ToLower(name)]; number++ {
		name = fmt.Sprint(stem, "-", number)
	}
	f.taken[strings.ToLower(name)] = true
	n := &node{name: name, labels: map[string]string{}, sysctls: map[string]string{}, env: map[string]string{}}
	f.nodes = append(f.nodes, n)
	return n
}

// join puts some ends on one LAN. Two of different nodes get a link, and any other number a switch of that name.
func (f *labFile) join(switchName string, ends []end) {
	if len(ends) == 2 && ends[0].node != ends[1].node {
		f.links = append(f.links, [2]end(ends))
		return
	}
	hub := f.addNode(switchName)
	hub.labels["riplab.role"] = string(topology.Switch)
	for at, member := range ends {
		f.links = append(f.links, [2]end{member, {node: hub, iface: fmt.Sprint("eth", at+1)}})
	}
}

func (f *labFile) text() string {
	var text strings.Builder
	fmt.Fprintf(&text, "name: %s\nmgmt: {skip-when-unused: true}\ntopology:\n", sketch.Literal(f.name))
	fmt.Fprintf(&text, "  groups:\n    riplab:\n")
	for line := range strings.Lines(sketch.Defaults) {
		text.WriteString("  " + line)
	}
	text.WriteString("  nodes:\n")
	for _, n := range f.nodes {
		n.write(&text)
	}
	if len(f.links) > 0 {
		text.WriteString("  links:\n")
	}
	for _, ends := range f.links {
		if ends[0].mac == "" && ends[1].mac == "" {
			fmt.Fprintf(&text, "    - endpoints: [%q, %q]\n", ends[0].brief(), ends[1].brief())
		} else {
			fmt.Fprintf(&text, "    - type: veth\n      endpoints: [%s, %s]\n", ends[0].extended(), ends[1].extended())
		}
		fmt.Fprintf(&text, "      mtu: %d\n", ethernetMTU)
	}
	return text.String()
}

func (e end) brief() string { return e.node.name + ":" + e.iface }

func (e end) extended() string {
	text := fmt.Sprintf("{node: %q, interface: %q", e.node.name, e.iface)
	if e.mac != "" {
		text += fmt.Sprintf(", mac: %q", e.mac)
	}
	return text + "}"
}

func (n *node) write(text *strings.Builder) {
	fmt.Fprintf(text, "    %q:\n", n.name)
	if n.image == "" {
		text.WriteString("      group: riplab\n")
	} else {
		// With no management network, eth0 is an ordinary port.
		fmt.Fprintf(text, "      kind: linux\n      image: %s\n      network-mode: none\n", sketch.Literal(n.image))
	}
	writeList(text, "binds", n.binds)
	writeMapping(text, "sysctls", n.sysctls)
	writeMapping(text, "env", n.env)
	writeList(text, "exec", n.exec)
	writeMapping(text, "labels", n.labels)
}

func writeList(text *strings.Builder, key string, items []string) {
	if len(items) > 0 {
		fmt.Fprintf(text, "      %s:\n", key)
	}
	for _, item := range items {
		fmt.Fprintf(text, "        - %s\n", sketch.Literal(item))
	}
}

// writeMapping takes names that need no quotes.
func writeMapping(text *strings.Builder, key string, values map[string]string) {
	if len(values) > 0 {
		fmt.Fprintf(text, "      %s:\n", key)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		fmt.Fprintf(text, "        %s: %s\n", name, sketch.Literal(values[name]))
	}
}
