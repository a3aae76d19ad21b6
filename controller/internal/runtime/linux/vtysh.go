//go:build linux

package linux

import (
	"net"
	"os"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// Where riplab's router has taken the place of FRR, riplab itself takes the place of vtysh.
const (
	// Vtysh is the name under which riplab opens the console of the node that it runs in.
	Vtysh = "vtysh"
	// ConsoleSocket is where it finds that console. An abstract socket belongs to the node's network namespace.
	ConsoleSocket = "@riplab-console"
)

func hasOurVtysh(plan *topology.Plan, n *topology.Node) bool {
	return plan.Spec.Origin.Nodes[n.Name].HasFRRFiles
}

func vtyshBind(plan *topology.Plan, n *topology.Node) []topology.Bind {
	self, err := os.Executable()
	if err != nil || !hasOurVtysh(plan, n) { // startBox reports that error
		return nil
	}
	return []topology.Bind{{Source: self, Target: "/usr/bin/" + Vtysh, ReadOnly: true}}
}

// ListenForVtysh opens the socket of the node's console. The listener is nil on a node that has no vtysh of ours.
func (m *Machine) ListenForVtysh(plan *topology.Plan) (listener net.Listener, err error) {
	if m.box == nil || !hasOurVtysh(plan, m.Node) {
		return nil, nil
	}
	err = m.Net.Do(func() (err error) {
		listener, err = net.Listen("unix", ConsoleSocket)
		return err
	})
	return listener, err
}
