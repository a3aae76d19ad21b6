//go:build unix

package wholefile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
)

func TestAFileIsReplacedOnlyAtCommitAndKeepsItsLinksAndMode(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	testkit.Must(t, os.WriteFile(file, []byte("old"), 0o640))
	testkit.Must(t, os.Symlink("file", link))
	expect := func(want string, entryCount int) {
		t.Helper()
		text, _ := os.ReadFile(file)
		info, _ := os.Stat(file)
		entries, _ := os.ReadDir(dir)
		if string(text) != want || info.Mode().Perm() != 0o640 || len(entries) != entryCount {
			t.Errorf("the file has %q and %v, among %v", text, info.Mode(), entries)
		}
	}
	draft, err := wholefile.Prepare(link, []byte("new"), wholefile.Public)
	testkit.Must(t, err)
	expect("old", 3)
	draft.Discard()
	expect("old", 2)
	testkit.Must(t, wholefile.Write(link, []byte("new"), wholefile.Public))
	expect("new", 2)
}

func TestADeviceIsWrittenAndNeverReplaced(t *testing.T) {
	testkit.Must(t, wholefile.Write(os.DevNull, []byte("text"), wholefile.Public))
	if info, _ := os.Stat(os.DevNull); info.Mode().IsRegular() {
		t.Fatal("the device has been replaced")
	}
	path := filepath.Join(t.TempDir(), "missing", "file")
	if err := wholefile.Write(path, nil, wholefile.Public); err == nil ||
		!strings.Contains(err.Error(), path+": no such") {
		t.Errorf("the error is %v", err)
	}
}
