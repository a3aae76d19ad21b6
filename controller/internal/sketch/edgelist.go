package sketch

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"

	"github.com/google/shlex"

	"github.com/riplab/riplab/router/textfile"
)

var columnNames = [][]string{
	{"source", "src", "from", "node1", "node_1"}, {"target", "dst", "to", "node2", "node_2"},
	{"cost", "weight", "metric"},
}

// headerColumns returns where a header puts the source, the target and the cost, or nil if the fields are no header.
func headerColumns(fields []string) (columns []int) {
	for _, names := range columnNames {
		columns = append(columns, slices.IndexFunc(fields, func(field string) bool {
			return slices.Contains(names, strings.ToLower(field))
		}))
	}
	if columns[0] < 0 || columns[1] < 0 {
		return nil
	}
	return columns
}

// parseEdgeList reads lines of two names and perhaps a cost, or of one name alone. A header may name the columns.
func parseEdgeList(text string) (g graph, _ *textfile.Problem) {
	var columns []int
	known := map[string]bool{}
	for i, line := range strings.Split(text, "\n") {
		fields, err := splitFields(line)
		if strings.Join(fields, "") == "" && err == nil || strings.HasPrefix(line, "sep=") {
			continue
		}
		if header := headerColumns(fields); header != nil && (len(g.nodes) == 0 || slices.Equal(header, columns)) {
			columns = header
			continue
		}
		edge := make([]string, len(columnNames))
		copy(edge, fields)
		for role, column := range columns {
			edge[role] = ""
			if column >= 0 && column < len(fields) {
				edge[role] = fields[column]
			}
		}
		if err != nil || edge[0] == "" || edge[1] == "" && edge[2] != "" ||
			columns == nil && strings.Join(fields[min(len(fields), len(edge)):], "") != "" {
			return g, &textfile.Problem{
				Line: i + 1, Message: `write an edge as "A B" or "A B COST"; ` +
					`a name with spaces needs quotes, or commas between the fields`,
			}
		}
		for _, name := range edge[:2] {
			if !known[name] && name != "" {
				known[name] = true
				g.add("node", element{i + 1, map[string]string{"id": name, "label": name}})
			}
		}
		if edge[1] != "" {
			g.add("edge", element{i + 1, map[string]string{"source": edge[0], "target": edge[1], "cost": edge[2]}})
		}
	}
	return g, nil
}

// A comment starts at a # that is outside quotes, and first on its line or after a space.
var beforeComment = regexp.MustCompile(`^(?:"[^"]*"|[^\s#]#*|\s+(?:"[^"]*"|[^\s#]#*))*`)

func splitFields(line string) ([]string, error) {
	line = strings.TrimRight(beforeComment.FindString(line), " \t")
	at := strings.IndexAny(line, ",;\t")
	if at < 0 {
		return shlex.Split(line)
	}
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma, reader.LazyQuotes = rune(line[at]), true
	fields, err := reader.Read()
	for i := range fields {
		fields[i] = strings.Trim(fields[i], "\" \t")
	}
	return fields, err
}
