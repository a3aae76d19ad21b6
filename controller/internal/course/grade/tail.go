package grade

import (
	"strings"
	"sync"
)

// A Tail is a writer that keeps only the end of what a program prints. It is safe for concurrent use.
type Tail struct {
	mu      sync.Mutex
	end     []byte
	written int64
}

// Write keeps the end of the text.
func (t *Tail) Write(text []byte) (int, error) {
	const room = 16 << 10
	t.mu.Lock()
	defer t.mu.Unlock()
	t.written += int64(len(text))
	t.end = append(t.end, text[max(len(text)-room, 0):]...)
	t.end = t.end[max(len(t.end)-room, 0):]
	return len(text), nil
}

// Written counts all the bytes, kept or not.
func (t *Tail) Written() int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.written
}

// Lines returns the last few that are not empty.
func (t *Tail) Lines() []string {
	const most = 12
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines []string
	for line := range strings.Lines(string(t.end)) {
		if line = strings.TrimRight(line, " \t\r\n"); line != "" {
			lines = append(lines, Shorten(line))
		}
	}
	return lines[max(len(lines)-most, 0):]
}

// Shorten cuts a program's line to a length that can be shown.
func Shorten(line string) string {
	const longest = 200
	if len(line) > longest {
		line = line[:longest] + "…"
	}
	return strings.ToValidUTF8(line, "?")
}
