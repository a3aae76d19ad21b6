package labfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
)

// open writes files, in whose text "; " ends a line, and says what Open makes of the first name.
func open(t *testing.T, files string) string {
	t.Chdir(t.TempDir())
	archive := txtar.Parse([]byte(strings.ReplaceAll(files, "; ", "\n")))
	for _, file := range archive.Files {
		testkit.Must(t, os.MkdirAll(filepath.Dir(file.Name), 0o700))
		testkit.Must(t, os.WriteFile(file.Name, file.Data, 0o600))
	}
	name, _, _ := strings.Cut(archive.Files[0].Name, "/")
	opened, err := labfile.Open(name, labfile.Options{})
	if err != nil {
		return filepath.ToSlash(err.Error())
	}
	said := []string{"lab file", "configurations", "graph", "script"}[opened.Kind] + ":"
	if opened.Kind == labfile.Lecture {
		return said
	}
	plan, err := opened.Spec.Plan()
	if err != nil {
		return said + " " + err.Error()
	}
	for _, link := range model.Outline(plan).Links {
		said += fmt.Sprintf(" %s-%s:%v", link.A, link.B, link.Cost)
	}
	return said
}

func TestOpenKnowsEachFileForWhatItIs(t *testing.T) {
	const (
		lab    = "name: x; topology:;  nodes: {A: {}, B: {}};  links: [{endpoints: [A:eth1, B:eth1], vars: {cost:3}}]"
		router = "hostname %s; interface Gi0/0;  ip address 10.0.0.%d 255.255.255.0; router rip;  network 10.0.0.0; "
		ports  = "-- f/1.conf --; router-id 1; input-ports 5012; outputs 5021-1-2; " +
			"-- f/2.conf --; router-id: 2; input-ports: 5021, 5023; output-ports: 5012-1-1, 5032-4-3; period 5; "
		counted = "-- f/configA.txt --; 1; B 2 6001; -- f/configB.txt --; 2; A 2 6000; C 3 6002; "
	)
	routers := fmt.Sprintf(router, "R1", 1) + fmt.Sprintf(router, "R2", 2)
	for _, each := range [][2]string{
		{"-- any.txt --; " + lab, "lab file: A-B:3"},
		{"-- f/topology.yml --; " + lab + "; -- f/ci.yml --; name: ci", "lab file: A-B:3"},
		{"-- my.yaml/topology.yaml --; " + lab, "lab file: A-B:3"},
		{"-- x.yml --; name: x; topolgy: {}", `did you mean "topology"`},
		{`-- x.json --; {"name": "x", "topology": {"nodes": {"A": {}}}}`, "lab file:"},
		{`-- x.json --; {"topology": {"nodes": ["A", "B"], "links": [["A", "B", 2]]}}`, "graph: A-B:2"},
		{"-- x.yml --; name: x; nodes: [A, B]; links: [[A, B, 2]]", "graph: A-B:2"},
		{"-- g.txt --; # K\xf6ln; A B 2; B C 3", "graph: A-B:2 B-C:3"},
		{"-- g.txt --; A B 2; B K\xf6ln 3", "g.txt:2: a character here is not UTF-8"},
		{"-- g.txt --; lab office 2; office home 3", "graph: lab-office:2 office-home:3"},
		{"-- s.txt --; lab five-node; routes", "script:"},
		{"-- s.txt --; links A-B; round", "script:"},
		{"-- s.lecture --; routes", "script:"},
		{"-- s.txt --; routes A; routes B", "script:"},
		{"-- f/1 --; router_id 1, inputs 1102, outputs 1201-5-2; -- f/2 --; router_id 2, outputs 1102-5-1", "1-2:5"},
		{"-- all.txt --; ! K\xf6ln; " + routers + "interface Gi0/0;  description K\xf6ln", "configurations: R1-R2:1"},
		{"-- all.txt --; " + routers + "key chain k;  key 1;   key-string K\xf6ln", "all.txt:13: a character here is"},
		{"-- f/all.txt --; " + routers + "-- f/lab.pkt --; \x00", "configurations: R1-R2:1"},

		{ports + "-- f/3.conf --; router-id 3; input-ports 5032; outputs 5023-4-2", "graph: 1-2:1 2-3:4"},
		{ports + "-- f/3.conf --; router-id 3; input-ports 5033; outputs 5023-4-2", "f/2.conf:3: no file here is"},
		{counted + "-- f/configC.txt --; 1; B 5 6001; -- f/README --; Run it.", "graph: A-B:2 B-C:3/5"},
		{counted + "-- f/configC.txt --; 2; B 3 6001", "f/configB.txt:3: no file here is that of a router C"},
		{"-- configB.txt --; 2; A 2 6000; C 3 6002", "name the folder that has every router's file"},

		{"-- lab.pkt --; \x9d\x9d", "lab.pkt: this is a Packet Tracer file"},
		{"-- f/lab.pkt --; \x00", "f/lab.pkt: this is a Packet Tracer file"},
		{"-- costs.xlsx --; PK\x03\x04\x00", "save the sheet as CSV"},
		{"-- x.xml --; <mxfile><diagram/></mxfile>", "draw.io"},
		{`-- x.json --; {"project_id": "1", "topology": {"links": [], "nodes": []}}`, "GNS3"},
		{"-- x.yaml --; lab: {}; nodes:;   - id: n0;     node_definition: iosv", "Cisco Modeling Labs"},
		{"-- topo.py --; from mininet.topo import Topo", "Mininet"},
		{"-- f/r1.cfg --; sysname R1; interface Gi0/0/0;  ip address 10.0.0.1 255.0.0.0", "Huawei"},
		{"-- f/a.lecture --; sysname R1", "Huawei"},
		{"-- f/a.png --; \x00; -- f/lab.gns3 --; {}", "f/lab.gns3: this is a GNS3 project"},
	} {
		if got := open(t, each[0]); !strings.Contains(got, each[1]) {
			t.Errorf("%q\n got %s\nwant %s", each[0], got, each[1])
		}
	}
}

func TestAMistakeInAnImportedLabHasItsPlaceInTheUsersFile(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Must(t, os.WriteFile("g.txt", []byte("A B 2\nB C 30\n"), 0o600))
	opened, err := labfile.OpenLab("g.txt", labfile.Options{})
	testkit.Must(t, err)
	opened.Spec.Settings = map[string]string{"infinity": "20"}
	const want = "g.txt:2: a cost of 30 reaches infinity, which is 20; lower it, or give infinity=32 or more"
	if _, err := opened.Spec.Plan(); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestAnyCommandShowsThatATextIsAScript(t *testing.T) {
	for _, verb := range command.Verbs {
		lines := []string{verb(nil).Name()}
		for i, action := range verb(nil).Commands() {
			lines = append(lines[:i], verb(nil).Name()+" "+action.Name())
		}
		for _, line := range lines {
			if got := open(t, "-- s.txt --; "+line+" A"); got != "script:" {
				t.Errorf("%s: %s", line, got)
			}
		}
	}
}
