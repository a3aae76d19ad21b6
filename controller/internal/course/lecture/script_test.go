package lecture_test

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/router/textfile"
)

// cobra keeps for ever each flag that has a completion, and the page plays lectures all day.
func TestScriptLinesLeaveNoMemoryBehind(t *testing.T) {
	const lines, mostPerLine = 500, 200
	liveAfterParsing := func() int64 {
		body := "lab five-node\n" + strings.Repeat("link flap A B\n", lines)
		if _, err := lecture.Parse(labfile.Script{Source: "long", Body: body}, nil); err != nil {
			t.Fatal(err)
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before := liveAfterParsing()
	if perLine := (liveAfterParsing() - before) / lines; perLine > mostPerLine {
		t.Errorf("each line leaves %d bytes", perLine)
	}
}

func FuzzScript(f *testing.F) {
	for _, name := range labfile.LectureNames() {
		text, _ := labfile.BundledLecture(name)
		f.Add(text.Body)
	}
	f.Fuzz(func(t *testing.T, body string) {
		// With no folder, a script can name only bundled labs.
		if _, err := lecture.Parse(labfile.Script{Source: "fuzz", Body: body}, nil); err != nil &&
			!errors.As(err, new(textfile.Problems)) {
			t.Fatalf("a mistake without its place: %v", err)
		}
	})
}
