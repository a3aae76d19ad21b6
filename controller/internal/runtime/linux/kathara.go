//go:build linux

package linux

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/box"
)

// katharaCopies lists the folders that a Kathará machine gets from its lab: over its root, and again with its scripts
// under /hostlab. The machine gets copies, so that a lab changes none of its own files.
func katharaCopies(c topology.Container) (copies []topology.Bind) {
	for _, name := range c.Kathara.Overlays {
		copies = append(copies, topology.Bind{Source: filepath.Join(c.Kathara.Folder, name), Target: "/"})
	}
	for _, name := range slices.Concat(c.Kathara.Overlays, c.Scripts()) {
		copies = append(copies,
			topology.Bind{Source: filepath.Join(c.Kathara.Folder, name), Target: path.Join(topology.HostLab, name)})
	}
	return copies
}

// sharedBind gives a machine of Kathará the /shared that all have, if the lab has no such folder yet.
// As Kathará does, it makes that folder in the lab's. If it may not, the folder is kept in dir, and ends with the lab.
func sharedBind(plan *topology.Plan, n *topology.Node, dir string) []topology.Bind {
	isShared := func(b topology.Bind) bool { return b.Target == topology.SharedFolder }
	if n.Container.Kathara == nil || slices.ContainsFunc(n.Container.Binds, isShared) {
		return nil
	}
	folder := filepath.Join(n.Container.Kathara.Folder, topology.SharedFolder)
	if !plan.Spec.MayWrite(n.Container.Kathara.Folder) || os.MkdirAll(folder, 0o777) != nil ||
		!plan.Spec.MayWrite(folder) {
		folder = filepath.Join(dir, topology.SharedFolder)
		_ = os.Mkdir(folder, 0o700) // another machine may have made it
	}
	return []topology.Bind{{Source: folder, Target: topology.SharedFolder}}
}

// ServeInitScripts carries out `/etc/init.d/frr start` and the like, for as long as a machine of Kathará lives.
// change takes the verbs of `riplab node`.
func (m *Machine) ServeInitScripts(change func(verb string) error) error {
	if m.Container.Kathara == nil || m.box == nil {
		return nil
	}
	if err := unix.Mkfifo(m.Root()+box.ControlFolder+"/requests", 0o600); err != nil {
		return fmt.Errorf("node %s: make a pipe: %w", m.Name, err)
	}
	// Being a writer too, it sees no end when a script closes the pipe.
	requests, err := m.openPipe("requests", os.O_RDWR)
	if err != nil {
		return err
	}
	go func() {
		defer requests.Close()
		for lines := bufio.NewScanner(requests); lines.Scan(); {
			number, action, _ := strings.Cut(lines.Text(), " ")
			if pid, err := strconv.Atoi(number); err == nil {
				status, message := m.runInitScript(action, change)
				go m.answer(pid, status, message) // the script may have been ended
			}
		}
	}()
	return nil
}

// openPipe opens a pipe in the node. It follows no symlink, since a symlink could lead to the machine's files.
func (m *Machine) openPipe(name string, flags int) (*os.File, error) {
	root, err := os.OpenRoot(m.Root())
	if err != nil {
		return nil, err
	}
	defer root.Close()
	return root.OpenFile(path.Join(box.ControlFolder[1:], name), flags, 0)
}

func (m *Machine) answer(pid, status int, message string) {
	if file, err := m.openPipe(fmt.Sprint("answer.", pid), os.O_WRONLY); err == nil {
		defer file.Close()
		fmt.Fprintln(file, status, strings.Join(strings.Fields(message), " "))
	}
}

// runInitScript returns the exit status that the Linux Standard Base gives such a script, and what it prints.
func (m *Machine) runInitScript(action string, change func(verb string) error) (status int, message string) {
	const failed, badUsage, notRunning = 1, 2, 3
	verb := map[string]string{
		"start": "start", "stop": "stop", "restart": "restart", "reload": "restart", "force-reload": "restart",
	}[action]
	switch {
	case m.Daemon() == nil:
		return failed, m.Name + " is no router: the lab gives it no files under etc/frr, etc/quagga or etc/zebra"
	case action == "status" && m.Daemon().Status().State == runtime.Running:
		return 0, "running"
	case action == "status":
		return notRunning, string(m.Daemon().Status().State)
	case verb == "":
		return badUsage, "say start, stop, restart, reload or status"
	}
	if err := change(verb); err != nil {
		return failed, err.Error()
	}
	return 0, ""
}

// failedLines names the lines of a machine's script that have failed, by the node's log after an offset.
// It is nil for a command that is no such script.
func (m *Machine) failedLines(args []string, offset int) error {
	const most = 10
	name, isInLab := strings.CutPrefix(args[len(args)-1], topology.HostLab+"/")
	if !isInLab {
		return nil
	}
	log, _ := os.ReadFile(m.LogFile())
	var failures []error
	complaint := ""
	for line := range strings.Lines(strings.ToValidUTF8(string(log[min(offset, len(log)):]), "?")) {
		report, isReport := strings.CutPrefix(strings.TrimSpace(line), box.FailureMark)
		if parts := strings.SplitN(report, " ", 3); isReport && len(parts) == 3 {
			failures = append(failures,
				fmt.Errorf("%s:%s: `%.80s` %s", name, parts[0], parts[2], failure(parts[1], complaint)))
			complaint = ""
		} else if complaint == "" && !isDaemonLog(line) {
			complaint = report
		}
	}
	if len(failures) > most {
		failures = append(failures[:most], fmt.Errorf("%s: %d more lines failed; `riplab logs %s` has them", name,
			len(failures)-most, m.Name))
	}
	return errors.Join(failures...)
}

// isDaemonLog knows a daemon's lines by the date that they start with.
func isDaemonLog(line string) bool {
	return strings.HasPrefix(line, "20") || strings.HasPrefix(line, "time=")
}

func failure(status, complaint string) string {
	const notFound = "127"
	switch {
	case status == notFound:
		return "is not installed; a node runs this machine's programs"
	case complaint != "":
		return fmt.Sprintf("exited with status %s (%.200s)", status, complaint)
	}
	return "exited with status " + status
}
