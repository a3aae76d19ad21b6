//go:build linux

package linux

import (
	"context"
	"errors"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

type execStream = grpc.BidiStreamingServer[pb.ExecRequest, pb.ExecResponse]

// Exec runs a command in the node, and relays its input and output.
func (m *Machine) Exec(start *pb.ExecStart, stream execStream) error {
	ends, err := openEnds(start.GetTerminal())
	defer closeAll(ends.ours)
	var process *Process
	if err == nil {
		process, err = m.Run(Command{
			Args: start.GetCommand(), Env: start.GetEnv(), Directory: start.GetDirectory(), Files: ends.theirs,
			Terminal: ends.terminal,
		})
	}
	closeAll(ends.theirs)
	if err != nil {
		return err
	}
	defer context.AfterFunc(stream.Context(), func() { process.Signal(unix.SIGKILL) })()
	go ends.feed(stream, process)
	ends.forward(stream, process)
	return stream.Send(&pb.ExecResponse{Output: &pb.ExecResponse_ExitCode{ExitCode: int32(process.ExitCode())}})
}

// ends are the two sides of a command's standard files. With a terminal, we have no third.
type ends struct {
	ours, theirs [3]*os.File
	terminal     bool
}

func closeAll(files [3]*os.File) {
	for _, file := range files {
		file.Close()
	}
}

func openEnds(size *pb.WindowSize) (e ends, err error) {
	if size == nil {
		var failures [3]error
		e.theirs[0], e.ours[0], failures[0] = os.Pipe()
		e.ours[1], e.theirs[1], failures[1] = os.Pipe()
		e.ours[2], e.theirs[2], failures[2] = os.Pipe()
		return e, errors.Join(failures[:]...)
	}
	blocking, terminal, err := pty.Open()
	if err != nil {
		return e, err
	}
	defer blocking.Close()
	// The library's file cannot be interrupted; a non-blocking copy can.
	fd, err := unix.FcntlInt(blocking.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	err = errors.Join(err, unix.SetNonblock(fd, true))
	master := os.NewFile(uintptr(fd), "terminal")
	e = ends{ours: [3]*os.File{master, master}, theirs: [3]*os.File{terminal, terminal, terminal}, terminal: true}
	e.resize(size)
	return e, err
}

func (e ends) resize(size *pb.WindowSize) {
	if raw, err := e.ours[0].SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // a pipe has no size
			_ = unix.IoctlSetWinsize(int(fd), unix.TIOCSWINSZ, &unix.Winsize{
				Row: uint16(size.GetRows()), Col: uint16(size.GetColumns()),
			})
		})
	}
}

func (e ends) feed(stream execStream, process *Process) {
	for {
		request, err := stream.Recv()
		if (err != nil || request.GetCloseStdin()) && !e.terminal {
			e.ours[0].Close()
		}
		switch {
		case err != nil:
			return
		case request.GetResize() != nil:
			e.resize(request.GetResize())
		case request.GetSignal() != 0:
			process.Signal(syscall.Signal(request.GetSignal()))
		default:
			_, _ = e.ours[0].Write(request.GetStdin()) // a command need not read its input
		}
	}
}

// forward returns when the command has ended and all that it wrote is sent. It does not
// wait for the files to close, since something left in the background may hold them.
func (e ends) forward(stream execStream, process *Process) {
	var sending sync.Mutex
	var copies sync.WaitGroup
	for i, file := range e.ours {
		if i == 0 || file == nil {
			continue
		}
		copies.Go(func() {
			copyOutput(file, func(data []byte) bool {
				response := &pb.ExecResponse{Output: &pb.ExecResponse_Stdout{Stdout: data}}
				if i == 2 {
					response.Output = &pb.ExecResponse_Stderr{Stderr: data}
				}
				sending.Lock()
				defer sending.Unlock()
				return stream.Send(response) == nil
			})
		})
	}
	<-process.Done
	for _, file := range e.ours[1:] {
		_ = file.SetReadDeadline(time.Now()) // fails for the file that a terminal lacks
	}
	copies.Wait()
}

// copyOutput reads until the end, or after a deadline only what is there already.
func copyOutput(file *os.File, send func([]byte) bool) {
	const chunk, mostLeft = 32 << 10, 64
	for left := mostLeft; left > 0; {
		data := make([]byte, chunk)
		n, err := file.Read(data)
		if raw, rawErr := file.SyscallConn(); errors.Is(err, os.ErrDeadlineExceeded) && rawErr == nil {
			left--
			_ = raw.Control(func(fd uintptr) { n, _ = unix.Read(int(fd), data) })
		}
		if n <= 0 || !send(data[:n]) {
			return
		}
	}
}
