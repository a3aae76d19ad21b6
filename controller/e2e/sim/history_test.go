package sim_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// history plays a story on a lab, and returns every event and all that the commands print.
// If it is nosy, it reads the lab between the commands too.
func history(t *testing.T, s story, seed uint64, nosy bool) string {
	lines := strings.Split(strings.TrimSpace(s.script()), "\n")
	l := startWith(t, lines[0], seed)
	defer l.conn.(io.Closer).Close()
	client := pb.NewLabClient(l.conn)
	stream, err := client.Watch(t.Context(), &pb.WatchRequest{All: true, Refusals: true, Packets: true, Marks: true})
	testkit.Must(t, err)
	_, err = stream.Header()
	testkit.Must(t, err)
	var text strings.Builder
	for _, line := range append(lines[1:], "routes -f json", "status -f json", "node start A") {
		output, _ := l.try(line) // a ping may fail
		text.WriteString(output)
		if nosy {
			l.run("routes --all")
			l.run("bellman-ford")
			_, _ = l.try("why A B") // A may be stopped
		}
	}
	marked, err := client.Mark(t.Context(), &pb.MarkRequest{})
	testkit.Must(t, err)
	for marks := marked.GetMarks(); marks > 0; {
		event, err := stream.Recv()
		testkit.Must(t, err)
		fmt.Fprintf(&text, "%.6f %s %s\n", event.GetUnixSeconds(), event.GetNode(), event.GetText())
		if event.GetKind() == "mark" {
			marks--
		}
	}
	return text.String()
}

func TestOneSeedGivesOneHistory(t *testing.T) {
	differing := 0
	const stories = 25
	for seed := range uint64(stories) {
		s := newStory(*firstSeed + seed)
		first := history(t, s, 7, false)
		if diff := cmp.Diff(first, history(t, s, 7, true)); diff != "" {
			t.Fatalf("%s\nplayed twice, differs:\n%.3000s", s.script(), diff)
		}
		if strings.ReplaceAll(history(t, s, 8, false), `"seed": "8"`, `"seed": "7"`) != first {
			differing++
		}
	}
	if differing < stories/2 {
		t.Errorf("another seed changes only %d of %d histories", differing, stories)
	}
}
