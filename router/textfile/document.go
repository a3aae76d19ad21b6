package textfile

import (
	"fmt"
	"slices"
	"strings"
)

type shape int

const (
	empty shape = iota
	scalar
	list
	mapping
)

// A Node is a YAML value with its place. A nil Node is an absent value.
type Node struct {
	Line, Column int

	shape  shape
	text   string
	items  []*Node
	fields []Field
	weight int // how many nodes this one stands for once aliases are expanded
}

// A Field is one entry of a mapping.
type Field struct {
	Name       string
	Key, Value *Node
}

// Get returns the value of a mapping's field, or nil.
func (n *Node) Get(name string) *Node {
	if n == nil {
		return nil
	}
	for _, field := range n.fields {
		if field.Name == name {
			return field.Value
		}
	}
	return nil
}

// IsEmpty reports whether the value is absent or null.
func (n *Node) IsEmpty() bool { return n == nil || n.shape == empty }

// IsMapping reports whether the value is a mapping.
func (n *Node) IsMapping() bool { return n != nil && n.shape == mapping }

// Plain returns the node as a map[string]any, a []any, a string as it was written, or nil. It shares nothing.
func (n *Node) Plain() any {
	switch {
	case n.IsEmpty():
		return nil
	case n.shape == scalar:
		return n.text
	case n.shape == list:
		items := make([]any, len(n.items))
		for at, item := range n.items {
			items[at] = item.Plain()
		}
		return items
	}
	fields := map[string]any{}
	for _, field := range n.fields {
		fields[field.Name] = field.Value.Plain()
	}
	return fields
}

// IsList reports whether the value is a list.
func (n *Node) IsList() bool { return n != nil && n.shape == list }

// A Document is a parsed YAML file, and the mistakes noted while reading it.
// Its methods note a value of the wrong shape and carry on, so that one run finds them all.
type Document struct {
	Root *Node

	name     string
	problems Problems
}

// Errorf notes a mistake at a node.
func (d *Document) Errorf(at *Node, format string, args ...any) {
	problem := Problem{File: d.name, Line: 1, Message: fmt.Sprintf(format, args...)}
	if at != nil {
		problem.Line, problem.Column = at.Line, at.Column
	}
	d.problems = append(d.problems, problem)
}

// Err returns the mistakes noted so far as Problems, or nil.
func (d *Document) Err() error { return d.problems.Err() }

// Fields returns a mapping's entries in order. If names are given, any other key is a mistake.
func (d *Document) Fields(n *Node, what string, names ...string) []Field {
	if !d.expect(n, mapping, what, `a mapping of "key: value" lines`) {
		return nil
	}
	if len(names) == 0 {
		return n.fields
	}
	return slices.DeleteFunc(slices.Clone(n.fields), func(field Field) bool {
		unknown := !slices.Contains(names, field.Name)
		if unknown {
			d.Errorf(field.Key, "%s has no key %q%s", what, field.Name, Suggest(field.Name, names))
		}
		return unknown
	})
}

// Items returns a list's entries.
func (d *Document) Items(n *Node, what string) []*Node {
	if !d.expect(n, list, what, `a list, written [a, b] or as "- item" lines`) {
		return nil
	}
	return n.items
}

// Text returns a single value as written, less its quotes and outer spaces.
// It reports false if the value is absent or is not single.
func (d *Document) Text(n *Node, what string) (string, bool) {
	if n != nil && n.shape == empty {
		d.Errorf(n, "%s has no value; give it one or remove the key", what)
	}
	if !d.expect(n, scalar, what, "a single value") {
		return "", false
	}
	return strings.TrimSpace(n.text), true
}

// TextOrList is Text, and also takes a list of single values, which it joins with commas.
func (d *Document) TextOrList(n *Node, what string) (string, bool) {
	if n == nil || n.shape != list {
		return d.Text(n, what)
	}
	var texts []string
	for _, item := range n.items {
		text, ok := d.Text(item, "an item of "+what)
		texts = append(texts, text)
		if !ok {
			return "", false
		}
	}
	return strings.Join(texts, ", "), true
}

func (d *Document) expect(n *Node, want shape, what, description string) bool {
	if !n.IsEmpty() && n.shape != want {
		d.Errorf(n, "%s must be %s", what, description)
	}
	return n != nil && n.shape == want
}
