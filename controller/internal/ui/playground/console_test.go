package playground

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/internal/course/lecture"
)

func TestALinkHoldsWhatWasTypedAndNoSecret(t *testing.T) {
	s := newService(t)
	story := Story{Script: "cables A-B\n", After: 1, Steps: []string{
		`console A -c 'configure replace' -c 'version 15.1' -c 'enable secret hush' -c 'key chain K' -c ' key 1' ` +
			`-c '  key-string hush' -c 'interface g0/0' -c ' ip address 10.0.0.1 255.0.0.0'`,
		`console B -c 'key chain K' -c 'key 1' -c 'key-string hush' -c 'configure replace'`,
		`console B -i -c ''`,
	}}
	fragment := must[string](t, s, "link", Link{Story: story})
	shared := must[Link](t, s, "follow", map[string]string{"fragment": fragment}).Story
	steps := strings.Join(shared.Steps, "\n")
	if strings.Contains(steps, "hush") || strings.Count(steps, "hidden1") != 2 {
		t.Error(steps)
	}
	// The listing's port is still up, though no line says so.
	drawn := must[Draft](t, s, "draw", shared).Drawing
	if text := drawn.Nodes[0].Configuration; !strings.Contains(text, "10.0.0.1") || strings.Contains(text, "shutdown") {
		t.Error(text)
	}
}

func TestThePageOpensNoConsoleThatNamesFiles(t *testing.T) {
	s := newService(t)
	refuses(t, s, "play", viewRequest{Story: Story{Script: "lab mixed\nconsole FRR -c 'output file x'"}}, "name files")
	ask := func(line string) askRequest {
		request, _ := json.Marshal(map[string]any{"node": "A", "lines": []string{line}})
		return askRequest{Story: Story{Script: "cables A-B", After: 1}, Method: "Console", Request: request}
	}
	refuses(t, s, "ask", ask("reload"), "ends in ?")
	if help := must[lecture.Screen](t, s, "ask", ask("en?")); !strings.Contains(help.Text, "enable") {
		t.Error(help)
	}
}

func TestVectorsAsAnExamWritesThem(t *testing.T) {
	s := newService(t)
	question := func(destinations string, vectors ...string) map[string]any {
		var neighbours []map[string]string
		for at, vector := range vectors {
			name, cost := "BDE"[at:at+1], "635"[at:at+1]
			neighbours = append(neighbours, map[string]string{"name": name, "cost": cost, "vector": vector})
		}
		return map[string]any{"router": "C", "destinations": destinations, "neighbours": neighbours}
	}
	for want, request := range map[string]map[string]any{
		"B 6 [B];D 3 [D];E 5 [E];A 11 [B];F 8 [B];": question("A, B, C, D, E, F",
			"(5, 0, 8, 12, 6, 2)", "(16, 12, 6, 0, 9, 10)", "[7 6 3 9 0 4]"),
		"P 7 [B D];Q ∞ [];R 906 [E];": question("", "P: 1, Q: ∞", "p=4", "R = 901"),
	} {
		got := ""
		for _, row := range must[newTable](t, s, "vectors", request).Rows {
			got += fmt.Sprint(row.Destination, " ", row.Cost, " ", row.Via, ";")
		}
		if !slices.Equal(slices.Sorted(strings.SplitSeq(got, ";")), slices.Sorted(strings.SplitSeq(want, ";"))) {
			t.Errorf("%s, and not %s", got, want)
		}
	}
	refuses(t, s, "vectors", question("A B", "1 2 3"), "3 numbers for 2 destinations")
	refuses(t, s, "vectors", question("", "A=1 B"), "is not an offer")
	refuses(t, s, "vectors", question(""), "at least one neighbour")
}
