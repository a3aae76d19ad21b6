package textfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v4"
)

// maxValues bounds the memory that a file needs, also where a few aliases expand without end.
const maxValues = 2_000_000

// ParseYAML parses one YAML document and resolves its aliases and merge keys.
func ParseYAML(name, text string) (*Document, error) {
	doc := &Document{name: name}
	// Nearly every value follows one of these marks, so a file that has too many values is refused before it is parsed.
	marks := 0
	for _, mark := range []string{",", "\n", "- ", "[", "{"} {
		marks += strings.Count(text, mark)
	}
	if marks > maxValues {
		return nil, Problems{{File: name, Message: fmt.Sprintf("the file holds more than %d values", maxValues)}}
	}
	builder := treeBuilder{doc: doc, anchored: map[*yaml.Node]*Node{}}
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var part yaml.Node
		if err := decoder.Decode(&part); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			if mended := mend(text); mended != text {
				return ParseYAML(name, mended)
			}
			return nil, syntaxProblem(name, text, err)
		}
		switch root := builder.build(part.Content[0]); {
		case doc.Root.IsEmpty():
			doc.Root = root
		case !root.IsEmpty():
			doc.Errorf(root, "a second YAML document starts here; keep one to a file")
		}
	}
	if doc.Root != nil && doc.Root.weight > maxValues {
		doc.Errorf(doc.Root, "with its aliases expanded the file holds more than %d values", maxValues)
		return nil, doc.Err()
	}
	return doc, nil
}

// mend repairs a file that the library refuses, though its meaning is plain: "{A:{}}" and `"x"# note` lack a space, and
// the directive "%YAML 1.2" names a version that the library does not know.
func mend(text string) string {
	lacksSpace := regexp.MustCompile(`([\w"']:)([\[{])|(["'\]}])(#)`)
	return lacksSpace.ReplaceAllString(strings.Replace(text, "%YAML 1.2", "%YAML 1.1", 1), "$1$3 $2$4")
}

func syntaxProblem(name, text string, err error) error {
	problem := Problem{File: name, Message: err.Error()}
	if placed, isPlaced := errors.AsType[*yaml.LoadError](err); isPlaced {
		problem.Line, problem.Column, problem.Message = placed.Mark.Line, placed.Mark.Column, placed.Message
		// A bracket or a quote that is not closed is noticed only on a later line.
		if start := placed.ContextMark.Line; start > 0 && start < problem.Line {
			problem.Message += fmt.Sprintf(", %s from line %d", placed.ContextMsg, start)
		}
	}
	cure := "check the indentation, colons, quotes and brackets here"
	if strings.Contains(problem.Message, "anchor") {
		cure = "put a value that starts with * or & in quotes"
	} else if strings.Contains(text, "\n\t") {
		cure = "indent with spaces, not tabs"
	}
	problem.Message = fmt.Sprintf("not valid YAML: %s; %s", problem.Message, cure)
	return Problems{problem}
}

// A treeBuilder turns the library's nodes into Nodes.
type treeBuilder struct {
	doc      *Document
	anchored map[*yaml.Node]*Node
}

func (b treeBuilder) build(from *yaml.Node) *Node {
	node := &Node{Line: from.Line, Column: from.Column, weight: 1}
	switch {
	case from.Kind == yaml.AliasNode && b.anchored[from.Alias] != nil:
		return b.anchored[from.Alias]
	case from.Kind == yaml.AliasNode:
		b.doc.Errorf(node, "this alias is inside the value that it stands for")
	case from.Kind == yaml.SequenceNode:
		node.Shape = List
		for _, value := range from.Content {
			node.Items = append(node.Items, node.weigh(b.build(value)))
		}
	case from.Kind == yaml.MappingNode:
		b.fill(node, from)
	case from.ShortTag() != "!!null":
		node.Shape, node.Text = Scalar, from.Value
		if IsGarbled(node.Text) {
			b.doc.Errorf(node, "%v", ErrGarbled)
		}
	}
	if from.Anchor != "" {
		b.anchored[from] = node
	}
	return node
}

func (n *Node) weigh(child *Node) *Node {
	n.weight = min(n.weight+child.weight, maxValues+1)
	return child
}

func (b treeBuilder) fill(node *Node, from *yaml.Node) {
	node.Shape = Mapping
	keys := map[string]*Node{}
	var merged []*Node
	for i := 0; i < len(from.Content); i += 2 {
		rawKey, rawValue := from.Content[i], from.Content[i+1]
		// People write {cost:3} for {cost: 3}.
		// To YAML that is a key with no value, which no file of ours has a use for.
		if name, value, isJoined := strings.Cut(rawKey.Value, ":"); isJoined && from.Style&yaml.FlowStyle != 0 &&
			rawKey.Style == 0 && rawValue.ShortTag() == "!!null" {
			rawKey.Value = name
			rawValue = &yaml.Node{Kind: yaml.ScalarNode, Value: strings.Trim(value, `"'`), Line: rawKey.Line}
		}
		key, value := b.build(rawKey), node.weigh(b.build(rawValue))
		name, isMerge := strings.TrimSpace(key.Text), rawKey.ShortTag() == "!!merge"
		switch {
		case isMerge && value.IsList():
			merged = append(merged, value.Items...)
		case isMerge:
			merged = append(merged, value)
		case keys[name] != nil:
			b.doc.Errorf(key, "%q is already given on line %d; remove or rename one", name, keys[name].Line)
		default:
			keys[name] = key
			node.Fields = append(node.Fields, Field{Name: name, Key: key, Value: value})
		}
	}
	if node.weight > maxValues {
		return
	}
	for _, source := range merged {
		for _, field := range b.doc.Fields(source, "what << merges") {
			if keys[field.Name] == nil {
				keys[field.Name] = field.Key
				node.Fields = append(node.Fields, field)
			}
		}
	}
}
