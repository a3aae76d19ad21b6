package playground

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/labfile"
)

const twoRouters = `hostname R1
interface GigabitEthernet0/0
 ip address 10.0.12.1 255.255.255.0
interface Loopback0
 ip address 10.1.1.1 255.255.255.255
router rip
 version 2
 network 10.0.0.0
hostname R2
interface GigabitEthernet0/0
 ip address 10.0.12.2 255.255.255.0
router rip
 version 2
 network 10.0.0.0
`

// recordLinks stores a link of each kind, beside the script that the page downloads for it.
func recordLinks(t *testing.T, s *Service, folder string) {
	lecture, err := labfile.OpenScript("count-to-infinity")
	testkit.Must(t, err)
	pasted := must[wasRead](t, s, "read", readRequest{Bytes: []byte(twoRouters)}).Link.Story
	pasted.After, pasted.Steps = strings.Count(pasted.Script, "\n"), []string{"round"}
	for name, story := range map[string]Story{
		"lecture": {Script: lecture.Body},
		"pasted":  pasted,
		"drawn": {
			Script: "links A-B B-C:4 A-C:9\n", Places: map[string][2]float64{"A": {0, 0}, "B": {200, 0}},
			After: 1, Steps: []string{"round --until-stable", "link down B C", "tick 6s"},
		},
	} {
		link := must[string](t, s, "link", Link{Story: story})
		script := must[file](t, s, "script", story).Text
		testkit.Must(t, os.WriteFile(filepath.Join(folder, name+".link"), []byte(link+"\n"), 0o644))
		testkit.Must(t, os.WriteFile(filepath.Join(folder, name+".lecture"), []byte(script), 0o644))
	}
}

// The downloaded script ends with the tables that the link's steps led to.
func TestPromisedLinksLeadToTheSameTables(t *testing.T) {
	s := newService(t)
	testkit.EachRelease(t, func(t *testing.T, release string) {
		if testkit.IsBeingRecorded(release) {
			recordLinks(t, s, filepath.Join(release, "links"))
		}
	})
	for _, path := range testkit.Released(t, "links/*.link") {
		fragment, err := os.ReadFile(path)
		testkit.Must(t, err)
		want, err := os.ReadFile(strings.TrimSuffix(path, ".link") + ".lecture")
		testkit.Must(t, err)
		link := must[Link](t, s, "follow", map[string]string{"fragment": string(fragment)})
		if diff := cmp.Diff(string(want), must[file](t, s, "script", link.Story).Text); diff != "" {
			t.Errorf("%s: %s", path, diff)
		}
		if failures := must[struct{ Failures []string }](t, s, "play", link).Failures; len(failures) > 0 {
			t.Errorf("%s: %q", path, failures)
		}
	}
}
