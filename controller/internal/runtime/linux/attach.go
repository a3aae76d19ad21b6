//go:build linux

package linux

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/rpc"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// A Deployment is a lab that containerlab runs.
type Deployment struct {
	Name, File string
	containers map[string]container // by node
}

type container struct {
	proc string // the folder of its PID 1
	ours bool
}

// Deployments finds the labs that riplab has deployed or that have a node of its image,
// by the links that containerlab leaves in /run/netns.
// Only root can see them.
func Deployments() map[string]*Deployment {
	all, ours := map[string]*Deployment{}, map[string]*Deployment{}
	links, _ := filepath.Glob("/run/netns/*")
	for _, link := range links {
		target, _ := os.Readlink(link)
		proc, isProcess := strings.CutSuffix(target, "/ns/net")
		environment, _ := os.ReadFile(proc + "/environ")
		env := strings.Split(string(environment), "\x00")
		name := lookup(env, "CLAB_LABEL_CONTAINERLAB")
		if !isProcess || name == "" {
			continue
		}
		if all[name] == nil {
			all[name] = &Deployment{
				Name: name, File: lookup(env, "CLAB_LABEL_CLAB_TOPO_FILE"), containers: map[string]container{},
			}
		}
		command, _ := os.ReadFile(proc + "/cmdline")
		c := container{proc: proc, ours: strings.HasPrefix(string(command), "/riplab\x00"+AgentVerb+"\x00")}
		all[name].containers[lookup(env, "CLAB_LABEL_CLAB_NODE_NAME")] = c
		if c.ours || all[name].hasSpec() {
			ours[name] = all[name]
		}
	}
	return ours
}

func (d *Deployment) specFile() string { return filepath.Join(filepath.Dir(d.File), SpecFile) }

func (d *Deployment) hasSpec() bool {
	_, err := os.Stat(d.specFile())
	return err == nil
}

// dial waits until the container has set itself up.
func (c container) dial(ctx context.Context) (ns *Namespace, agent *rpc.Client, err error) {
	ns, err = OpenNamespace(c.proc + "/ns/net")
	if err != nil || !c.ours {
		return ns, nil, err
	}
	err = runtime.Await(ctx, func() (bool, error) {
		conn, refused := ns.Dial(agentSocket)
		if refused == nil {
			agent = rpc.NewClient(conn)
			return true, nil
		}
		_, err := os.Stat(c.proc + "/ns/net")
		return false, err
	})
	return ns, agent, err
}

// Attach takes hold of a lab that containerlab has deployed.
func Attach(ctx context.Context, name string) (*topology.Plan, *Network, error) {
	deployment := Deployments()[name]
	if deployment == nil {
		return nil, nil, fmt.Errorf("no node of lab %s is running; `docker ps -a` and `docker logs` say why", name)
	}
	plan, err := deployment.plan(ctx)
	if err != nil {
		return nil, nil, err
	}
	gone := make(chan struct{})
	network, end := &Network{Runtime: runtime.Containerlab, Gone: gone}, sync.OnceFunc(func() { close(gone) })
	reaper := NewReaper()
	for _, n := range plan.Nodes {
		network.Machines = append(network.Machines, &Machine{Node: n, network: network, reaper: reaper})
		if c := deployment.containers[n.Name]; c.ours && network.handoverFile == "" {
			network.handoverFile = c.proc + "/root/handover.json"
		}
	}
	network.handover, err = os.ReadFile(network.handoverFile)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, nil, err
	}
	return plan, network, network.eachMachine(func(m *Machine) (err error) {
		c, running := deployment.containers[m.Name]
		if !running {
			return errors.New("it has no running container, and its links ended with it; deploy the lab again")
		}
		var agent *rpc.Client
		if m.Net, agent, err = c.dial(ctx); err != nil {
			return err
		}
		m.stem = c.proc + "/root" + agentStem
		if !c.ours {
			if m.Role.Routes() {
				m.Supervisor = unmanaged{}
			}
			return nil
		}
		if m.Role == topology.Router {
			m.Supervisor = &remoteSupervisor{agent: agent, proc: c.proc}
		}
		go func() { _ = agent.Call("Agent.Linger", true, nil); end() }()
		return m.tune() // a container may not write its own sysctls
	})
}

// Handover returns the state that an earlier controller of these containers saved, or nil.
func (n *Network) Handover() []byte { return n.handover }

// SaveHandover saves the controller's state for the next controller. The text is kept inside a container, so it ends
// with the lab.
func (n *Network) SaveHandover(text func() ([]byte, error)) error {
	if n.handoverFile == "" {
		return nil
	}
	made, err := text()
	if err != nil {
		return err
	}
	return wholefile.Write(n.handoverFile, made, wholefile.Private)
}

func (d *Deployment) plan(ctx context.Context) (*topology.Plan, error) {
	var spec topology.Spec
	if text, err := os.ReadFile(d.specFile()); err == nil {
		if err := json.Unmarshal(text, &spec); err != nil {
			return nil, err
		}
		spec.Elsewhere = true
		return spec.Plan()
	}
	for _, c := range d.containers {
		if !c.ours {
			continue
		}
		ns, agent, err := c.dial(ctx)
		if err == nil {
			err = agent.Call("Agent.Spec", true, &spec)
			agent.Close()
			ns.Close()
		}
		if err != nil {
			return nil, fmt.Errorf("a node of lab %s does not answer (%w); `docker logs` says why", d.Name, err)
		}
		break
	}
	return spec.Plan()
}

// A remoteSupervisor is a container's agent.
type remoteSupervisor struct {
	agent *rpc.Client
	proc  string
	pids  sync.Map // the machine's, by the container's
}

func (s *remoteSupervisor) Start(launch Launch) error {
	return s.agent.Call("Agent.Start", launch, nil)
}
func (s *remoteSupervisor) Stop(signal syscall.Signal) error {
	return s.agent.Call("Agent.Stop", signal, nil)
}

func (s *remoteSupervisor) Status() (status runtime.Status) {
	if err := s.agent.Call("Agent.Status", true, &status); err != nil {
		return runtime.Status{State: runtime.Dead, Failure: "its container has ended"}
	}
	if pid, known := s.pids.Load(status.PID); known {
		status.PID = pid.(int)
	} else if status.PID != 0 {
		pid := s.machinePID(status.PID)
		s.pids.Store(status.PID, pid)
		status.PID = pid
	}
	return status
}

// machinePID finds the agent's child that has a number inside the container.
func (s *remoteSupervisor) machinePID(inner int) int {
	files, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, file := range files {
		text, _ := os.ReadFile(file)
		pid := filepath.Base(filepath.Dir(file))
		if strings.Contains(string(text), "\nPPid:\t"+filepath.Base(s.proc)+"\n") &&
			strings.Contains(string(text), fmt.Sprintf("\nNSpid:\t%s\t%d\n", pid, inner)) {
			number, _ := strconv.Atoi(pid)
			return number
		}
	}
	return 0
}

// unmanaged is the daemon of someone else's image, which is taken to run while its container does.
type unmanaged struct{}

var errUnmanaged = errors.New("it runs another image, whose daemon riplab does not manage; use `docker exec`")

func (unmanaged) Start(Launch) error        { return errUnmanaged }
func (unmanaged) Stop(syscall.Signal) error { return errUnmanaged }
func (unmanaged) Status() runtime.Status    { return runtime.Status{State: runtime.Running} }
