package sketch

import (
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// A mapping is part of a lab's file, with every single value as text.
type mapping = map[string]any

// ForContainerlab writes a lab's file again, to be deployed from another folder.
// All that is not riplab's stays as it was.
// riplab's own nodes get the image and settings that a short file leaves out.
// They read their labels from the spec beside it.
func ForContainerlab(plan *topology.Plan) (string, error) {
	root, err := parseAsText(plan.Spec.Source, plan.Spec.Text)
	if err != nil {
		return "", err
	}
	root["name"] = plan.Name
	if root["mgmt"] == nil {
		root["mgmt"] = mapping{"skip-when-unused": "true"}
	}
	lab := child(root, "topology")
	for _, definition := range definitions(lab) {
		anchorPaths(definition, plan.Spec)
		spellTruthValues(definition)
		if labels, has := definition["labels"].(mapping); has {
			maps.DeleteFunc(labels, func(name string, _ any) bool {
				return strings.HasPrefix(strings.ToLower(name), "riplab.")
			})
		}
	}
	for _, n := range plan.Nodes {
		if err := completeNode(child(child(lab, "nodes"), n.Name), n, plan.Families); err != nil {
			return "", err
		}
	}
	links, _ := lab["links"].([]any)
	for i, link := range links {
		completeLink(link.(mapping), plan.Links[i])
	}
	var file strings.Builder
	writeYAML(&file, root, "")
	return strings.TrimSpace(file.String()) + "\n", nil
}

// WithLabels writes a lab's file again, with further labels on some of its nodes.
func WithLabels(spec topology.Spec, labels map[string]map[string]string) (string, error) {
	root, err := parseAsText(spec.Source, spec.Text)
	if err != nil {
		return "", err
	}
	nodes := child(child(root, "topology"), "nodes")
	for node, added := range labels {
		for name, value := range added {
			child(child(nodes, node), "labels")[name] = value
		}
	}
	var file strings.Builder
	writeYAML(&file, root, "")
	return strings.TrimSpace(file.String()) + "\n", nil
}

// parseAsText resolves aliases and merge keys, as the plan's reader did.
func parseAsText(name, text string) (root mapping, err error) {
	doc, err := textfile.ParseYAML(name, text)
	if err == nil {
		root, _ = doc.Root.Plain().(mapping) // the plan's reader has refused anything else
	}
	return root, err
}

// child returns a mapping's inner one, which it adds if need be.
func child(parent mapping, key string) mapping {
	if _, has := parent[key].(mapping); !has {
		parent[key] = mapping{}
	}
	return parent[key].(mapping)
}

// definitions lists all that can hold a node's keys.
func definitions(lab mapping) (all []mapping) {
	if defaults, has := lab["defaults"].(mapping); has {
		all = append(all, defaults)
	}
	for _, section := range []string{"kinds", "groups", "nodes"} {
		named, _ := lab[section].(mapping)
		for name := range named {
			all = append(all, child(named, name))
		}
	}
	return all
}

// anchorPaths makes absolute the paths that start from the lab file's folder.
func anchorPaths(definition mapping, spec topology.Spec) {
	anchor := func(value any) any {
		path, isText := value.(string)
		if !isText || strings.HasPrefix(path, "__clabDir__") || strings.HasPrefix(path, "__clabNodeDir__") ||
			strings.Contains(path, "://") || strings.Contains(path, "\n") {
			return value
		}
		source, rest, isBind := strings.Cut(path, ":")
		source, _ = filepath.Abs(spec.Resolve(source))
		if isBind {
			return source + ":" + rest
		}
		return source
	}
	for _, key := range []string{"binds", "env-files"} {
		items, _ := definition[key].([]any)
		for i, item := range items {
			items[i] = anchor(item)
		}
	}
	for _, key := range []string{"startup-config", "license"} {
		if value, has := definition[key]; has {
			definition[key] = anchor(value)
		}
	}
}

// spellTruthValues writes YAML's other words for them as true and false, since those words would be quoted as text.
func spellTruthValues(definition mapping) {
	words := map[string]string{"true": "true", "yes": "true", "on": "true", "false": "false", "no": "false",
		"off": "false"}
	for _, key := range []string{"privileged", "auto-remove", "enforce-startup-config", "suppress-startup-config"} {
		if text, _ := definition[key].(string); words[strings.ToLower(text)] != "" {
			definition[key] = words[strings.ToLower(text)]
		}
	}
}

func completeNode(definition mapping, n *topology.Node, families config.Families) error {
	switch {
	case !n.Foreign && n.Role.IsPeer():
		return fmt.Errorf("node %s has the role %s, which needs the built-in runtime; leave --runtime out",
			n.Name, n.Role)
	case n.Container.Kathara != nil && !n.HasOwnImage():
		return fmt.Errorf("node %s runs riplab's router beside its own scripts, which needs the built-in runtime; "+
			"leave --runtime out", n.Name)
	case n.HasOwnImage() && n.Container.Image == "":
		return fmt.Errorf("node %s has a command and no image; give it one, or leave --runtime out", n.Name)
	}
	definition["kind"] = "linux"
	guardBinds(definition, n)
	if n.HasOwnImage() {
		return nil
	}
	defaults := Defaults
	if families.Has(config.IPv6) {
		defaults += ipv6Defaults
	}
	needs, _ := parseAsText("the defaults", defaults) // a constant
	needs["entrypoint"] = "/riplab _node"
	for key, need := range needs {
		switch need := need.(type) {
		case []any:
			own, _ := definition[key].([]any)
			definition[key] = append(own, need...)
		case mapping:
			for name, value := range need {
				if _, given := n.Container.Sysctls[strings.ReplaceAll(name, ".", "/")]; !given {
					child(definition, key)[name] = value
				}
			}
		default:
			if _, given := definition[key]; !given || key != "privileged" {
				definition[key] = need
			}
		}
	}
	return nil
}

// guardBinds writes again, as read-only, the binds that the lab may not write to. A node's own override its group's.
func guardBinds(definition mapping, n *topology.Node) {
	for _, bind := range n.Container.Binds {
		if !bind.IsGuarded {
			continue
		}
		own, _ := definition["binds"].([]any)
		own = slices.DeleteFunc(own, func(item any) bool {
			parts := strings.Split(fmt.Sprint(item), ":")
			return len(parts) > 1 && path.Clean(strings.ReplaceAll(parts[1], "__clabNodeName__", n.Name)) == bind.Target
		})
		definition["binds"] = append(own, bind.Source+":"+bind.Target+":ro")
	}
}

// completeLink adds what containerlab needs and riplab does not.
func completeLink(definition mapping, link *topology.Link) {
	ends := definition["endpoints"].([]any)
	isBrief := func(end any) bool { _, is := end.(string); return is }
	if isBrief(ends[0]) && isBrief(ends[1]) && definition["type"] == nil {
		ends[0], ends[1] = link.Ends[0].String(), link.Ends[1].String()
		return
	}
	definition["type"] = "veth"
	for i, end := range ends {
		if isBrief(end) {
			ends[i] = mapping{"node": link.Ends[i].Node.Name, "interface": link.Ends[i].Name}
		}
	}
}

// plainValue matches what containerlab may need as a number or a truth value.
// Where it needs text, it takes these as written.
var plainValue = regexp.MustCompile(`^(true|false|-?\d+(\.\d+)?)$`)

func writeYAML(file *strings.Builder, value any, indent string) {
	switch value := value.(type) {
	case mapping:
		if len(value) == 0 {
			file.WriteString(" {}")
		}
		for _, key := range slices.Sorted(maps.Keys(value)) {
			fmt.Fprintf(file, "\n%s%s:", indent, Literal(key))
			writeYAML(file, value[key], indent+"  ")
		}
	case []any:
		if len(value) == 0 {
			file.WriteString(" []")
		}
		for _, item := range value {
			fmt.Fprintf(file, "\n%s-", indent)
			writeYAML(file, item, indent+"  ")
		}
	case string:
		if plainValue.MatchString(value) {
			file.WriteString(" " + value)
		} else {
			file.WriteString(" " + Literal(value))
		}
	}
}

// Literal quotes text, safe from containerlab's templates and variables.
func Literal(text string) string {
	return strings.NewReplacer("$", `\u0024`, "{{", `\u007b\u007b`).Replace(strconv.Quote(text))
}
