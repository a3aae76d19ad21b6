//go:build linux

package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

func TestSlow_ZooImportsStartsAndVerifies(t *testing.T) {
	t.Parallel()
	zoo := filepath.Join(testkit.Root(), "../shared/data/zoo")
	if _, err := os.Stat(zoo); err != nil {
		t.Skip("the Internet Topology Zoo's files are not in ../shared/data/zoo")
	}
	// Interoute's 158 edges include two self-loops.
	for name, size := range map[string][2]int{
		"Abilene": {11, 14}, "Nsfnet": {13, 15}, "Eunetworks": {15, 19}, "Arpanet19728": {29, 32},
		"Geant2012": {40, 61}, "Ulaknet": {82, 82}, "Interoute": {110, 156},
	} {
		t.Run(name, func(t *testing.T) {
			s, wide := newPlainShell(t), name == "Interoute"
			for _, extension := range []string{".gml", ".graphml"} {
				file := filepath.Join(zoo, name+extension)
				if said, _ := s.command("import " + file).CombinedOutput(); strings.Contains(string(said),
					"wider than RIP can reach") != wide {
					t.Errorf("%s: %.300s", file, said)
				}
				s.write("lab.clab.yml", s.run("import "+file))
				s.expect("validate", fmt.Sprintf("%d nodes and %d links", size[0], size[1]))
			}
			s.run("up")
			if report := s.run("verify"); strings.Contains(report, "would reach infinity") != wide {
				t.Error(report)
			}
			if !wide {
				return
			}
			for _, algorithm := range []string{"dual", "path-vector"} {
				s.run("down")
				s.run("up algorithm=" + algorithm)
				s.expect("verify", "^Verified: .* 11990 of 11990 packets")
			}
		})
	}
}
