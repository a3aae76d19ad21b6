package sim

import (
	"bytes"
	"io"
	"sync"
)

// A logFile is a router's log, in memory. It may be read from outside the network while it grows.
type logFile struct {
	mu   sync.Mutex
	text []byte
}

func (f *logFile) Write(line []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.text = append(f.text, line...)
	return len(line), nil
}

func (f *logFile) open() io.ReadSeekCloser { return &logReader{file: f} }

type logReader struct {
	file   *logFile
	offset int64
}

// current returns a reader of the log as it is now, at our place in it.
func (r *logReader) current() *bytes.Reader {
	r.file.mu.Lock()
	defer r.file.mu.Unlock()
	reader := bytes.NewReader(r.file.text)
	_, _ = reader.Seek(r.offset, io.SeekStart) // the offset is never negative
	return reader
}

func (r *logReader) Read(into []byte) (int, error) {
	n, err := r.current().Read(into)
	r.offset += int64(n)
	return n, err
}

func (r *logReader) Seek(offset int64, whence int) (int64, error) {
	at, err := r.current().Seek(offset, whence)
	if err == nil {
		r.offset = at
	}
	return at, err
}

func (*logReader) Close() error { return nil }
