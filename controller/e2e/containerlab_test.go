//go:build linux

package e2e_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// TestSlow_Containerlab plays testdata/containerlab on the real containerlab and Docker.
// It rebuilds the image riplab:latest.
func TestSlow_Containerlab(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "containerlab", "docker")
	if os.Geteuid() != 0 || exec.Command("docker", "version").Run() != nil {
		testkit.Lacks(t, "root, and Docker running")
	}
	buildingInCheckout.Lock()
	output, err := exec.Command("make", "-C", testkit.Root(), "image").CombinedOutput()
	buildingInCheckout.Unlock()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	runScripts(t, "testdata/containerlab",
		filepath.Join(testkit.Root(), "scripts/without-modules")+":"+os.Getenv("PATH"))
	t.Run("doctor's cure for a container works", func(t *testing.T) {
		doctor := func(options ...string) (string, error) {
			args := slices.Concat([]string{
				"run", "--rm", "--network", "none", "--entrypoint", "/riplab",
			}, options, []string{"riplab:latest", "doctor"})
			output, err := exec.Command("docker", args...).CombinedOutput()
			return string(output), err
		}
		report, err := doctor()
		cure := regexp.MustCompile(`start it with ([^,]+),`).FindStringSubmatch(report)
		if err == nil || cure == nil || strings.Contains(report, "run riplab as root") {
			t.Fatalf("%v\n%s", err, report)
		}
		if report, err := doctor(strings.Fields(cure[1])...); err != nil {
			t.Errorf("%v\n%s", err, report)
		}
	})
}

func TestSlow_BundledLabsAreValidForContainerlabAndClabernetes(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "containerlab")
	files, _ := filepath.Glob(filepath.Join(testkit.Root(), "labs/*/*.clab.yml"))
	if len(files) == 0 {
		t.Fatal("no labs")
	}
	for _, file := range files {
		validate := exec.Command("containerlab", "validate", "--topo", file)
		validate.Env = append(os.Environ(), "CLAB_VERSION_CHECK=disable")
		if output, err := validate.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", file, err, output)
		}
		text, _ := os.ReadFile(file)
		for _, unread := range []string{"groups:", "kinds:", "type:", "interface:"} {
			if strings.Contains(string(text), unread) {
				t.Errorf("%s has %s, which Clabernetes does not read", file, unread)
			}
		}
	}
}
