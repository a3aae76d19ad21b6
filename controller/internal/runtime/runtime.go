// Package runtime says what a lab needs of whatever makes its nodes.
//
// A Network is a plan's nodes and links, made and addressed. The lab reaches them only through the interfaces here,
// so it cannot tell a namespace from a container or from a node in memory.
// Package linux has the runtimes netns and containerlab, and package sim the simulated one.
//
// Time is part of the interface. A simulated network has its own, which moves only while a caller waits on its Clock.
package runtime

import (
	"context"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/simnet"
)

// The names of the runtimes.
const (
	Netns        = "netns"
	Containerlab = "containerlab"
	Sim          = "sim"
)

// Names lists the runtimes.
func Names() []string { return []string{Netns, Containerlab, Sim} }

// A Network is a plan's nodes, with their links up and addressed.
type Network interface {
	Clock
	Probes
	Info() Info
	Node(*topology.Node) Node
	// Lane returns the direction of a link that leaves by a port.  The lab asks once for each port.
	Lane(from *topology.Port) Lane
	// SetLink takes both ends of a link down, or brings them up and returns when they carry packets.
	SetLink(ctx context.Context, link *topology.Link, up bool) error
	// SetPort switches one end of a link off or on. It returns when the link carries packets, if it then can.
	SetPort(ctx context.Context, port *topology.Port, on bool) error
}

// Info describes a network.
type Info struct {
	Runtime string
	// PID is the controller's. A simulated network gives none, so that its output is the same each time.
	PID  int
	Seed uint64
}

// Simulated reports whether the network is in memory.
func (i Info) Simulated() bool { return i.Runtime == Sim }

// A Keeper is a Network whose nodes may outlive their controller.
type Keeper interface {
	// Handover returns what an earlier controller of these nodes last saved, or nil.
	Handover() []byte
	// SaveHandover keeps a text for the next controller. It makes the text only if there can be one.
	SaveHandover(text func() ([]byte, error)) error
}

// A Lane is one direction of a link.
type Lane interface {
	Impairment() Impairment
	// Impair puts an impairment in force, in place of the last.
	Impair(Impairment) error
	// Drain returns when every frame that was on its way has arrived.
	Drain(context.Context) error
	// DroppedRIP counts the routing and BFD packets lost on the lane. Only the difference between
	// two calls has meaning, and only if the impairment stayed the same.
	DroppedRIP() (uint64, error)
}

// An Impairment is what happens to frames in one direction of a link, in every runtime.
type Impairment = simnet.Impairment
