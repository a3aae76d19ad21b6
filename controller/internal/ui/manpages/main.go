// Command manpages writes a page of the manual for each riplab command, into a folder.
package main

import (
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra/doc"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/controller/internal/ui/cli"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: manpages FOLDER")
	}
	root := cli.Commands()
	root.DisableAutoGenTag = true
	if err := doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "riplab"}, os.Args[1]); err != nil {
		log.Fatal(err)
	}
	if err := makeWayForDaemon(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

// makeWayForDaemon renames the page of `riplab router`, which man would show in place of riplab-router(8).
func makeWayForDaemon(folder string) error {
	page, moved := filepath.Join(folder, "riplab-router.1"), filepath.Join(folder, "riplab-router-verbs.1")
	if err := os.Rename(page, moved); err != nil {
		return err
	}
	rename := strings.NewReplacer("riplab-router(1)", "riplab-router-verbs(1)", "\nriplab-router - ",
		"\nriplab-router-verbs - ", `"RIPLAB-ROUTER"`, `"RIPLAB-ROUTER-VERBS"`)
	pages, err := filepath.Glob(filepath.Join(folder, "riplab*.1"))
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err == nil {
			err = wholefile.Write(page, []byte(rename.Replace(string(text))), wholefile.Public)
		}
		if err != nil {
			return err
		}
	}
	return err
}
