package topology_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

const triangle = `name: triangle
topology:
  nodes:
    R1: {}
    R2: {labels: {riplab.split-horizon: simple}}
    R3: {}
    A: {labels: {riplab.role: host}}
  links:
    - endpoints: ["R1:eth1", "R2:eth1"]
      vars: {cost: 8}
    - endpoints: ["R2:eth2", "R3:eth1"]
    - endpoints: ["R3:eth2", "R1:eth2"]
    - endpoints: ["R3:eth3", "A:eth1"]
`

const asPeopleWrite = `name: ${LAB_NAME:-theirs}
prefix: ""
mgmt: {network: x}
topology:
  defaults:
    kind: linux
    labels: &timers {riplab.update: 9s, riplab.timeout: 50s}
    env: {A: defaults, B: defaults}
    exec: [echo first]
  kinds:
    linux: {env: {B: kind, C: kind}, sysctls: {net.ipv4.ip_forward: 1}}
  groups:
    edge: {env: {C: group}, labels: {<<: *timers, riplab.update: 7s}}
  nodes:
    R1: {group: edge}
    frr1:
      image: quay.example/frrouting/frr:9
      binds: [../conf/__clabNodeName__:/etc/frr:ro]
      exec: ["ip addr add '10.9.0.2/24' dev eth1"]
      ports: ["80:80"]
    pc: {image: alpine}
    lan: {kind: bridge}
  links:
    - type: veth
      mtu: 1400
      endpoints:
        - {node: R1, interface: eth1, ipv4: 10.9.0.1/24}
        - {node: lan, interface: p1}
    - endpoints: [frr1:eth1, lan:p2]
    - endpoints: [pc:eth1, lan:p3]
`

func load(t *testing.T, text string) (*topology.Plan, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "lab.yml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	spec, err := topology.Load(path)
	if err != nil {
		return nil, err
	}
	return spec.Plan()
}

func describe(plan *topology.Plan) (lines []string) {
	for _, n := range plan.Nodes {
		line := fmt.Sprint(n.Name, " ", n.Role)
		if n.Address.IsValid() {
			line += " " + n.Address.String()
		}
		for _, port := range n.Ports {
			if port.Address.IsValid() {
				line += fmt.Sprintf(" %s=%s:%d", port.Name, port.Address, n.Config.Interface(port.Name).Cost)
			}
		}
		for _, static := range n.Config.Static {
			line += fmt.Sprintf(" %s>%s", static.Prefix, static.Via)
		}
		lines = append(lines, line)
	}
	return lines
}

func TestAddressesCostsAndHosts(t *testing.T) {
	plan, err := load(t, triangle)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]string{
		"R1 router 10.0.0.1 eth1=10.1.1.1/24:8 eth2=10.1.3.2/24:1",
		"R2 router 10.0.0.2 eth1=10.1.1.2/24:8 eth2=10.1.2.1/24:1",
		"R3 router 10.0.0.3 eth1=10.1.2.2/24:1 eth2=10.1.3.1/24:1 eth3=10.1.4.1/24:1 10.0.0.4/32>10.1.4.2",
		"A host 10.0.0.4 eth1=10.1.4.2/24:1",
	}, describe(plan)); diff != "" {
		t.Error(diff)
	}
}

func TestInheritanceAndForeignNodes(t *testing.T) {
	plan, err := load(t, asPeopleWrite)
	if err != nil {
		t.Fatal(err)
	}
	ours, theirs := plan.Nodes[0], plan.Nodes[1].Container
	settings := ours.Config.Settings()
	bound := filepath.Join(filepath.Dir(plan.Spec.Path), "../conf/frr1")
	if diff := cmp.Diff([]any{
		"theirs", []string{"R1 router 10.0.0.1 eth1=10.9.0.1/24:1", "frr1 frr", "pc other", "lan switch"},
		1400, "7s 50s",
		[]string{"A=defaults", "B=kind", "C=group"}, map[string]string{"net/ipv4/ip_forward": "1"},
		[][]string{{"echo", "first"}, {"ip", "addr", "add", "10.9.0.2/24", "dev", "eth1"}},
		[]topology.Bind{{Source: bound, Target: "/etc/frr", ReadOnly: true}},
		[]string{"ignored by riplab: mgmt, ports"},
	}, []any{
		plan.Name, describe(plan), plan.Links[0].MTU, fmt.Sprint(settings.Update, settings.Timeout),
		ours.Container.Env, ours.Container.Sysctls, theirs.Exec, theirs.Binds, plan.Warnings,
	}); diff != "" {
		t.Error(diff)
	}
}

