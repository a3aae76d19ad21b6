package testkit

import (
	"flag"
	"path/filepath"
	"testing"
)

var record = flag.String("record", "", "write the promises into this release's folder, in place of checking them")

// IsBeingRecorded reports whether scripts/record-release is filling a release's folder.
func IsBeingRecorded(release string) bool { return release == *record }

// EachRelease runs a test on the folder of each release.
func EachRelease(t *testing.T, test func(t *testing.T, release string)) {
	for _, release := range Released(t, "") {
		t.Run(filepath.Base(release), func(t *testing.T) { test(t, release) })
	}
}

// Released lists the files of all releases that match a pattern. The test fails if there are none.
func Released(t *testing.T, pattern string) []string {
	files, _ := filepath.Glob(filepath.Join(Root(), ".ci/released/*", pattern))
	if len(files) == 0 {
		t.Fatalf("no release has recorded %q", pattern)
	}
	return files
}
