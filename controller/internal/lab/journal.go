package lab

import (
	"context"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// journalLimit bounds the commands kept, plus the rows that they changed.
const journalLimit = 20_000

type journal struct {
	// born is when the routers were first released.
	born      time.Time
	entries   []*pb.JournalEntry
	size      int
	truncated bool
}

// record notes a command in its turn. Its outcome may come later, or never if the caller gives up waiting.
func (l *Lab) record(command string) (complete func(*pb.Outcome)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	j := &l.journal
	if j.truncated = j.truncated || j.size >= journalLimit; j.truncated {
		return func(*pb.Outcome) {}
	}
	entry := &pb.JournalEntry{Command: command}
	j.entries, j.size = append(j.entries, entry), j.size+1
	return func(outcome *pb.Outcome) {
		l.mu.Lock()
		defer l.mu.Unlock()
		outcome.Refusals = nil
		entry.Outcome, j.size = outcome, j.size+len(outcome.GetChanges())
	}
}

// GetJournal returns the commands that have changed the lab.
func (l *Lab) GetJournal(context.Context, *pb.GetJournalRequest) (*pb.GetJournalResponse, error) {
	spec := l.plan.WithoutSecrets()
	l.mu.Lock()
	defer l.mu.Unlock()
	return proto.CloneOf(&pb.GetJournalResponse{
		LabFile: spec.Text, StartedPaused: spec.Step, Settings: spec.Settings, Entries: l.journal.entries, Truncated: l.journal.truncated,
	}), nil
}

// Quoted writes a value so that a script reads it as one word.
func Quoted(value string) string {
	if strings.ContainsAny(value, " \t#'\"\\") {
		return strconv.Quote(value)
	}
	return value
}
