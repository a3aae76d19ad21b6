//go:build linux

package e2e_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/ui/cli"
	"github.com/riplab/riplab/router/config"
)

// readAll joins the repository's files that have an ending.
func readAll(t *testing.T, ending string) string {
	var all strings.Builder
	testkit.Must(t, filepath.WalkDir(testkit.Root(), func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, ending) {
			text, _ := os.ReadFile(path)
			all.Write(text)
		}
		return err
	}))
	return all.String()
}

func TestDocsNameEverySettingAndCommandAndOnlyRealTests(t *testing.T) {
	docs, tests := readAll(t, ".md"), readAll(t, "_test.go")
	var names []string
	for _, setting := range slices.Concat(config.Describe(), config.DescribeInterface(), config.DescribeKey()) {
		names = append(names, setting.Name)
	}
	for _, command := range cli.Commands().Commands() {
		if !command.Hidden {
			names = append(names, command.Name())
		}
	}
	for _, name := range names {
		if !regexp.MustCompile("`(riplab )?" + name + "[` :=]").MatchString(docs) {
			t.Errorf("no page mentions %s", name)
		}
	}
	for _, match := range regexp.MustCompile("`(Test[A-Z]\\w+)`").FindAllStringSubmatch(docs, -1) {
		if !strings.Contains(tests, "func "+match[1]+"(") {
			t.Errorf("there is no %s", match[1])
		}
	}
}
