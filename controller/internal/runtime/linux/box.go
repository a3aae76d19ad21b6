//go:build linux

package linux

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/box"
	"github.com/riplab/riplab/controller/internal/runtime/peer"
)

func binds(n *topology.Node) []topology.Bind {
	return slices.DeleteFunc(slices.Clone(n.Container.Binds), func(b topology.Bind) bool {
		isCopied := b.Target == topology.HostLab && n.Container.Kathara != nil
		return b.Target == topology.LabFolder && !n.HasOwnImage() || isCopied
	})
}

// needsBox reports whether a node runs anything that was written for a container.
func needsBox(n *topology.Node) bool {
	return n.HasOwnImage() || peer.For(n.Role) != nil || n.Container.Kathara != nil ||
		len(n.Container.Command)+len(n.Container.Exec)+len(binds(n)) > 0
}

// Check lists what the built-in runtime would lack to run a plan. It creates nothing.
func Check(plan *topology.Plan) error {
	lacks := []error{plan.CheckFiles()}
	for _, n := range plan.Nodes {
		daemon := peer.For(n.Role)
		if daemon == nil {
			continue
		}
		err := daemon.Installed()
		if err == nil && !n.Foreign && lacks[0] == nil {
			_, err = daemon.Files(n)
		}
		if err != nil {
			lacks = append(lacks, fmt.Errorf("node %s: %w", n.Name, err))
		}
	}
	return errors.Join(lacks...)
}

// Root returns where the node's own files are seen from here, if it has a box.
func (m *Machine) Root() string { return fmt.Sprintf("/proc/%d/root", m.box.PID) }

func (m *Machine) startBox(moreBinds []topology.Bind) error {
	order := box.Order{Scratch: m.stem + ".box", Hostname: m.Container.Hostname, Binds: binds(m.Node)}
	order.Binds = append(order.Binds, moreBinds...)
	if m.Container.Kathara != nil {
		order.Copies, order.HasStandIns = katharaCopies(m.Container), true
	}
	self, err := os.Executable()
	if m.peer != nil && !m.Foreign && err == nil {
		order.Files, err = m.peer.Files(m.Node)
	}
	input, orders, inputErr := os.Pipe()
	complaints, output, outputErr := os.Pipe()
	defer func() { input.Close(); orders.Close(); complaints.Close(); output.Close() }()
	if err := errors.Join(err, inputErr, outputErr, os.Mkdir(order.Scratch, 0o700)); err != nil {
		return err
	}
	err = m.Net.Do(func() (err error) {
		m.box, err = m.reaper.start(self, Command{
			Args: []string{"init", box.Verb}, Env: os.Environ(), Files: [3]*os.File{input, output, output},
			newNamespaces: box.Namespaces,
		})
		return err
	})
	if err != nil {
		return err
	}
	input.Close()
	output.Close()
	_ = json.NewEncoder(orders).Encode(order) // if it cannot read, it complains
	if text, _ := io.ReadAll(complaints); len(text) > 0 {
		return errors.New(strings.TrimSpace(strings.TrimPrefix(string(text), "riplab: ")))
	}
	return nil
}

// enterBox makes the calling thread's children the box's.
func (m *Machine) enterBox() error {
	process, err := unix.PidfdOpen(m.box.ownPID, 0)
	if err != nil || m.box.Ended() {
		return fmt.Errorf("the init process of %s has ended; restart the lab", m.Name)
	}
	defer unix.Close(process)
	return errors.Join(unix.Unshare(unix.CLONE_FS), unix.Setns(process, box.Namespaces), box.DropHostPowers(),
		box.KeepMountsReadOnly())
}

// launch starts a program of the node's own, with its output in the node's log.
func (m *Machine) launch(args []string) (process *Process, err error) {
	env := []string{"HOME=/root", "HOSTNAME=" + m.Container.Hostname}
	if m.Container.Kathara != nil {
		env = append(env, "BASH_ENV="+box.FailureReporter)
	}
	err = withLog(m.LogFile(), func(files [3]*os.File) (err error) {
		process, err = m.Run(Command{Args: args, Env: env, Files: files})
		return err
	})
	return process, err
}

// complete runs a program of the node's own to its end, or leaves it running if that is long in coming.
func (m *Machine) complete(ctx context.Context, args []string) error {
	const patience = 30 * time.Second
	before, _ := os.ReadFile(m.LogFile())
	process, err := m.launch(args)
	if err != nil {
		return err
	}
	select {
	case <-process.Done:
		if failures := m.failedLines(args, len(before)); failures != nil {
			return failures
		}
		if process.ExitCode() == 0 {
			return nil
		}
		return fmt.Errorf("`%s` %s%s; `riplab logs %s` has its output",
			strings.Join(args, " "), process.Ending(), m.complaintSince(len(before)), m.Name)
	case <-time.After(patience):
		return fmt.Errorf("`%s` has not ended in %s, and is left running", strings.Join(args, " "), patience)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// complaintSince returns the line of the node's log, after an offset, that best says why a command failed.
func (m *Machine) complaintSince(offset int) string {
	log, _ := os.ReadFile(m.LogFile())
	lines := strings.Split(strings.TrimSpace(string(log[min(offset, len(log)):])), "\n")
	line := lines[len(lines)-1]
	// vtysh goes on after a line that it refuses.
	if at := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "line ") }); at >= 0 {
		line = lines[at]
	}
	line = strings.TrimSpace(line)
	if line == "" {
		return ""
	}
	return fmt.Sprintf(" (%.200s)", strings.ToValidUTF8(line, "?"))
}

// RunOwnCommands starts the node's cmd and runs its exec. As in containerlab, one that fails is only a warning.
func (m *Machine) RunOwnCommands(ctx context.Context) (warnings []string) {
	if m.box == nil {
		return nil
	}
	var failures []error
	peers, isPeer := m.Supervisor.(*peerSupervisor)
	if !isPeer && len(m.Container.Command) > 0 && m.Role != topology.Program {
		_, err := m.launch(m.Container.Command)
		failures = append(failures, err)
	}
	for _, args := range m.Container.Exec {
		failures = append(failures, m.complete(ctx, args))
	}
	if isPeer {
		failures = append(failures, peers.lastComplaint()) // last, since a script may be what starts the daemon
	}
	if err := errors.Join(failures...); err != nil {
		for line := range strings.Lines(err.Error()) {
			warnings = append(warnings, fmt.Sprintf("node %s: %s", m.Name, strings.TrimSpace(line)))
		}
	}
	return warnings
}
