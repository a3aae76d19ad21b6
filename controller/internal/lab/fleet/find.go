package fleet

import (
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// FindNode resolves a name.
func (f *Fleet) FindNode(name string) (*Node, error) {
	n, err := f.Plan.FindNode(name)
	if err != nil {
		return nil, rpcerr.Invalid(err)
	}
	return f.Of(n), nil
}

// FindRouters resolves names to nodes with a routing daemon. No names means all of them.
func (f *Fleet) FindRouters(names []string) ([]*Node, error) {
	if len(names) == 0 {
		return f.Daemons(), nil
	}
	var found []*Node
	for _, name := range names {
		n, err := f.FindNode(name)
		if err != nil {
			return nil, err
		}
		if err := CheckRoutes(n.Node); err != nil {
			return nil, err
		}
		if !slices.Contains(found, n) {
			found = append(found, n)
		}
	}
	return found, nil
}

// FindSession resolves a name to a riplab router that is running.
func (f *Fleet) FindSession(name string) (*Session, error) {
	found, err := f.FindRouters([]string{name})
	if err != nil {
		return nil, err
	}
	n := found[0]
	if s := n.Session(); s != nil {
		return s, nil
	}
	if n.Role != topology.Router {
		return nil, rpcerr.Refusef("%s runs %s, and this works only on riplab's own routers", n.Name, n.Role)
	}
	return nil, rpcerr.Refusef("%s", n.Absence())
}

// CheckRoutes fails for a node with no routing daemon.
func CheckRoutes(n *topology.Node) error {
	if !n.Role.Routes() {
		return rpcerr.Invalidf(
			"%s runs no router (its role is %s); `riplab exec %[1]s -- ip route` shows its kernel's table",
			n.Name, n.Role)
	}
	return nil
}

// NeighborPorts returns the ports of a named node that share a segment with n.
func NeighborPorts(plan *topology.Plan, n *topology.Node, name string) ([]*topology.Port, error) {
	far, err := plan.FindNode(name)
	if err != nil {
		return nil, rpcerr.Invalid(err)
	}
	var ports []*topology.Port
	var names []string
	for _, port := range n.Ports {
		for _, other := range port.Neighbors() {
			names = append(names, other.Node.Name)
			if other.Node == far {
				ports = append(ports, other)
			}
		}
	}
	if len(ports) == 0 {
		return nil, rpcerr.Invalidf("%s is not a neighbour of %s, which has these: %s", far.Name, n.Name,
			strings.Join(names, ", "))
	}
	return ports, nil
}
