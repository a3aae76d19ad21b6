// Package runtime turns a plan into running nodes, and gives the controller a hold on each.
//
// The built-in runtime is one process that is PID 1 of its own PID namespace, and holds
// the nodes' network namespaces by descriptor alone. When it ends, however it ends, the
// kernel kills every process of the lab and frees every link: there is nothing to clean up.
package runtime

import (
	"errors"
	"fmt"
	"net"
	"os"
	goruntime "runtime"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const threadNamespace = "/proc/thread-self/ns/net"

// A Namespace is one node's network.
type Namespace struct {
	file *os.File
	// Netlink speaks to the namespace from any goroutine.
	Netlink *netlink.Handle
}

// onSpareThread runs a function on a thread that is thrown away afterwards, whatever namespaces it has joined.
func onSpareThread(run func() error) error {
	done := make(chan error)
	go func() {
		goruntime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The main thread cannot be thrown away. While we hold it, the next try gets another.
			defer goruntime.UnlockOSThread()
			done <- onSpareThread(run)
			return
		}
		done <- run()
	}()
	return <-done
}

// NewNamespace makes an empty network namespace, which lasts while it is open or in use.
func NewNamespace() (*Namespace, error) {
	var ns *Namespace
	err := onSpareThread(func() (err error) {
		if err = unix.Unshare(unix.CLONE_NEWNET); errors.Is(err, unix.ENOSPC) {
			return errors.New("the kernel allows no more network namespaces; raise the sysctl user.max_net_namespaces")
		} else if err != nil {
			return fmt.Errorf("make a network namespace: %w", err)
		}
		ns, err = OpenNamespace(threadNamespace)
		return err
	})
	return ns, err
}

// OpenNamespace takes hold of the network namespace that a path leads to.
func OpenNamespace(path string) (*Namespace, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	ns := &Namespace{file: file}
	if err := ns.Do(func() (err error) { ns.Netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE); return err }); err != nil {
		file.Close()
		return nil, err
	}
	return ns, nil
}

// Do runs a function inside the namespace. Sockets that it opens and processes that it starts stay there.
// It must change nothing else of its thread's, which is used again: making one costs more than most such functions.
func (ns *Namespace) Do(run func() error) error {
	done := make(chan error)
	go func() {
		goruntime.LockOSThread()
		home, err := os.Open(threadNamespace)
		if err == nil {
			defer home.Close()
			err = ns.visit(home, run)
		}
		done <- err
	}()
	return <-done
}

// visit unlocks its thread only once that is home. Go ends a thread that is left locked.
func (ns *Namespace) visit(home *os.File, run func() error) error {
	// A container's own process may not call setns, and has no need to.
	if sameFile(ns.file, home) {
		goruntime.UnlockOSThread()
		return run()
	}
	if err := ns.join(); err != nil {
		return err
	}
	err := run()
	if unix.Setns(int(home.Fd()), unix.CLONE_NEWNET) == nil {
		goruntime.UnlockOSThread()
	}
	return err
}

func (ns *Namespace) join() error {
	if err := unix.Setns(ns.Descriptor(), unix.CLONE_NEWNET); err != nil {
		return fmt.Errorf("enter a network namespace: %w", err)
	}
	return nil
}

func sameFile(a, b *os.File) bool {
	first, _ := a.Stat()
	second, _ := b.Stat()
	return first != nil && second != nil && os.SameFile(first, second)
}

// Descriptor returns the namespace's open file.
func (ns *Namespace) Descriptor() int { return int(ns.file.Fd()) }

// Socket opens a socket in the namespace.
func (ns *Namespace) Socket(domain, kind, protocol int) (fd int, err error) {
	err = ns.Do(func() (err error) {
		fd, err = unix.Socket(domain, kind|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, protocol)
		return err
	})
	return fd, err
}

// Dial connects to a Unix socket. An abstract one is looked for in the namespace.
func (ns *Namespace) Dial(socket string) (conn *net.UnixConn, err error) {
	err = ns.Do(func() (err error) {
		conn, err = net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: socket})
		return err
	})
	return conn, err
}

// Peer returns who is at the other end of a Unix socket.
func Peer(conn *net.UnixConn) (peer *unix.Ucred, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	controlErr := raw.Control(func(fd uintptr) { peer, err = unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED) })
	return peer, errors.Join(controlErr, err)
}

// Close lets go of the namespace.
func (ns *Namespace) Close() {
	ns.Netlink.Close()
	ns.file.Close()
}
