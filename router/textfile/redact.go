package textfile

import (
	"strconv"
	"strings"
)

// Redacted writes the document as YAML again, with a mask for the values of secret fields,
// wherever an alias repeats them.
func (d *Document) Redacted(isSecret func(field string) bool, mask func(secret string) string) string {
	secrets := map[*Node]bool{}
	d.Root.eachField(func(field Field) { secrets[field.Value] = secrets[field.Value] || isSecret(field.Name) })
	var write func(n *Node) string
	write = func(n *Node) string {
		var parts []string
		switch {
		case n.IsEmpty():
			return "null"
		case secrets[n]:
			return strconv.Quote(mask(n.text))
		case n.shape == scalar:
			return strconv.Quote(n.text)
		case n.shape == list:
			for _, item := range n.items {
				parts = append(parts, write(item))
			}
			return "[" + strings.Join(parts, ", ") + "]"
		}
		for _, field := range n.fields {
			parts = append(parts, strconv.Quote(field.Name)+": "+write(field.Value))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return write(d.Root) + "\n"
}

func (n *Node) eachField(visit func(Field)) {
	if n == nil {
		return
	}
	for _, item := range n.items {
		item.eachField(visit)
	}
	for _, field := range n.fields {
		visit(field)
		field.Value.eachField(visit)
	}
}
