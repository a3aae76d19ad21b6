package model

import (
	"maps"
	"regexp"
	"slices"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// These functions build and edit the YAML tree of a lab file.

func mapping() *textfile.Node { return &textfile.Node{Shape: textfile.Mapping} }

func list(items ...*textfile.Node) *textfile.Node {
	return &textfile.Node{Shape: textfile.List, Items: items}
}

func plain(text string) *textfile.Node { return &textfile.Node{Shape: textfile.Scalar, Text: text} }

func quoted(text string) *textfile.Node {
	return &textfile.Node{Shape: textfile.Scalar, Text: text, IsQuoted: true}
}

var looksLikeNoText = regexp.MustCompile(`(?i)^([0-9].*|y|n|yes|no|on|off|true|false)$`)

// name quotes only a name that another program might take for a number or a truth value.
func name(text string) *textfile.Node {
	n := plain(text)
	n.IsQuoted = looksLikeNoText.MatchString(text)
	return n
}

func oneLine(n *textfile.Node) *textfile.Node {
	n.IsOneLine = true
	return n
}

// add appends a field to a mapping, and returns the mapping.
func add(to *textfile.Node, key string, value *textfile.Node) *textfile.Node {
	to.Shape, to.Fields = textfile.Mapping, append(to.Fields, textfile.Field{Name: key, Key: name(key), Value: value})
	return to
}

// set is add for a key that the mapping may have already.
func set(in *textfile.Node, key string, value *textfile.Node) {
	if earlier := in.Get(key); earlier != nil {
		*earlier = *value
	} else {
		add(in, key, value)
	}
}

// child returns the value of a key, and first adds the key if the mapping lacks it.
func child(parent *textfile.Node, key string) *textfile.Node {
	if parent.Get(key) == nil {
		add(parent, key, mapping())
	}
	return parent.Get(key)
}

// pairs makes a mapping of keys and values in turn.
func pairs(keysAndValues ...string) *textfile.Node {
	n := mapping()
	for pair := range slices.Chunk(keysAndValues, 2) {
		add(n, pair[0], plain(pair[1]))
	}
	return n
}

func texts(values map[string]string) *textfile.Node {
	n := mapping()
	for _, key := range slices.Sorted(maps.Keys(values)) {
		add(n, key, quoted(values[key]))
	}
	return n
}

func lines(values []string) *textfile.Node {
	n := list()
	for _, value := range values {
		n.Items = append(n.Items, quoted(value))
	}
	return n
}

// setPlace gives every part of a tree the place in the user's file that the tree was made from.
func setPlace(n *textfile.Node, place ripconf.Place) *textfile.Node {
	n.File, n.Line = place.File, place.Line
	for _, item := range n.Items {
		setPlace(item, place)
	}
	for _, field := range n.Fields {
		setPlace(field.Key, place)
		setPlace(field.Value, place)
	}
	return n
}
