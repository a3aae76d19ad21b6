package cli

import (
	"errors"
	"testing"

	"github.com/riplab/riplab/controller/internal/catalog"
	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/router/textfile"
)

func FuzzScript(f *testing.F) {
	for _, name := range catalog.LectureNames() {
		text, _ := catalog.BundledLecture(name)
		f.Add(text.Body)
	}
	f.Fuzz(func(t *testing.T, body string) {
		// With no folder, a script can name only bundled labs.
		if _, err := lecture.Parse(catalog.Text{Source: "fuzz", Body: body}, shell{}, nil); err != nil && !errors.As(err, new(textfile.Problems)) {
			t.Fatalf("a mistake without its place: %v", err)
		}
	})
}
