package graphfile

import "strings"

var (
	mermaidStart = lazyRegexp(`^(\s|%%.*)*(graph|flowchart)[ \t]+(LR|RL|TD|TB|BT)\b`)
	mermaidStyle = lazyRegexp(`^(%%|(graph|flowchart|style|classDef|class|linkStyle)\s|$)`)
	// mermaidNode matches A, and A((label)) in any of its shapes.
	mermaidNode = lazyRegexp(`^([\pL\d_]+)(?:[(\[{]+"?([^()\[\]{}"]*)"?[)\]}]+)?\s*`)
	// mermaidLink matches "-- 2 ---", "---|2|" and "---", and their arrows.
	mermaidLink = lazyRegexp(`^<?(?:--\s*"?([^-"|>]+?)"?\s*--[->]|` +
		`(?:--+[->]|==+[=>]|-\.+->?)\s*(?:\|"?([^|"]*)"?\|)?)\s*`)
)

// readMermaid reads a flowchart, each of whose statements is a node or a chain of links.
func (d *draft) readMermaid(text string) error {
	d.format, d.costsFrom = "Mermaid", "the links' labels"
	for i, line := range strings.Split(text, "\n") {
		for statement := range strings.SplitSeq(line, ";") {
			statement = strings.TrimSpace(statement)
			if !mermaidStyle().MatchString(statement) && !d.readChain(i+1, statement) {
				return problemAt(i+1, `of Mermaid, riplab reads only nodes and links, such as "A ---|2| B"`)
			}
		}
	}
	return nil
}

func (d *draft) readChain(line int, rest string) bool {
	for from, cost := "", ""; ; {
		node := mermaidNode().FindStringSubmatch(rest)
		if node == nil {
			return false
		}
		if given := d.name(line, node[1]); node[2] != "" {
			given.attributes["label"] = node[2]
		}
		if from != "" {
			d.join(line, from, node[1], cost)
		}
		link := mermaidLink().FindStringSubmatch(rest[len(node[0]):])
		if link == nil {
			return rest == node[0]
		}
		from, cost, rest = node[1], link[1]+link[2], rest[len(node[0])+len(link[0]):]
	}
}
