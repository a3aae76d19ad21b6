package instance

import (
	"context"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// Down returns when every process of the lab is gone.
func (i Instance) Down(ctx context.Context) error {
	if i.Runtime == runtime.Containerlab {
		if err := destroy(ctx, i.Name); err != nil || i.dir == "" {
			return err
		}
	}
	return i.endController(ctx)
}

// endController sends the controller no request, so it can end a controller that is stuck or still starting.
func (i Instance) endController(ctx context.Context) error {
	ctx, cancel := i.withDownLimit(ctx)
	defer cancel()
	process := -1
	defer func() { unix.Close(process) }()
	return runtime.Await(ctx, func() (gone bool, err error) {
		if process < 0 {
			process = i.killController()
		}
		// PID 1 of a namespace counts as ended only when all the others have.
		if ended, _ := unix.Poll([]unix.PollFd{{Fd: int32(process), Events: unix.POLLIN}}, 0); process >= 0 &&
			ended <= 0 {
			return false, nil
		}
		err = withStore(func(string) error {
			alive, err := sweep(i.dir)
			gone = !alive || process >= 0 // a lock that outlives the process is a new lab's
			return err
		})
		return gone, err
	})
}

// killController returns a descriptor of the process behind the lab's socket, or -1 if there is none yet.
func (i Instance) killController() int {
	conn, err := i.dial()
	if err != nil {
		return -1
	}
	defer conn.Close()
	peer, err := linux.Peer(conn)
	if err != nil {
		return -1
	}
	process, err := unix.PidfdOpen(int(peer.Pid), 0)
	if err != nil {
		return -1
	}
	// From inside the lab SIGKILL cannot reach its PID 1, and SIGTERM can. Neither fails unless it has ended.
	_ = unix.PidfdSendSignal(process, unix.SIGTERM, nil, 0)
	_ = unix.PidfdSendSignal(process, unix.SIGKILL, nil, 0)
	return process
}
