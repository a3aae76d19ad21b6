package topology

import (
	"net/netip"

	"github.com/riplab/riplab/router/ripconf"
)

// An Origin is what a lab's text cannot hold of the files that it was made from.
type Origin struct {
	// Warnings name what those files ask for and do not get.
	Warnings []string
	// Doubts are the warnings that say where the wiring is a guess. A verdict on the lab repeats them.
	Doubts []string
	// Nodes are by name.
	Nodes map[string]*Source
	// Flaws are mistakes that have made the wiring other than was meant. No command can mend one.
	Flaws []Flaw
	// HasOurRouters is set if riplab's router has been put in the place of FRR.
	HasOurRouters bool
}

// A Source says where a node is configured, so that a mistake can be given its line.
type Source struct {
	IsIOS  bool
	Places ripconf.Places
	// Interfaces are by name.
	Interfaces map[string]ripconf.Places
	Statics    map[netip.Prefix]ripconf.Place
	// Startup is the script that should start its daemons, and Daemons the line that says whether ripd is one.
	Startup, Daemons ripconf.Place
}

// A Flaw is said of a node.
type Flaw struct{ Node, Detail string }
