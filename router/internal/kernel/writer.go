//go:build linux

package kernel

import (
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/host"
)

const (
	// batchSize keeps a batch's errors, should all fail, within a default socket buffer.
	batchSize = 128
	// mostAhead is how many batches may wait for the kernel. It is more than one turn of the router fills.
	mostAhead = 16
)

// A batch is the netlink messages of one system call.
type batch struct {
	messages []byte
	prefixes []netip.Prefix // a message's sequence number indexes it
}

// A writer hands batches to the kernel, in order.
//
// The kernel takes longer over a route than the router does.
// So with a second processor, full batches go to a goroutine, and the router fills the next meanwhile.
type writer struct {
	fd   int
	port uint32
	// mustYield is set once BFD runs, whose goroutine must not wait while a write does.
	mustYield bool
	batch     *batch // being filled

	// full is nil unless the goroutine runs. It returns batches on spare, and closes done at its end.
	full, spare chan *batch
	done        chan struct{}
	isParallel  bool

	// These two belong to the goroutine while it runs.
	failures []error
	reply    []byte
}

func newWriter(fd int, port uint32) *writer {
	return &writer{
		fd: fd, port: port, batch: &batch{}, reply: make([]byte, 1024),
		spare: make(chan *batch, mostAhead), isParallel: runtime.GOMAXPROCS(0) > 1,
	}
}

// sendFull may return before the kernel has taken the batch.
func (w *writer) sendFull() {
	if !w.isParallel {
		w.write(w.batch)
		return
	}
	if w.full == nil {
		w.full, w.done = make(chan *batch, mostAhead), make(chan struct{})
		go w.writeAll(w.full, w.done)
	}
	w.full <- w.batch
	select {
	case w.batch = <-w.spare:
	default:
		w.batch = &batch{}
	}
}

func (w *writer) writeAll(full <-chan *batch, done chan<- struct{}) {
	defer close(done)
	for b := range full {
		w.write(b)
		select {
		case w.spare <- b:
		default:
		}
	}
}

// send returns when the kernel has taken everything queued.
func (w *writer) send() {
	if w.full != nil {
		close(w.full)
		<-w.done
		w.full = nil
	}
	w.write(w.batch)
}

// Flush does so too, and returns the writes that the kernel refused.
func (w *writer) Flush() []error {
	w.send()
	failures := w.failures
	w.failures = nil
	return failures
}

// write asks for no acknowledgements: the kernel works through the batch
// within the call, so whatever can be read afterwards is all of its errors.
func (w *writer) write(b *batch) {
	if len(b.prefixes) == 0 {
		return
	}
	write := writeNow
	if w.mustYield {
		write = unix.Write
	}
	if _, err := write(w.fd, b.messages); err != nil {
		w.failures = append(w.failures, fmt.Errorf("write %d routes: %w", len(b.prefixes), err))
	}
	for {
		n, err := receiveNow(w.fd, w.reply)
		if errors.Is(err, unix.ENOBUFS) {
			w.failures = append(w.failures, fmt.Errorf("read the kernel's errors: %w", err))
			continue
		}
		if err != nil {
			break
		}
		messages, _ := syscall.ParseNetlinkMessage(w.reply[:min(n, len(w.reply))])
		for _, message := range messages {
			w.noteReply(b, message)
		}
	}
	b.messages, b.prefixes = b.messages[:0], b.prefixes[:0]
}

func (w *writer) noteReply(b *batch, message syscall.NetlinkMessage) {
	if message.Header.Type != unix.NLMSG_ERROR || len(message.Data) < 4 || int(message.Header.Seq) >= len(b.prefixes) {
		return
	}
	errno := unix.Errno(-int32(native.Uint32(message.Data)))
	if errno != 0 && errno != unix.EEXIST && errno != unix.ESRCH {
		w.failures = append(w.failures, host.Refusal{Prefix: b.prefixes[message.Header.Seq], Cause: errno})
	}
}

// yieldFromNow has writes let other goroutines run.
func (w *writer) yieldFromNow() {
	w.send()
	w.mustYield = true
}

func (w *writer) close() error {
	w.send()
	return unix.Close(w.fd)
}
