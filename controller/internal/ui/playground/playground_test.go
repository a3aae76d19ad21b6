package playground

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// call goes through JSON, as the page does.
func call[Result any](t testing.TB, s *Service, method string, request any) (result Result, refusal string) {
	t.Helper()
	body, err := json.Marshal(request)
	testkit.Must(t, err)
	answer := struct {
		Result *Result
		Error  string
	}{Result: &result}
	testkit.Must(t, json.Unmarshal(Answer(s.Call(t.Context(), method, body)), &answer))
	return result, answer.Error
}

func must[Result any](t testing.TB, s *Service, method string, request any) Result {
	t.Helper()
	result, refusal := call[Result](t, s, method, request)
	if refusal != "" {
		t.Fatalf("%s %.300v: %s", method, request, refusal)
	}
	return result
}

func refuses(t *testing.T, s *Service, method string, request any, words string) {
	t.Helper()
	if _, refusal := call[any](t, s, method, request); !strings.Contains(refusal, words) {
		t.Errorf("%s %.200v: no %q in %q", method, request, words, refusal)
	}
}

func newService(t testing.TB) *Service {
	s := New(Simulation(1))
	t.Cleanup(s.Close)
	return s
}

type part struct {
	Events []struct {
		Kind, Node, Text string
		Routes           []map[string]any
	}
	Steps []struct{ Command, Output string }
}

// history is what the routers said and did, and then their tables.
func (p part) history() (lines []string, tables []map[string]any) {
	for _, event := range p.Events {
		if event.Kind == "snapshot" {
			tables = event.Routes
		} else if event.Kind != "command" && event.Text != "" {
			lines = append(lines, event.Node+" "+event.Text)
		}
	}
	return lines, tables
}

func randomSteps(random *rand.Rand) (steps []string) {
	choices := []string{
		"link down A B", "link up A B", "link cut D E", "link mend D E", "link set B C --cost 4", "round", "send E",
		"link set B E --loss 40%", "link set A D --delay 300ms", "set jitter=2s", "set trigger-hold=on", "trace A C",
		"set algorithm=dual", "set algorithm=path-vector", "set hold-down=3s", "set remember=on", "node restart C",
	}
	for range 6 {
		steps = append(steps, choices[random.IntN(len(choices))])
		steps = append(steps, slices.Repeat([]string{"tick 1s"}, random.IntN(14))...)
	}
	return steps
}

// The page takes a step at a time, asks why, goes back, and ticks by the second. A link has only the joined steps.
func TestALinkGivesTheHistoryThatItsSenderSaw(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		s, story := newService(t), labStory("five-node", "mine")
		story.After, story.Seed = 3, &seed
		var seen part
		for _, step := range randomSteps(random) {
			if random.IntN(20) == 0 {
				earlier := story
				earlier.Steps = story.Steps[:random.IntN(len(story.Steps)+1)]
				must[any](t, s, "ask", askRequest{earlier, "Why", []byte(`{"node": "A", "destination": "C"}`)})
			}
			next := story
			next.Steps = append(slices.Clone(story.Steps), step)
			added := must[part](t, s, "try", viewRequest{Story: next, From: len(story.Steps)})
			seen.Events, story.Steps = append(seen.Events, added.Events...), joinTicks(story.Steps, step)
		}
		fragment := must[string](t, s, "link", Link{Story: story})
		other := New(Simulation(99))
		link := must[Link](t, other, "follow", map[string]string{"fragment": fragment})
		lines, tables := must[part](t, other, "try", viewRequest{Story: link.Story}).history()
		other.Close()
		wantLines, wantTables := seen.history()
		if diff := cmp.Diff(wantLines, lines) + cmp.Diff(wantTables, tables); diff != "" || len(tables) == 0 {
			t.Fatalf("seed %d, %q: -sender +reader:\n%.1500s", seed, story.Steps, diff)
		}
	}
}

func TestEveryStepOfEveryLectureCanBeLeft(t *testing.T) {
	s := newService(t)
	for _, name := range labfile.LectureNames() {
		story := must[Story](t, s, "lecture", map[string]string{"name": name})
		recorded := must[struct {
			Scenes   []part
			Steps    []struct{ Scene, End, Line int }
			Failures []string
		}](t, s, "play", viewRequest{Story: story})
		if len(recorded.Failures) > 0 {
			t.Error(name, recorded.Failures)
		}
		for i, step := range recorded.Steps {
			story.After, story.Steps = step.Line, []string{"routes"}
			_, got := must[part](t, s, "try", viewRequest{Story: story}).history()
			_, want := part{Events: recorded.Scenes[step.Scene].Events[:step.End]}.history()
			if diff := cmp.Diff(want, got); diff != "" {
				t.Fatalf("%s, step %d: -shown +left:\n%s", name, i+1, diff)
			}
		}
		story.Steps = []string{"tick 7s"}
		downloaded := must[file](t, s, "script", story)
		again := must[played](t, s, "play", viewRequest{Story: Story{Script: downloaded.Text}})
		if len(again.Failures) > 0 {
			t.Errorf("%s, downloaded: %s", name, again.Failures)
		}
	}
}

