package textfile

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
)

// Format writes a tree as YAML. No value is open to the variables and templates that containerlab expands in a file.
func Format(root *Node) string {
	// The library refuses only a node of no kind.
	text, _ := yaml.Dump(toLibrary(root), yaml.WithIndent(2), yaml.WithCompactSeqIndent(false), yaml.WithLineWidth(-1),
		yaml.WithUnicode(true))
	// Both occur only in double quotes, where an escape means the same.
	return strings.NewReplacer("$", `\u0024`, "{{", `\u007b\u007b`).Replace(string(text))
}

func toLibrary(n *Node) *yaml.Node {
	node := &yaml.Node{LineComment: n.Comment}
	if n.IsOneLine {
		node.Style = yaml.FlowStyle
	}
	switch n.Shape {
	case Empty:
		node.Kind, node.Value = yaml.ScalarNode, "null"
	case Scalar:
		node.Kind, node.Value = yaml.ScalarNode, n.Text
		if n.IsQuoted || strings.ContainsAny(n.Text, "${\n") ||
			slices.Contains([]string{"", "~", "null", "<<"}, strings.ToLower(n.Text)) {
			node.Style = yaml.DoubleQuotedStyle
		}
		if strings.HasSuffix(n.Text, "\n") && !strings.ContainsAny(n.Text, "${") {
			node.Style = yaml.LiteralStyle // the library quotes a text that cannot be written so
		}
	case List:
		node.Kind = yaml.SequenceNode
		for _, item := range n.Items {
			node.Content = append(node.Content, toLibrary(item))
		}
	case Mapping:
		node.Kind = yaml.MappingNode
		for _, field := range n.Fields {
			key := &Node{Shape: Scalar, Text: field.Name, IsQuoted: field.Key.IsQuoted}
			node.Content = append(node.Content, toLibrary(key), toLibrary(field.Value))
		}
	}
	return node
}
