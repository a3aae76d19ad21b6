package topology_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestAStartupConfigGivesANodeItsRoleAndItsAddresses(t *testing.T) {
	const block = "|\n        "
	for value, want := range map[string]string{
		"":                                "router [] shut",
		`""`:                              "router [] shut",
		block + "ip 10.0.0.5/24 10.0.0.1": "host [10.0.0.5/24] up",
		block + "conf t\n        int g0/0\n        ip add 10.0.0.1 255.0.0.0": "router " +
			"[10.0.0.1/8] shut",
		`"version 15.1\ninterface GigabitEthernet0/0\n ip address 10.0.0.1 255.0.0.0"`: "router [10.0.0.1/8] up",
		`"frr defaults traditional\ninterface Gi0_0\n ip address 10.0.0.1/30"`:         "router [10.0.0.1/30] up",
		block + "hostname A\n        router ospf 1": "lab.yml:7: `router ospf " +
			"1`: riplab's router has no OSPF",
		"missing.cfg":  "cannot read",
		"[router rip]": "startup-config",
	} {
		plan, err := load(t, "name: lab\ntopology:\n  nodes:\n    A:\n      startup-config: "+value+
			"\n    B: {}\n  links:\n    - endpoints: [A:Gi0_0, B:eth1]\n")
		got := fmt.Sprint(err)
		if err == nil {
			n := plan.Nodes[0]
			got = fmt.Sprint(n.Role, " ", n.Ports[0].Addresses(),
				map[bool]string{true: " shut", false: " up"}[n.Ports[0].Shut])
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", value, got, want)
		}
	}
}