func TestTheLibraryHasEachLectureOnceUnderItsTitle(t *testing.T) {
	var names []string
	for _, c := range must[library](t, newService(t), "catalog", struct{}{}).Courses {
		for _, topic := range c.Topics {
			for _, e := range topic.Lectures {
				names = append(names, e.Name)
				if e.Title == "" || topic.Name == "" || c.Name == "" {
					t.Error(c.Name, topic.Name, e)
				}
			}
		}
	}
	if diff := cmp.Diff(labfile.LectureNames(), names); diff != "" {
		t.Error(diff)
	}
}

func TestAFailedExpectationIsReported(t *testing.T) {
	got := must[played](t, newService(t), "play", viewRequest{Story: Story{Script: "links A-B\nround\nexpect A B=9"}})
	if len(got.Failures) != 1 || !strings.HasPrefix(got.Failures[0], "Line 3") {
		t.Error(got.Failures)
	}
}

func TestAStoryNamesNoFileAndTakesOnlyCommands(t *testing.T) {
	s := newService(t)
	for script, words := range map[string]string{
		"lab /etc/hostname":                                         "no file can be read here",
		"lab line key.1.secret-file=/etc/hostname":                  "no file can be read here",
		`lab line` + "\n" + `set 'KEY.1.Secret'-FILE=/etc/hostname`: "no file can be read here",
		"lab line\nset ' key.1.secret-file =x'":                     "no file can be read here",
		"lab line\nexec A -- true":                                  `no command "exec"`,
		"> only words":                                              "starts no lab",
		"lab mixed":                                                 "runs FRR",
		"title Hub\nlinks " + strings.Repeat("A-B ", 301):           "Hub is too large",
	} {
		refuses(t, s, "play", viewRequest{Story: Story{Script: script}}, words)
	}
	for step, words := range map[string]string{
		"set key.1.secret-file=/etc/hostname": "no file can be read here",
		"lab line":                            "give one command",
		"@lab line":                           "give one command",
		"round\nround":                        "give one command",
		"> words":                             "give one command",
		"expect A B=1":                        "give one command",
		"":                                    "give one command",
		"send Z":                              `"Z"`,
	} {
		refuses(t, s, "try", viewRequest{Story: Story{Script: "links A-B", After: 1, Steps: []string{step}}}, words)
	}
	story := Story{Script: "links A-B", After: 1}
	refuses(t, s, "ask", askRequest{story, "Set", []byte(`{"settings": {"poison": "off"}}`)}, "may not set poison")
	refuses(t, s, "ask", askRequest{story, "Exec", []byte(`{}`)}, "may not call")
	refuses(t, s, "try", viewRequest{Story: Story{Script: "links A-B"}}, "no lab by line 0")
	refuses(t, s, "try", viewRequest{Story: Story{Script: "links A-B", After: 1}, From: 3}, "no step 3 among 0")
	refuses(t, s, "try", viewRequest{Story: Story{Script: "links A-B", After: 1, Steps: make([]string, 5001)}},
		"there are 5001 steps, and the limit is 5000")
}

func readDraft(t *testing.T, s *Service, name, text string) *Draft {
	t.Helper()
	return must[wasRead](t, s, "read", readRequest{Name: name, Bytes: []byte(text)}).Draft
}

func drawnLink(a, b string, there, back int) model.Link {
	return model.Link{A: a, B: b, Cost: model.Cost{There: there, Back: back}}
}

func TestADrawingSurvivesItsStoryAndItsLabFile(t *testing.T) {
	s := newService(t)
	for _, settings := range []map[string]string{
		{}, {"split-horizon": "poison", "hold-down": "3s"}, {"profile": "textbook"}, {"infinity": "500"},
		{"algorithm": "dual"}, {"profile": "textbook", "infinity": "300"},
	} {
		drawing := &model.Lab{
			Name: "mine", Settings: settings,
			Nodes: []*model.Node{
				{Name: "no", Role: "router"}, {Name: "1.5", Role: "router"}, {Name: "C", Role: "router"},
				{Name: "pc", Role: "host"}, {Name: "hub", Role: "switch"}, {Name: "alone", Role: "router"},
			},
			Links: []model.Link{
				drawnLink("C", "no", 40, 3), drawnLink("C", "no", 2, 2), drawnLink("no", "1.5", 9, 9),
				drawnLink("pc", "hub", 3, 3), drawnLink("hub", "C", 1, 2),
			},
		}
		again := must[Draft](t, s, "draw", must[Story](t, s, "build", drawing))
		saved := must[file](t, s, "labfile", drawing)
		diff := cmp.Diff(drawing, again.Drawing) + cmp.Diff(drawing, readDraft(t, s, saved.Name, saved.Text).Drawing)
		if diff != "" || len(again.Notes) > 0 {
			t.Errorf("%v: %s %s", settings, again.Notes, diff)
		}
	}
}

