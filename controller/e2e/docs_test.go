//go:build linux

package e2e_test

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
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

// readAll returns the repository's files that have an ending, by their paths.
func readAll(t *testing.T, ending string) map[string]string {
	files := map[string]string{}
	testkit.Must(t, filepath.WalkDir(testkit.Root(), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", ".tools", "dist"}, entry.Name()) {
			return fs.SkipDir
		}
		if err == nil && strings.HasSuffix(path, ending) {
			text, _ := os.ReadFile(path)
			files[path] = string(text)
		}
		return err
	}))
	return files
}

func joinAll(t *testing.T, ending string) string {
	return strings.Join(slices.Collect(maps.Values(readAll(t, ending))), "\n")
}

func TestTheDocsGiveEachSettingARowWithItsRealDefaults(t *testing.T) {
	t.Parallel()
	docs := joinAll(t, ".md")
	for _, setting := range slices.Concat(config.Describe(), config.DescribeInterface(), config.DescribeKey()) {
		if !regexp.MustCompile("(?m)^\\| [^|]*`" + setting.Name + "[`:][^|]*\\|").MatchString(docs) {
			t.Errorf("no table describes %s", setting.Name)
		}
	}
	page := readAll(t, "router.md")[filepath.Join(testkit.Root(), "docs/router.md")]
	rows := regexp.MustCompile("(?m)^\\| `([a-z-]+)` \\|"+strings.Repeat(" ([^|]+) \\|", 5)).FindAllStringSubmatch(page,
		-1)
	if len(rows) < 30 {
		t.Fatalf("the table of settings has %d rows", len(rows))
	}
	for _, row := range rows {
		for column, profile := range []string{"fast", "rfc", "lecture", "textbook"} {
			name, documented := row[1], row[2+column]
			var usual, written config.Config
			testkit.Must(t, errors.Join(usual.Set("profile", profile), written.Set("profile", profile)))
			if strings.Contains(documented, "set by the lab") {
				continue
			}
			err := written.Set(name, documented)
			if want := usual.Settings().Map()[name]; err != nil || written.Settings().Map()[name] != want {
				t.Errorf("under %s, %s is %s, and the docs say %s (%v)", profile, name, want, documented, err)
			}
		}
	}
}

func TestTheDocsShowEveryCommandAndOnlyRealFlags(t *testing.T) {
	t.Parallel()
	page := readAll(t, "commands.md")[filepath.Join(testkit.Root(), "docs/commands.md")]
	root, docs := cli.Commands(), joinAll(t, ".md")
	for _, verb := range root.Commands() {
		if !verb.Hidden && !regexp.MustCompile("(?m)^\\| [^|]*`"+verb.Name()+"[` ]").MatchString(page) {
			t.Errorf("docs/commands.md has no row for %s", verb.Name())
		}
	}
	// A command is shown after "riplab", or at the start of some code. Its flags end at "--", a pipe or a comment.
	shown := regexp.MustCompile("(?m)(?:\\briplab |`)([a-z][a-z-]+" +
		"(?: (?:[^ `#|\\n\"-][^ `\\n]*|\"[^\"\\n]*\"|-+\\w[^ `\\n]*))*)")
	for _, match := range shown.FindAllStringSubmatch(docs, -1) {
		words := strings.Fields(regexp.MustCompile(`"[^"]*"|\\\|\w+`).ReplaceAllString(match[1], ""))
		cmd, _, err := root.Find(words[:min(len(words), 2)])
		if err != nil || cmd == root || cmd.HasSubCommands() {
			continue
		}
		for _, flag := range regexp.MustCompile(`--([a-z][\w-]+)`).FindAllStringSubmatch(strings.Join(words, " "), -1) {
			if cmd.Flag(flag[1]) == nil {
				t.Errorf("`%s`: %s has no flag %s", match[1], cmd.CommandPath(), flag[0])
			}
		}
	}
}

func TestTheDocsLinkOnlyToWhatExists(t *testing.T) {
	t.Parallel()
	pages, tests := readAll(t, ".md"), joinAll(t, "_test.go")
	anchorsOf := func(page string) (anchors []string) {
		for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
			words := regexp.MustCompile(`[^\pL\d -]`).ReplaceAllString(strings.ToLower(heading[1]), "")
			anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
		}
		return anchors
	}
	for path, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^:)#]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(page, -1) {
			target := filepath.Join(filepath.Dir(path), cmp.Or(link[1], filepath.Base(path)))
			if _, err := os.Stat(target); err != nil || link[2] != "" &&
				!slices.Contains(anchorsOf(pages[target]), link[2]) {
				t.Errorf("%s links to %s, which does not exist", path, link[0])
			}
		}
		for _, match := range regexp.MustCompile("`(Test[A-Z]\\w+)`").FindAllStringSubmatch(page, -1) {
			if !strings.Contains(tests, "func "+match[1]+"(") {
				t.Errorf("%s names %s, which does not exist", path, match[1])
			}
		}
	}
}
