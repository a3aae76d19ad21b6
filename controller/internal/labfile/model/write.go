package model

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// Image is what `make image` builds.
const Image = "riplab:latest"

// Spec returns the lab as a lab file, which runs in every runtime. source names the lab in messages.
func (lab *Lab) Spec(source string) topology.Spec {
	shared := containerNeeds(config.Families(strings.ToLower(lab.Settings["families"])))
	if labels := lab.sharedLabels(); len(labels.Fields) > 0 {
		add(shared, "labels", labels)
	}
	// The defaults would also apply to a node with another image, so then riplab's nodes form a group.
	hasGroup := slices.ContainsFunc(lab.Nodes, func(n *Node) bool { return n.Image != "" })
	body := add(mapping(), "defaults", shared)
	if hasGroup {
		body = add(mapping(), "groups", add(mapping(), "riplab", shared))
	}
	links, ownCosts := lab.writeLinks()
	nodes := mapping()
	for _, n := range lab.Nodes {
		add(nodes, n.Name, n.write(hasGroup, lab.IsCabled, ownCosts[n.Name]))
		setPlace(nodes.Fields[len(nodes.Fields)-1].Key, n.Place)
	}
	add(body, "nodes", nodes)
	if len(links.Items) > 0 {
		add(body, "links", links)
	}
	root := add(mapping(), "name", name(lab.Name))
	add(add(root, "mgmt", noManagement()), "topology", body)
	return topology.Spec{Source: source, Text: textfile.Format(root), Tree: root}
}

func noManagement() *textfile.Node { return oneLine(add(mapping(), "skip-when-unused", plain("true"))) }

// containerNeeds returns what containerlab needs to run a node in riplab's image.
// The built-in runtime needs none of it.
func containerNeeds(families config.Families) *textfile.Node {
	sysctls := pairs("net.ipv4.ip_forward", "1", "net.ipv4.conf.all.rp_filter", "0",
		"net.ipv4.conf.default.rp_filter", "0")
	if families.Has(config.IPv6) { // which Docker switches off
		add(add(sysctls, "net.ipv6.conf.all.disable_ipv6", plain("0")), "net.ipv6.conf.all.forwarding", plain("1"))
	}
	needs := pairs("kind", "linux", "image", Image, "image-pull-policy", "Never", "privileged", "false")
	add(needs, "cap-add", oneLine(list(plain("NET_ADMIN"))))
	add(needs, "network-mode", plain("none"))
	add(needs, "restart-policy", quoted("no"))
	add(needs, "binds", oneLine(list(quoted(".:"+topology.LabFolder+":ro"))))
	return add(needs, "sysctls", sysctls)
}

func (lab *Lab) sharedLabels() *textfile.Node {
	labels := oneLine(mapping())
	for _, setting := range slices.Sorted(maps.Keys(lab.Settings)) {
		add(labels, "riplab."+setting, quoted(lab.Settings[setting]))
	}
	if lab.Infinity > 0 {
		add(labels, "riplab.infinity", quoted(fmt.Sprint(lab.Infinity)))
		labels.Comment = "# above every path; standard RIP stops at 16"
	}
	return labels
}

// writeLinks returns the list of links, and each node's labels for the links whose two directions differ in cost.
func (lab *Lab) writeLinks() (links *textfile.Node, ownCosts map[string][][2]string) {
	links, ownCosts = list(), map[string][][2]string{}
	ports := map[string]int{}
	for _, link := range lab.Links {
		item, ends := mapping(), oneLine(list())
		hasMAC := link.MACs != [2]string{}
		if hasMAC {
			add(item, "type", plain("veth"))
		}
		add(item, "endpoints", ends)
		for side, node := range []string{link.A, link.B} {
			ports[node]++
			iface := cmp.Or(link.Interfaces[side], fmt.Sprint("eth", ports[node]))
			end := quoted(node + ":" + iface)
			if hasMAC {
				end = add(add(mapping(), "node", quoted(node)), "interface", quoted(iface))
			}
			if link.MACs[side] != "" {
				add(end, "mac", quoted(link.MACs[side]))
			}
			ends.Items = append(ends.Items, end)
			if link.Cost.There != link.Cost.Back {
				// A router adds the cost of the interface that its packets would leave by.
				cost := []int{link.Cost.There, link.Cost.Back}[side]
				ownCosts[node] = append(ownCosts[node], [2]string{"riplab." + iface + ".cost", fmt.Sprint(cost)})
			}
		}
		if link.Cost.There == link.Cost.Back && link.Cost.There > 1 {
			add(item, "vars", oneLine(pairs("cost", fmt.Sprint(link.Cost.There))))
		}
		if link.MTU > 0 {
			add(item, "mtu", plain(fmt.Sprint(link.MTU)))
		}
		links.Items = append(links.Items, setPlace(item, link.Place))
	}
	return links, ownCosts
}

func (n *Node) write(hasGroup, isCabled bool, ownCosts [][2]string) *textfile.Node {
	definition := mapping()
	if n.Image != "" {
		// With no management network, eth0 is an ordinary port.
		definition = pairs("kind", "linux", "image", n.Image, "network-mode", "none")
	} else if hasGroup {
		definition = pairs("group", "riplab")
	}
	labels := texts(n.Labels)
	for _, label := range ownCosts {
		add(labels, label[0], quoted(label[1]))
	}
	if n.Role != topology.Router {
		add(labels, "riplab.role", plain(string(n.Role)))
	}
	if n.At != nil {
		add(labels, "graph-posX", quoted(fmt.Sprintf("%.0f", n.At[0])))
		add(labels, "graph-posY", quoted(fmt.Sprintf("%.0f", n.At[1])))
	}
	for i, value := range []*textfile.Node{lines(n.Binds), texts(n.Sysctls), texts(n.Env), lines(n.Exec), labels} {
		if len(value.Items)+len(value.Fields) > 0 {
			add(definition, []string{"binds", "sysctls", "env", "exec", "labels"}[i], value)
		}
	}
	switch {
	case n.Startup != "":
		add(definition, "startup-config", plain(n.Startup))
	case n.Configuration != "" && isCabled: // without a line break, the value would name a file
		add(definition, "startup-config", plain(strings.TrimRight(n.Configuration, "\n")+"\n"))
	case n.Role != topology.Switch && isCabled:
		add(definition, "startup-config", quoted(""))
	}
	definition.IsOneLine = n.Image == "" && len(n.Labels) == 0 && n.Startup+n.Configuration == ""
	return setPlace(definition, n.Place)
}
