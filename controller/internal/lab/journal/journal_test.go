package journal_test

import (
	"testing"

	"github.com/riplab/riplab/controller/internal/lab/journal"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func TestAFullJournalSaysSoAndKeepsItsStart(t *testing.T) {
	var j journal.Journal
	j.Record("first")(&pb.Outcome{Changes: make([]*pb.Change, 20_000), Refusals: make([]*pb.Decision, 1)})
	if _, truncated := j.Read(); truncated {
		t.Error("it is truncated, and nothing is missing")
	}
	j.Record("second")(&pb.Outcome{})
	entries, truncated := j.Read()
	if !truncated || len(entries) != 1 || entries[0].GetCommand() != "first" ||
		entries[0].GetOutcome().GetRefusals() != nil {
		t.Errorf("%d entries, truncated: %t", len(entries), truncated)
	}
}
