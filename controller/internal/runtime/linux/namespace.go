//go:build linux

// Package linux has the two runtimes whose nodes are network namespaces: netns and containerlab.
//
// Both read and command a node in the same way, by netlink and by sockets opened inside its namespace.
// They differ in who makes the nodes. Build makes them here, and Attach takes hold of containerlab's.
//
// The netns runtime is one process that is PID 1 of its own PID namespace, and holds
// the nodes' network namespaces by descriptor alone. When it ends, however it ends, the
// kernel kills every process of the lab and frees every link: there is nothing to clean up.
package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	goruntime "runtime"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// A Namespace is one node's network.
type Namespace struct {
	handle netns.NsHandle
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
	err := onSpareThread(func() error {
		// netns.New would look the thread up by its number, which is not the one in /proc in a PID namespace.
		if err := unix.Unshare(unix.CLONE_NEWNET); errors.Is(err, unix.ENOSPC) {
			return errors.New("the kernel allows no more network namespaces; raise the sysctl user.max_net_namespaces")
		} else if err != nil {
			return fmt.Errorf("make a network namespace: %w", err)
		}
		var err error
		ns, err = OpenNamespace(threadNamespace)
		return err
	})
	return ns, err
}

const threadNamespace = "/proc/thread-self/ns/net"

// OpenNamespace takes hold of the network namespace that a path leads to.
func OpenNamespace(path string) (*Namespace, error) {
	handle, err := netns.GetFromPath(path)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	ns := &Namespace{handle: handle}
	if err := ns.Do(func() (err error) {
		ns.Netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE)
		return err
	}); err != nil {
		handle.Close()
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
		home, err := netns.GetFromPath(threadNamespace)
		if err == nil {
			defer home.Close()
			err = ns.visit(home, run)
		}
		done <- err
	}()
	return <-done
}

// visit unlocks its thread only once the thread is back in its own namespace. Go ends a thread that is left locked.
func (ns *Namespace) visit(home netns.NsHandle, run func() error) error {
	// A container's own process may not call setns, and has no need to.
	if ns.handle.Equal(home) {
		goruntime.UnlockOSThread()
		return run()
	}
	if err := ns.join(); err != nil {
		return err
	}
	err := run()
	if netns.Set(home) == nil {
		goruntime.UnlockOSThread()
	}
	return err
}

func (ns *Namespace) join() error {
	if err := netns.Set(ns.handle); err != nil {
		return fmt.Errorf("enter a network namespace: %w", err)
	}
	return nil
}

// Descriptor returns the namespace's open file.
func (ns *Namespace) Descriptor() int { return int(ns.handle) }

// AddVeth joins the namespace to another by a veth pair. The index must be one that the far end will not get:
// if both ends had the same index, the kernel would report a change of carrier up to a second late.
func (ns *Namespace) AddVeth(name string, index int, far *Namespace, farName string, mtu int) error {
	attributes := netlink.NewLinkAttrs()
	attributes.Name, attributes.Index, attributes.MTU = name, index, mtu
	// By default each end gets a queue for every processor.
	attributes.NumTxQueues, attributes.NumRxQueues = 1, 1
	veth := netlink.NewVeth(attributes)
	veth.PeerName, veth.PeerNamespace = farName, netlink.NsFd(far.handle)
	return ns.Netlink.LinkAdd(veth)
}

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
	controlErr := raw.Control(func(fd uintptr) {
		peer, err = unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
	})
	return peer, errors.Join(controlErr, err)
}

// Close lets go of the namespace.
func (ns *Namespace) Close() {
	ns.Netlink.Close()
	ns.handle.Close()
}
