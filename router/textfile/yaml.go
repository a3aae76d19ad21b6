package textfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

const (
	// maxWeight stops a small file whose aliases expand without end.
	maxWeight = 2_000_000
	// maxDepth stops nesting that the parser would need quadratic memory for.
	maxDepth = 64
)

// ParseYAML parses one YAML document and resolves its aliases and merge keys.
func ParseYAML(name, text string) (doc *Document, err error) {
	defer func() {
		// The library panics on a few malformed inputs.
		if recover() != nil {
			doc, err = nil, Problems{{File: name, Message: "this is not valid YAML"}}
		}
	}()
	doc = &Document{name: name}
	tokens := joinColons(lexer.Tokenize(text))
	if at := tooDeep(tokens); at != nil {
		doc.Errorf(place(at), "values are nested more than %d deep", maxDepth)
		return nil, doc.Err()
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, syntaxProblem(name, text, err)
	}
	builder := treeBuilder{doc: doc, anchors: map[string]*Node{}}
	for _, part := range file.Docs {
		switch {
		case part.Body == nil || part.Body.Type() == ast.DirectiveType:
		case doc.Root == nil:
			doc.Root = builder.build(part.Body)
		default:
			doc.Errorf(place(part.Body.GetToken()), "a second YAML document starts here; keep one to a file")
		}
	}
	if doc.Root != nil && doc.Root.weight > maxWeight {
		doc.Errorf(doc.Root, "with its aliases expanded the file holds more than %d values", maxWeight)
		return nil, doc.Err()
	}
	return doc, nil
}

// joinColons mends the library's reading of {endpoints: [A:eth1]}. A colon with no space after it is part of the word,
// but anywhere inside braces the library splits there.
func joinColons(tokens token.Tokens) (joined token.Tokens) {
	var open []token.Type
	isPlain := func(t *token.Token) bool { return t.Indicator == token.NotIndicator && t.Type != token.InvalidType }
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			open = append(open, t.Type)
		case token.SequenceEndType, token.MappingEndType:
			open = open[:max(len(open)-1, 0)]
		case token.MappingValueType:
			inList := len(open) > 0 && open[len(open)-1] == token.SequenceStartType
			if !inList || i+1 == len(tokens) {
				break
			}
			word, rest := joined[len(joined)-1], tokens[i+1]
			if isPlain(word) && isPlain(rest) && strings.HasPrefix(rest.Origin, rest.Value) {
				word.Type, word.Value = token.StringType, word.Value+":"+rest.Value
				i++
				continue
			}
		}
		joined.Add(t)
	}
	return joined
}

func tooDeep(tokens token.Tokens) *token.Token {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxDepth {
			return t
		}
	}
	return nil
}

func syntaxProblem(name, text string, err error) error {
	problem := Problem{File: name, Message: err.Error()}
	var placed yaml.Error
	if errors.As(err, &placed) && placed.GetToken() != nil {
		at := place(placed.GetToken())
		problem.Line, problem.Column, problem.Message = at.Line, at.Column, placed.GetMessage()
	}
	cure := "check the indentation, colons, quotes and brackets here"
	if strings.Contains(text, "\n\t") {
		cure = "indent with spaces, not tabs"
	}
	problem.Message = fmt.Sprintf("not valid YAML: %s; %s", problem.Message, cure)
	return Problems{problem}
}

func place(t *token.Token) *Node {
	if t == nil || t.Position == nil {
		return &Node{weight: 1}
	}
	return &Node{Line: t.Position.Line, Column: t.Position.Column, weight: 1}
}

type treeBuilder struct {
	doc     *Document
	anchors map[string]*Node
}

func (b treeBuilder) build(from ast.Node) *Node {
	node := place(from.GetToken())
	switch from := from.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
	case *ast.TagNode:
		return b.build(from.Value)
	case *ast.MappingKeyNode:
		return b.build(from.Value)
	case *ast.AnchorNode:
		node = b.build(from.Value)
		b.anchors[from.Name.GetToken().Value] = node
	case *ast.AliasNode:
		name := from.Value.GetToken().Value
		if target := b.anchors[name]; target != nil {
			return target
		}
		b.doc.Errorf(node, "this alias has no anchor above it; put a value that starts with * in quotes")
	case *ast.SequenceNode:
		node.shape = list
		for _, value := range from.Values {
			item := b.build(value)
			node.items = append(node.items, item)
			node.weigh(item)
		}
	case *ast.MappingNode:
		b.fill(node, from.Values)
	case *ast.MappingValueNode:
		b.fill(node, []*ast.MappingValueNode{from})
	case *ast.LiteralNode:
		node.shape, node.text = scalar, from.Value.Value
	default:
		node.shape, node.text = scalar, from.GetToken().Value
	}
	return node
}

func (n *Node) weigh(child *Node) { n.weight = min(n.weight+child.weight, maxWeight+1) }

func (b treeBuilder) fill(node *Node, entries []*ast.MappingValueNode) {
	node.shape = mapping
	keys := map[string]*Node{}
	var merged []*Node
	for i, entry := range entries {
		key, value := b.build(entry.Key), b.build(entry.Value)
		if i == 0 {
			node.Line, node.Column = key.Line, key.Column
		}
		node.weigh(value)
		name := strings.TrimSpace(key.text)
		switch {
		case entry.Key.IsMergeKey() && value.shape == list:
			merged = append(merged, value.items...)
		case entry.Key.IsMergeKey():
			merged = append(merged, value)
		case keys[name] != nil:
			b.doc.Errorf(key, "%q is already given on line %d; remove or rename one", name, keys[name].Line)
		default:
			keys[name] = key
			node.fields = append(node.fields, Field{Name: name, Key: key, Value: value})
		}
	}
	if node.weight > maxWeight {
		return
	}
	for _, source := range merged {
		for _, field := range b.doc.Fields(source, "what << merges") {
			if keys[field.Name] == nil {
				keys[field.Name] = field.Key
				node.fields = append(node.fields, field)
			}
		}
	}
}
