//go:build linux

// Package box gives a node's programs what they would have in a container: a root folder of
// their own, made of this machine's programs, and a view of no processes but theirs.
//
// What they write lands in memory and goes with the lab. That guards against accidents. It is
// no sandbox: a program that is root in the box and means harm has other ways.
//
// A graded program gets a Confinement instead, and init.go runs it there.
package box

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// Verb is the hidden command by which riplab becomes a box's PID 1.
const Verb = "_box"

// Namespaces are the namespaces that a box has beside its node's network namespace.
const Namespaces = unix.CLONE_NEWPID | unix.CLONE_NEWNS | unix.CLONE_NEWUTS | unix.CLONE_NEWIPC

// An Order describes a box.
type Order struct {
	// Scratch is an empty folder to mount on.
	Scratch  string
	Hostname string
	// Files are written into the box, by absolute path.
	Files map[string]string
	// Copies are files and folders of the machine, which are laid over the box's root in order.
	Copies []topology.Bind
	Binds  []topology.Bind
	// HasStandIns asks for the commands that the scripts of a Kathará lab expect.
	HasStandIns bool
}

// oldRoot is where the machine's files are while the box is built.
const oldRoot = "/.machine"

// Serve reads an order, builds the box, closes its output, and then reaps orphans for ever.
func Serve() error {
	var order Order
	if err := json.NewDecoder(os.Stdin).Decode(&order); err != nil || os.Getpid() != 1 {
		return errors.New("this command is riplab's own; use `riplab up`")
	}
	if err := order.build(); err != nil {
		return err
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals) // so that `kill 1` does not end the node
	os.Stdout.Close()
	os.Stderr.Close()
	for range signals {
		for pid := 1; pid > 0; {
			pid, _ = unix.Wait4(-1, nil, unix.WNOHANG, nil)
		}
	}
	return nil
}

func (o Order) build() error {
	if err := mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return err
	}
	slices.SortFunc(o.Binds, func(a, b topology.Bind) int { return strings.Compare(a.Target, b.Target) })
	var trees []*tree
	for _, bind := range o.Binds {
		if bind.Source == "" {
			continue // seed makes the empty folder
		}
		taken, err := takeTree(bind.Source, bind.Target, bind.ReadOnly)
		if err != nil {
			return fmt.Errorf("bind %s: %w", bind.Source, err)
		}
		trees = append(trees, taken)
	}
	root := filepath.Join(o.Scratch, "root")
	steps := []func() error{
		// From here on, no link among the lab's files can lead a step to write on the machine.
		func() error { return setAttributes("/", unix.MOUNT_ATTR_RDONLY) },
		func() error { return mount("tmpfs", o.Scratch, "tmpfs", 0, "mode=755") },
		func() error { return os.Mkdir(root, 0o755) },
		func() error { return o.seed(root) },
		func() error { return showPrograms(root) },
		func() error { return mountKernelFolders(root) },
		func() error { return bindMount(root, root, false) }, // a new root must be a mount
		func() error { return unix.PivotRoot(root, root+oldRoot) },
		func() error { return os.Chdir("/") },
		func() error { return unix.Unmount(oldRoot, unix.MNT_DETACH) },
		func() error { return os.Remove(oldRoot) },
		func() error { return unix.Sethostname([]byte(o.Hostname)) },
	}
	for _, taken := range trees {
		steps = append(steps, taken.attach)
	}
	return inTurn(steps...)
}

// inTurn takes steps until one fails.
func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// DropHostPowers keeps the calling thread's children from the clock, modules and devices of the machine.
func DropHostPowers() error {
	for _, power := range []uintptr{
		unix.CAP_SYS_TIME, unix.CAP_SYS_MODULE, unix.CAP_SYS_RAWIO, unix.CAP_SYS_BOOT, unix.CAP_MKNOD, unix.CAP_SYSLOG,
	} {
		if err := unix.Prctl(unix.PR_CAPBSET_DROP, power, 0, 0, 0); err != nil {
			return fmt.Errorf("drop a capability: %w", err)
		}
	}
	return nil
}