func TestSpellingsGiveTheSameLab(t *testing.T) {
	want, _ := load(t, triangle)
	loose := strings.NewReplacer("\n", " \r\n", "cost: 8", `cost: " 8"`, "role: host", "role: Host", "simple", "SIMPLE",
		"R1:eth1", " R1 : eth1")
	got, err := load(t, "\ufeff"+loose.Replace(triangle))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(describe(want), describe(got)); diff != "" ||
		got.Nodes[1].Config.File() != want.Nodes[1].Config.File() {
		t.Error(diff, got.Nodes[1].Config)
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{`"R2:eth2"`, `"r2:eth2"`, `:11:19: link names node "r2", which is not in the lab (did you mean "R2"?)`},
		{`"R2:eth2"`, `"R2:eth1"`, "R2:eth1 is already used by the link on line 9"},
		{`"R2:eth2"`, `"R3:eth9"`, "joins R3 to itself"},
		{`"R2:eth2"`, `"host:eth2"`, "leaves the lab"},
		{`"R2:eth2"`, `"R2:abcdefghijklmnop"`, "up to 15 letters"},
		{"cost: 8", "cost: 16", "a cost of 16 reaches infinity"},
		{"cost: 8", "cost: -1", "use a whole number"},
		{"R1: {}", "R1: {kind: nokia_srlinux}", `kind "nokia_srlinux" needs a system`},
		{"R1: {}", "R1: {lables: {}}", `(did you mean "labels"?)`},
		{"R1: {}", "R1: {}\n    ../x: {}", `a node cannot be named "../x"`},
		{"name: triangle", "name: a;rm", `a lab cannot be named "a;rm"`},
		{"role: host", "role: hots", `(did you mean "host"?)`},
		{"split-horizon", "split-horizn", `(did you mean "split-horizon"?)`},
		{"vars: {cost: 8}", "ipv4: [10.9.0.1/24, 10.8.0.2/24]", "give the ends of a link one subnet"},
		{"R3: {}", "{{ range .x }}", "a Go template"},
		{triangle, "", "the file is empty"},
	} {
		if _, err := load(t, strings.Replace(triangle, c.from, c.to, 1)); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.to, err, c.want)
		}
	}
}

func FuzzPlan(f *testing.F) {
	f.Add(triangle)
	f.Add(asPeopleWrite)
	f.Fuzz(func(t *testing.T, text string) {
		plan, err := topology.Spec{Source: "f", Text: strings.ReplaceAll(text, "env-files", "")}.Plan()
		if err != nil {
			return
		}
		again, err := plan.WithoutSecrets(new(topology.StandIns)).Plan()
		if err != nil || !cmp.Equal(describe(plan), describe(again)) {
			t.Fatalf("without its secrets it is another lab: %v", err)
		}
		for _, n := range plan.Nodes {
			for _, port := range n.Ports {
				if !topology.ValidName(n.Name) || !n.Foreign && n.Role != topology.Switch && !port.Address.IsValid() {
					t.Fatalf("accepted %s with address %s", port, port.Address)
				}
			}
		}
	})
}

func TestSettingsOverrideLinkVars(t *testing.T) {
	plan, err := topology.Spec{Text: triangle, Settings: map[string]string{"eth1.cost": "5"}}.Plan()
	if err != nil || plan.Nodes[0].Config.Interface("eth1").Cost != 5 {
		t.Error(describe(plan), err)
	}
}

func TestWithoutSecretsIsTheSameLab(t *testing.T) {
	for _, secret := range []string{"Open,Sesame", `"Open}Sesame"`, ">-\n          Open\n          Sesame", "*word"} {
		labels := "R1:\n      env: {WORD: &word Sesame}\n      labels:\n        riplab.key.a.algorithm: md5\n" +
			"        RIPLAB.key.a.Secret: " + secret
		if secret != "*word" {
			labels = strings.Replace(labels, "&word Sesame", "other", 1)
		}
		plan, err := load(t, strings.Replace(triangle, "R1: {}", labels, 1))
		if err != nil {
			t.Fatal(err)
		}
		shown := plan.WithoutSecrets(new(topology.StandIns))
		again, err := shown.Plan()
		if err != nil || strings.Contains(shown.Text, "Sesame") || !cmp.Equal(describe(plan), describe(again)) {
			t.Errorf("%s: %v\n%s", secret, err, shown.Text)
		}
	}
}
