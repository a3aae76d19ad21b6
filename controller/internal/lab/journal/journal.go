// Package journal remembers the commands that have changed a lab, so that they can be saved as a script.
//
// It is bounded. Once it is full it says so and records no more, since a script with a gap would reach other tables.
package journal

import (
	"strconv"
	"strings"
	"sync"

	"google.golang.org/protobuf/proto"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// limit bounds the commands kept, plus the rows that they changed.
const limit = 20_000

// A Journal is safe for concurrent use. The zero value is empty.
type Journal struct {
	mu        sync.Mutex
	entries   []*entry
	size      int
	truncated bool
}

// An entry keeps its outcome encoded, since a tree of messages takes more memory.
type entry struct {
	command string
	outcome []byte // nil until it has come
}

// Record notes a command in its turn. Its outcome may come later, or never if the caller gives up waiting.
func (j *Journal) Record(command string) (complete func(*pb.Outcome)) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.truncated = j.truncated || j.size >= limit
	if j.truncated {
		return func(*pb.Outcome) {}
	}
	added := &entry{command: command}
	j.entries = append(j.entries, added)
	j.size++
	return func(outcome *pb.Outcome) {
		j.mu.Lock()
		defer j.mu.Unlock()
		kept := proto.CloneOf(outcome)
		kept.Refusals = nil
		// Text that is not UTF-8 is the only error, and such an outcome could not be sent either.
		added.outcome, _ = proto.MarshalOptions{}.MarshalAppend([]byte{}, kept)
		j.size += len(outcome.GetChanges())
	}
}

// Truncate notes that commands are missing. No more are recorded, since a script of them would mislead.
func (j *Journal) Truncate() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.truncated = true
}

// Read returns a copy of the entries, and whether any are missing.
func (j *Journal) Read() (entries []*pb.JournalEntry, truncated bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, kept := range j.entries {
		read := &pb.JournalEntry{Command: kept.command}
		if kept.outcome != nil {
			read.Outcome = &pb.Outcome{}
			_ = proto.Unmarshal(kept.outcome, read.Outcome) // Record wrote it
		}
		entries = append(entries, read)
	}
	return entries, j.truncated
}

// Quoted writes a value so that a script reads it as one word.
func Quoted(value string) string {
	if value == "" || strings.ContainsAny(value, " \t#'\"\\") {
		return strconv.Quote(value)
	}
	return value
}