func TestADrawingSaysWhatItDoesNotKeep(t *testing.T) {
	s := newService(t)
	for script, words := range map[string]string{
		"lab line\nlink cut R1 R2":           "count as whole",
		"lab line\nlink set R1 R2 --loss 5%": "no loss",
		"lab line\nnode kill R1":             "count as running",
		"lab line timeout=9s":                "does not keep timeout",
		"lab line\nset R2 poison=off":        "does not keep poison",
		"lab line eth1.passive=on":           "single interfaces",
	} {
		notes := must[Draft](t, s, "draw", Story{Script: script, After: 2}).Notes
		if !strings.Contains(fmt.Sprint(notes), words) {
			t.Errorf("%s: %q", script, notes)
		}
	}
}

func TestABadDrawingIsRefused(t *testing.T) {
	s := newService(t)
	routers := func(names ...string) (nodes []*model.Node) {
		for _, name := range names {
			nodes = append(nodes, &model.Node{Name: name, Role: topology.Router})
		}
		return nodes
	}
	for words, drawing := range map[string]model.Lab{
		"is empty":        {},
		"cannot be named": {Nodes: routers("A\nlab x")},
		"have one name":   {Nodes: routers("A", "A")},
		"to itself":       {Nodes: routers("A"), Links: []model.Link{drawnLink("A", "A", 1, 1)}},
		"a whole number":  {Nodes: routers("A", "B"), Links: []model.Link{drawnLink("A", "B", 99999, 99999)}},
		"reaches infinity": {
			Nodes: routers("A", "B"), Links: []model.Link{drawnLink("A", "B", 9, 9)},
			Settings: map[string]string{"infinity": "8"},
		},
	} {
		refuses(t, s, "build", drawing, words)
	}
}

func TestWhatIsPastedIsToldApart(t *testing.T) {
	s := newService(t)
	link := "https://example.org/net/?embed#" + must[string](t, s, "link", Link{Story: Story{Script: "links P-Q"}})
	for text, isStory := range map[string]bool{
		link: true, "links A-B B-C\nround": true, "> Hello\nlab line": true,
		"nodes\nA\nB\nlinks\nA B 3": false, "graph { a -- b }": false, "A-B:2 B-C": false,
		"name: x\ntopology:\n  nodes:\n    r-1: {env-files: [/etc/passwd], image: frr}": false,
	} {
		if got := must[wasRead](t, s, "read", readRequest{Bytes: []byte(text)}); (got.Link != nil) != isStory ||
			(got.Draft != nil) == isStory {
			t.Errorf("%q: %+v", text, got)
		}
	}
	refuses(t, s, "read", readRequest{Bytes: []byte("A B 1"), Flags: "--bogus"}, "unknown flag")
	refuses(t, s, "read", readRequest{Name: "a.png", Bytes: []byte{0x89, 'P', 0xff}}, "a picture")
	refuses(t, s, "read", readRequest{Name: "a", Bytes: []byte{0x89, 'P', 0}}, "not UTF-8")
	refuses(t, s, "read", readRequest{Name: "a.lecture", Bytes: []byte("lab a.clab.yml")}, "no file can be read here")
}

func TestAPictureThatIsDroppedWithAGraphIsLeftOut(t *testing.T) {
	request := map[string]any{
		"Name": "graph.txt", "Bytes": []byte("A B 2\nB C 3"),
		"Others": []map[string]any{{"Name": "graph.svg", "Bytes": []byte("<svg></svg>")}},
	}
	if links := must[wasRead](t, newService(t), "read", request).Draft.Drawing.Links; len(links) != 2 {
		t.Errorf("the links are %v", links)
	}
}

func TestConfigurationsBecomeAStoryWithoutTheirPasswords(t *testing.T) {
	s := newService(t)
	text := "hostname A\nenable secret hush\nusername me password hush\nint e0\nip add 10.0.0.1 255.0.0.0\n" +
		"router rip\nnetwork 10.0.0.0\nline vty 0 4\n password hush\n"
	others := "tacacs-server key hush\nradius-server host 10.0.0.9 key hush\nntp authentication-key 1 md5 hush\n" +
		"crypto keyring K\n pre-shared-key address 0.0.0.0 key hush\n! hush\nsnmp-server community hush\n" +
		"key chain K\n key 1\n  key-string hush\nint e0\n description hush\n ip ospf message-digest-key 1 md5 hush\n" +
		" ip rip authentication key-chain K\nrouter rip\n version 2\n"
	link := must[wasRead](t, s, "read", readRequest{Bytes: []byte(text + others)}).Link
	script := link.Story.Script
	if strings.Contains(script, "hush") || !strings.Contains(script, "key-string hidden1") {
		t.Error(script)
	}
	story := must[wasRead](t, s, "read", readRequest{Bytes: []byte(text)}).Link.Story
	if strings.Contains(story.Script, "hush") || !strings.Contains(story.Script, "| network 10.0.0.0") {
		t.Error(story.Script)
	}
	// The lines keep their numbers, and a downloaded script opens again.
	refuses(t, s, "read", readRequest{Name: "A.txt", Bytes: []byte(text + "router ospf 1")}, "A.txt:10: ")
	again := must[wasRead](t, s, "read", readRequest{Bytes: []byte(story.Script)})
	if again.Link.Story.Script != story.Script {
		t.Error(again.Link.Story.Script)
	}
}
