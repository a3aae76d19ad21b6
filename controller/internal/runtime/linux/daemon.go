//go:build linux

package linux

import (
	"io"
	"net/netip"
	"os"
	"syscall"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/peer"
)

// Daemon returns the node's routing daemon.
func (m *Machine) Daemon() runtime.Daemon {
	if m.Supervisor == nil {
		return nil
	}
	return daemon{m}
}

// Log opens the log of the node's daemon.
func (m *Machine) Log() (io.ReadSeekCloser, error) { return os.Open(m.LogFile()) }

// A daemon is a runtime.Daemon that is a process, or several.
type daemon struct{ machine *Machine }

func (d daemon) Start(routerFile string) error {
	defer d.machine.wasStarted.Store(true)
	return d.machine.Supervisor.Start(Launch{Config: routerFile, Paused: true})
}

func (d daemon) Stop(how runtime.Ending) error {
	signal := syscall.SIGTERM
	switch {
	case how == runtime.Kill:
		signal = syscall.SIGKILL
	case how == runtime.Restart && d.machine.Role == topology.Router:
		signal = syscall.SIGUSR2
	}
	return d.machine.Supervisor.Stop(signal)
}

func (d daemon) Status() runtime.Status {
	if m := d.machine; m.Container.Kathara != nil && m.box != nil && !m.wasStarted.Load() {
		return runtime.Status{State: runtime.NotStarted}
	}
	return d.machine.Supervisor.Status()
}

func (d daemon) PrepareFile(routerFile string) (runtime.Draft, error) {
	return wholefile.Prepare(d.machine.stem+".yml", []byte(routerFile), wholefile.Private)
}

func (d daemon) Router() runtime.Router {
	if d.machine.Role != topology.Router {
		return nil
	}
	now := d.Status()
	if now.State != runtime.Running {
		return nil
	}
	return d.machine.connect(now.PID)
}

func (d daemon) Peer() runtime.Peer {
	if d.machine.peer == nil {
		return nil
	}
	return boxedPeer(d)
}

// A boxedPeer asks FRR or BIRD, whose sockets are among the node's own files.
type boxedPeer struct{ machine *Machine }

func (p boxedPeer) Routes() ([]peer.Route, error) { return p.machine.peer.Routes(p.machine.Root()) }

func (p boxedPeer) Conduct(addresses map[string][]netip.Prefix) (peer.Conduct, error) {
	return p.machine.peer.Conduct(p.machine.Root(), addresses)
}
