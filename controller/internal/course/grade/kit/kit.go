// Package kit holds the programs that `riplab grade` hands out: starters for students, and adapters for courses.
package kit

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

//go:embed starters/*/router.* adapters/*.py
var files embed.FS

var starters = map[string]string{"python": "starters/python/router.py", "go": "starters/go/router.go"}

// Starter returns the source of a router that speaks the protocol, and does no routing.
func Starter(language string) (string, error) {
	path, isKnown := starters[strings.ToLower(language)]
	if !isKnown {
		return "", fmt.Errorf("there is no starter in %q%s", language,
			textfile.Suggest(language, slices.Sorted(maps.Keys(starters))))
	}
	text, err := files.ReadFile(path)
	return string(text), err
}

// Adapt turns a command that ends with a student's file into one that runs that file under a course's adapter.
// The adapters are written to a folder, which the caller owns.
func Adapt(course string, command []string, folder string) ([]string, error) {
	file := command[len(command)-1]
	if len(command) < 2 || !strings.HasSuffix(file, ".py") {
		return nil, fmt.Errorf("name Python and then the student's file, as in: --course %s -- python3 FILE", course)
	}
	if _, err := os.Stat(file); err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", file, errors.Unwrap(err))
	}
	adapters, _ := fs.Sub(files, "adapters") // the name is valid
	if err := os.CopyFS(folder, adapters); err != nil {
		return nil, err
	}
	adapter := filepath.Join(folder, course+"_adapter.py")
	return slices.Insert(slices.Clone(command), len(command)-1, adapter), nil
}
