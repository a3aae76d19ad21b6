package model

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// WithOurRouters returns a lab in which some nodes run riplab's router, each on a startup configuration.
// A node whose configuration is "" goes on taking its settings from its labels.
func WithOurRouters(plan *topology.Plan, startups map[string]string) (text string, tree *textfile.Node) {
	root := plan.Tree.Copy(nil)
	for _, node := range root.Get("topology").Get("nodes").Fields {
		startup, isOurs := startups[node.Name]
		if isOurs {
			set(child(node.Value, "labels"), "riplab.role", quoted(string(topology.Router)))
		}
		if startup != "" {
			set(child(node.Value, "labels"), "riplab.address", quoted(topology.NoAddress))
			set(node.Value, "startup-config", plain(startup))
		}
	}
	return textfile.Format(root), root
}

// ForContainerlab writes a lab's file again, to be deployed from another folder. All that is not riplab's stays as it
// was. riplab's own nodes get the image and settings that a short file leaves out, and read their labels from the spec.
func ForContainerlab(plan *topology.Plan) (string, error) {
	// riplab takes a number or a truth value in quotes, and containerlab does not. It reads any plain word as text.
	root := plan.Tree.Copy(func(_, copied *textfile.Node) { copied.IsQuoted = false })
	set(root, "name", name(plan.Name))
	if root.Get("mgmt").IsEmpty() {
		set(root, "mgmt", noManagement())
	}
	lab := root.Get("topology")
	for _, definition := range definitions(lab) {
		anchorPaths(definition, plan.Spec)
		if labels := definition.Get("labels"); labels != nil {
			labels.Fields = slices.DeleteFunc(labels.Fields, func(label textfile.Field) bool {
				return strings.HasPrefix(strings.ToLower(label.Name), "riplab.")
			})
		}
	}
	for i, n := range plan.Nodes {
		if err := completeNode(lab.Get("nodes").Fields[i].Value, n, plan.Families); err != nil {
			return "", err
		}
	}
	for i, link := range plan.Links {
		completeLink(lab.Get("links").Items[i], link)
	}
	return textfile.Format(root), nil
}

// definitions lists the mappings that can hold a node's keys.
func definitions(lab *textfile.Node) []*textfile.Node {
	all := []*textfile.Node{lab.Get("defaults")}
	for _, section := range []string{"kinds", "groups", "nodes"} {
		for _, field := range cmp.Or(lab.Get(section), mapping()).Fields {
			field.Value.Shape = textfile.Mapping // it may have been empty
			all = append(all, field.Value)
		}
	}
	return all
}

// anchorPaths makes absolute the paths that start from the lab file's folder.
func anchorPaths(definition *textfile.Node, spec topology.Spec) {
	paths := []*textfile.Node{definition.Get("startup-config"), definition.Get("license")}
	for _, key := range []string{"binds", "env-files"} {
		paths = append(paths, cmp.Or(definition.Get(key), list()).Items...)
	}
	for _, n := range paths {
		if n.IsEmpty() || n.Text == "" || strings.HasPrefix(n.Text, "__clabDir__") ||
			strings.HasPrefix(n.Text, "__clabNodeDir__") ||
			strings.Contains(n.Text, "://") || strings.Contains(n.Text, "\n") {
			continue
		}
		source, _, _ := strings.Cut(n.Text, ":")
		whole, _ := filepath.Abs(spec.Resolve(source))
		n.Text = whole + n.Text[len(source):]
	}
}

func completeNode(definition *textfile.Node, n *topology.Node, families config.Families) error {
	switch {
	case !n.Foreign && n.Role.IsPeer():
		return fmt.Errorf("node %s has the role %s, which needs the built-in runtime; leave --runtime out",
			n.Name, n.Role)
	case n.Container.Kathara != nil && !n.HasOwnImage():
		return fmt.Errorf("node %s runs riplab's router beside its own scripts, which needs the built-in runtime; "+
			"leave --runtime out", n.Name)
	case !n.HasOwnImage() && slices.ContainsFunc(n.Container.Exec, runsVtysh):
		return fmt.Errorf("node %s runs vtysh beside riplab's router, which needs the built-in runtime; "+
			"leave --runtime out", n.Name)
	case n.HasOwnImage() && n.Container.Image == "":
		return fmt.Errorf("node %s has a command and no image; give it one, or leave --runtime out", n.Name)
	}
	set(definition, "kind", plain("linux"))
	guardBinds(definition, n)
	if n.HasOwnImage() {
		return nil
	}
	for _, need := range add(containerNeeds(families), "entrypoint", plain("/riplab _node")).Fields {
		switch own := definition.Get(need.Name); {
		case need.Value.IsList():
			set(definition, need.Name, list(append(cmp.Or(own, list()).Items, need.Value.Items...)...))
		case need.Value.IsMapping():
			for _, sysctl := range need.Value.Fields {
				if _, given := n.Container.Sysctls[strings.ReplaceAll(sysctl.Name, ".", "/")]; !given {
					set(child(definition, need.Name), sysctl.Name, sysctl.Value)
				}
			}
		case own == nil || need.Name != "privileged":
			set(definition, need.Name, need.Value)
		}
	}
	return nil
}

func runsVtysh(words []string) bool { return strings.Contains(strings.Join(words, " "), "vtysh") }

// guardBinds writes again, as read-only, the binds that the lab may not write to. A node's own override its group's.
func guardBinds(definition *textfile.Node, n *topology.Node) {
	for _, bind := range n.Container.Binds {
		if !bind.IsGuarded {
			continue
		}
		own := slices.DeleteFunc(cmp.Or(definition.Get("binds"), list()).Items, func(item *textfile.Node) bool {
			parts := strings.Split(item.Text, ":")
			return len(parts) > 1 && path.Clean(strings.ReplaceAll(parts[1], "__clabNodeName__", n.Name)) == bind.Target
		})
		set(definition, "binds", list(append(own, quoted(bind.Source+":"+bind.Target+":ro"))...))
	}
}

// completeLink adds what containerlab needs and riplab does not.
func completeLink(definition *textfile.Node, link *topology.Link) {
	ends := definition.Get("endpoints").Items
	isExtended := ends[0].IsMapping() || ends[1].IsMapping() || !definition.Get("type").IsEmpty()
	if isExtended {
		set(definition, "type", plain("veth"))
	}
	for i, port := range link.Ends {
		if !isExtended {
			ends[i] = quoted(port.String())
		} else if !ends[i].IsMapping() {
			ends[i] = add(add(mapping(), "node", quoted(port.Node.Name)), "interface", quoted(port.Name))
		}
	}
}
