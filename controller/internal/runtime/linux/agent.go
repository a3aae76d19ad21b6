//go:build linux

package linux

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/rpc"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

const (
	// AgentVerb is the hidden command by which riplab is the PID 1 of a container.
	AgentVerb = "_node"
	// SpecFile is beside a lab's file if riplab deployed the lab, and will start its routers.
	SpecFile    = "riplab-spec.json"
	agentSocket = "@riplab-node"
	agentStem   = "/router"
)

// ServeAgent sets a container up from its lab's file, and looks after its router until the context ends.
// It outlives the router because a container's links end with its PID 1.
func ServeAgent(ctx context.Context) error {
	spec, held, err := readOwnSpec()
	if err != nil {
		return err
	}
	plan, err := spec.Plan()
	if err != nil {
		return err
	}
	node, err := plan.FindNode(os.Getenv("CLAB_LABEL_CLAB_NODE_NAME"))
	if err != nil {
		return err
	}
	if node.Role.IsPeer() {
		return fmt.Errorf("the role %s needs the built-in runtime; run `riplab up` on this file", node.Role)
	}
	m := &Machine{Node: node}
	if m.Net, err = OpenNamespace("/proc/self/ns/net"); err != nil {
		return err
	}
	// Links arrive after the process has started.
	// containerlab renames each, gives it a MAC address, and last brings it up.
	// Ours must be the later address, since it is the one that the neighbours are told.
	err = runtime.Await(ctx, func() (bool, error) {
		return !slices.ContainsFunc(m.Ports, func(port *topology.Port) bool {
			device, err := m.device(port)
			return err != nil || device.Attrs().Flags&net.FlagUp == 0
		}), nil
	})
	if err == nil {
		err = m.setUp()
	}
	if err == nil && node.Role == topology.Router {
		err = m.superviseInContainer(!held)
	}
	if err != nil {
		return err
	}
	return serveAgent(ctx, &Agent{spec: plan.Spec, daemon: m.Supervisor})
}

func readOwnSpec() (spec topology.Spec, held bool, err error) {
	if text, missing := os.ReadFile(filepath.Join(topology.LabFolder, SpecFile)); missing == nil {
		held, err = true, json.Unmarshal(text, &spec)
	} else if file := os.Getenv("CLAB_LABEL_CLAB_TOPO_FILE"); file == "" {
		err = errors.New("this image is a node of a lab, and runs under `containerlab deploy`")
	} else if spec, err = topology.Load(filepath.Join(topology.LabFolder, filepath.Base(file))); err != nil {
		err = fmt.Errorf(`%w; give the nodes binds: [".:%s:ro"]`, err, topology.LabFolder)
	} else {
		spec.Source, spec.Path, spec.Name = file, file, os.Getenv("CLAB_LABEL_CONTAINERLAB")
	}
	spec.Elsewhere = true
	return spec, held, err
}

// superviseInContainer sends the router's log both to a file and to `docker logs`.
func (m *Machine) superviseInContainer(start bool) error {
	program, findErr := FindRouter()
	//nolint:forbidigo // a log grows line by line
	file, fileErr := os.Create(agentStem + ".log")
	reader, writer, err := os.Pipe()
	if err := errors.Join(findErr, fileErr, err); err != nil {
		return err
	}
	go func() {
		defer writer.Close()
		_, _ = io.Copy(io.MultiWriter(file, os.Stdout), reader) // it ends with the container
	}()
	supervisor := superviseRouter(NewReaper(), m.Net, program, agentStem)
	supervisor.logFile, m.Supervisor = fmt.Sprintf("/proc/self/fd/%d", writer.Fd()), supervisor
	if !start {
		return nil
	}
	return m.Supervisor.Start(Launch{Config: m.Config.File()})
}

func serveAgent(ctx context.Context, agent *Agent) error {
	server := rpc.NewServer()
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: agentSocket})
	if err := errors.Join(err, server.Register(agent)); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	for {
		conn, err := listener.AcceptUnix()
		if ctx.Err() != nil && agent.daemon != nil {
			return agent.daemon.Stop(syscall.SIGTERM)
		} else if err != nil {
			return err
		}
		if caller, err := Peer(conn); err == nil && caller.Uid == 0 {
			go server.ServeConn(conn)
		} else {
			conn.Close()
		}
	}
}

// An Agent is what a container's PID 1 offers a controller. Its methods have the form that net/rpc needs.
type Agent struct {
	spec   topology.Spec
	daemon Supervisor
}

// Spec returns the lab as the container read it, which its file may no longer say.
func (a *Agent) Spec(_ bool, spec *topology.Spec) error { *spec = a.spec; return nil }

// Start starts the node's router.
func (a *Agent) Start(launch Launch, _ *bool) error { return a.daemon.Start(launch) }

// Stop sends the node's router a signal that ends it.
func (a *Agent) Stop(signal syscall.Signal, _ *bool) error { return a.daemon.Stop(signal) }

// Status reports whether the node's router is running.
func (a *Agent) Status(_ bool, status *runtime.Status) error { *status = a.daemon.Status(); return nil }

// Linger never returns, so that the caller learns when the container ends.
func (a *Agent) Linger(bool, *bool) error { select {} }
