// Package peer knows other people's routing daemons: how to configure and start FRR and BIRD,
// and how to read their tables.
//
// In a lab of riplab's own, the daemon's file is written from the lab's settings. In someone else's it is theirs,
// and the daemon is asked what that makes it do, so that the judge knows what to expect.
package peer

import (
	"fmt"
	"net"
	"net/netip"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A Daemon is a kind of routing daemon.
// Paths are as the node sees them; root is where the node's files are seen from here.
type Daemon interface {
	// Installed says what is missing, and how to get it.
	Installed() error
	// Files configures the daemon from the lab's settings.
	Files(n *topology.Node) (map[string]string, error)
	// Programs lists what to run, in order.
	Programs(n *topology.Node, root string) ([]Program, error)
	// Routes reads the tables of RIP and RIPng.
	Routes(root string) ([]Route, error)
	// Conduct works out what the daemon is configured to do, given the node's addresses by interface.
	Conduct(root string, addresses map[string][]netip.Prefix) (Conduct, error)
}

// For returns the daemon of a role, or nil.
func For(role topology.Role) Daemon {
	return map[topology.Role]Daemon{topology.FRR: frr{}, topology.BIRD: bird{}}[role]
}

// A Program is ready when its Socket accepts a connection. A program with no socket is run to its end.
type Program struct {
	Args   []string
	Socket string
}

// A Route is a row of a daemon's RIP table.
type Route struct {
	Prefix netip.Prefix
	// Origin is connected, static, learned or lost.
	Origin string
	// Redistributed is the word after FRR's `redistribute` that has brought the route in, or is empty.
	Redistributed string
	Gateway       netip.Addr
	// Interface is given if the gateway alone does not tell it, as a link-local one does not.
	Interface string
	Metric    uint32
	Tag       uint32
	// TTL is 0 where the daemon does not tell.
	TTL time.Duration
}

// Conduct is how a daemon takes part in RIP.
type Conduct struct {
	// Idle is set if it runs no RIP at all.
	Idle bool
	// Update is the time between its whole tables, or 0 if that is not known.
	Update time.Duration
	// Interfaces are the interfaces on which the daemon runs RIP.
	Interfaces map[string]Interface
	// Origins are the routes that it advertises of its own, with their metrics.
	Origins map[netip.Prefix]uint32
	// Policy names what in its configuration makes routes differ from the shortest.
	Policy []string
	// OtherProtocols are the lines of Policy that start another routing protocol.
	OtherProtocols []string
}

// An Interface describes how a daemon runs RIP on one interface.
type Interface struct {
	Cost    uint32
	Passive bool
	// Dialect is the authentication that the two ends of a link must agree on.
	Dialect string
	// Send and Receive are as riplab's settings of those names, and are empty where they are not known.
	Send, Receive string
	// StopsIn and StopsOut name the filter that is sure to stop a prefix, or return "".
	// Both are nil if the daemon has no filters, or withdraws what it has newly filtered.
	StopsIn, StopsOut func(netip.Prefix) string
}

func newConduct(routes []Route) Conduct {
	c := Conduct{Interfaces: map[string]Interface{}, Origins: map[netip.Prefix]uint32{}}
	for _, route := range routes {
		if route.Origin == "connected" || route.Origin == "static" {
			c.Origins[route.Prefix] = route.Metric
		}
	}
	return c
}

// Dial connects to a daemon's control socket.
func Dial(root, socket string) (net.Conn, error) {
	conn, err := net.Dial("unix", root+socket)
	if err != nil {
		return nil, err
	}
	return conn, conn.SetDeadline(time.Now().Add(time.Minute))
}

// find looks for a program where packages put it, which is where a node can see it.
func find(name, debianPackage string) (string, error) {
	for _, folder := range []string{
		"/usr/lib/frr", "/usr/libexec/frr", "/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin",
	} {
		if path, err := exec.LookPath(filepath.Join(folder, name)); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is not installed; on Debian or Ubuntu, run `sudo apt install %s`", name, debianPackage)
}

func seconds(d time.Duration) int { return int(d.Round(time.Second).Seconds()) }
