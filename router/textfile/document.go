package textfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Shape is the kind of a YAML value.
type Shape uint8

// The shapes.
const (
	Empty Shape = iota
	Scalar
	List
	Mapping
)

// A Node is a YAML value with its place. A nil Node is an absent value.
type Node struct {
	// File is empty for a value in the document's own file.
	File         string
	Line, Column int

	Shape Shape
	// Text is a scalar as it was written, without its quotes.
	Text   string
	Items  []*Node
	Fields []Field

	// IsQuoted, IsOneLine and Comment tell Format how to write the value.
	IsQuoted, IsOneLine bool
	Comment             string

	weight int32 // how many nodes this one stands for once aliases are expanded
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
	for _, field := range n.Fields {
		if field.Name == name {
			return field.Value
		}
	}
	return nil
}

// IsEmpty reports whether the value is absent or null.
func (n *Node) IsEmpty() bool { return n == nil || n.Shape == Empty }

// IsMapping reports whether the value is a mapping.
func (n *Node) IsMapping() bool { return n != nil && n.Shape == Mapping }

// IsList reports whether the value is a list.
func (n *Node) IsList() bool { return n != nil && n.Shape == List }

// Copy returns a tree that shares no node with the original, so that changing an alias's value changes only one place.
// edit, unless it is nil, may change each copy.
func (n *Node) Copy(edit func(original, copied *Node)) *Node {
	copied := new(*n)
	copied.Items, copied.Fields = slices.Clone(n.Items), slices.Clone(n.Fields)
	for i, item := range n.Items {
		copied.Items[i] = item.Copy(edit)
	}
	for i, field := range n.Fields {
		copied.Fields[i].Value = field.Value.Copy(edit)
	}
	if edit != nil {
		edit(n, copied)
	}
	return copied
}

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
		problem.File, problem.Line, problem.Column = cmp.Or(at.File, d.name), at.Line, at.Column
	}
	d.problems = append(d.problems, problem)
}

// Err returns the mistakes noted so far as Problems, or nil.
func (d *Document) Err() error { return d.problems.Err() }

// Fields returns a mapping's entries in order. If names are given, any other key is a mistake.
func (d *Document) Fields(n *Node, what string, names ...string) []Field {
	if !d.expect(n, Mapping, what, `a mapping of "key: value" lines`) {
		return nil
	}
	if len(names) == 0 {
		return n.Fields
	}
	return slices.DeleteFunc(slices.Clone(n.Fields), func(field Field) bool {
		unknown := !slices.Contains(names, field.Name)
		if unknown {
			d.Errorf(field.Key, "%s has no key %q%s", what, field.Name, Suggest(field.Name, names))
		}
		return unknown
	})
}

// Items returns a list's entries.
func (d *Document) Items(n *Node, what string) []*Node {
	if !d.expect(n, List, what, `a list, written [a, b] or as "- item" lines`) {
		return nil
	}
	return n.Items
}

// Text returns a single value as written, less its quotes and outer spaces.
// It reports false if the value is absent or is not single.
func (d *Document) Text(n *Node, what string) (string, bool) {
	if n != nil && n.Shape == Empty {
		d.Errorf(n, "%s has no value; give it one or remove the key", what)
	}
	if !d.expect(n, Scalar, what, "a single value") {
		return "", false
	}
	return strings.TrimSpace(n.Text), true
}

// TextOrList is Text, and also takes a list of single values, which it joins with commas.
func (d *Document) TextOrList(n *Node, what string) (string, bool) {
	if n == nil || n.Shape != List {
		return d.Text(n, what)
	}
	var texts []string
	for _, item := range n.Items {
		text, ok := d.Text(item, "an item of "+what)
		texts = append(texts, text)
		if !ok {
			return "", false
		}
	}
	return strings.Join(texts, ", "), true
}

func (d *Document) expect(n *Node, want Shape, what, description string) bool {
	if !n.IsEmpty() && n.Shape != want {
		d.Errorf(n, "%s must be %s", what, description)
	}
	return n != nil && n.Shape == want
}
