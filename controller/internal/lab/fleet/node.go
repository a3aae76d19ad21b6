package fleet

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// A Node is a node of the plan while the lab runs.
type Node struct {
	*topology.Node
	Machine runtime.Node
	// Daemon is nil on a node that does not route.
	Daemon runtime.Daemon

	mu     sync.Mutex
	config *config.Config // never changed in place; a restart uses it
	// chosen is the config without what the lab supplies to the textbook profile.
	chosen *config.Config
	// settings are the config's, worked out once.
	settings *config.Settings
	// ripngConfig and ripngSettings are what IPv6 goes by.
	ripngConfig   *config.Config
	ripngSettings *config.Settings
	session       *Session
	// typed is nil until a console has been opened. It is never changed in place.
	typed *ripconf.Device
}

// Config returns the router's configuration as commands have left it.
func (n *Node) Config() *config.Config {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.config
}

// Settings returns the router's configured settings, which must not be changed.
func (n *Node) Settings() *config.Settings {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.settings
}

// ConfigFor returns the configuration that one family goes by.
func (n *Node) ConfigFor(family config.Families) *config.Config {
	n.mu.Lock()
	defer n.mu.Unlock()
	if family == config.IPv6 {
		return n.ripngConfig
	}
	return n.config
}

// SettingsFor returns the settings that one family goes by, which must not be changed.
func (n *Node) SettingsFor(family config.Families) *config.Settings {
	n.mu.Lock()
	defer n.mu.Unlock()
	if family == config.IPv6 {
		return n.ripngSettings
	}
	return n.settings
}

// Chosen returns what people have set, of that configuration.
func (n *Node) Chosen() *config.Config {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.chosen
}

// adopt replaces the configuration, and tells no router.
func (n *Node) adopt(chosen, whole *config.Config) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.chosen, n.config, n.settings = chosen, whole, new(whole.Settings())
	n.ripngConfig, n.ripngSettings = whole.For(config.IPv6), n.settings
	if whole.HasRIPngSection() {
		n.ripngSettings = new(n.ripngConfig.Settings())
	}
}

// Running reports whether the node has a daemon, and that runs.
func (n *Node) Running() bool { return n.Daemon != nil && n.Daemon.Status().State == runtime.Running }

// RunsBFD reports whether BFD is on for any of the node's links.
func (n *Node) RunsBFD() bool {
	return slices.ContainsFunc(n.Ports, func(port *topology.Port) bool { return n.Config().Interface(port.Name).BFD })
}

// Session returns nil unless the node runs a riplab router now.
func (n *Node) Session() *Session {
	if n.Daemon == nil {
		return nil
	}
	router := n.Daemon.Router()
	if router == nil {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.session == nil || n.session.Router != router {
		n.session = &Session{Router: router, Node: n}
	}
	return n.session
}

// Peer returns nil unless the node's daemon is FRR or BIRD, and can be asked.
func (n *Node) Peer() runtime.Peer {
	if n.Daemon == nil {
		return nil
	}
	return n.Daemon.Peer()
}

// Source is the address that a node sends from in a family.
// It is invalid where the kernel chooses, as it does for `ping`.
func (n *Node) Source(family config.Families) netip.Addr {
	if n.Role == topology.Program || n.HasLostAddress(family) {
		return netip.Addr{}
	}
	return n.AddressIn(family)
}

// Addresses lists the node's current addresses, in some families, at which other nodes might reach it.
func (n *Node) Addresses(families config.Families) []netip.Addr {
	return n.addresses(families, func(d runtime.Interface, address netip.Prefix) bool {
		return !slices.Contains(d.Private, address)
	})
}

// AddressesOn lists the current addresses of one of the node's interfaces.
func (n *Node) AddressesOn(name string) []netip.Addr {
	return n.addresses(n.Settings().Families, func(d runtime.Interface, _ netip.Prefix) bool { return d.Name == name })
}

func (n *Node) addresses(families config.Families, counts func(runtime.Interface, netip.Prefix) bool) []netip.Addr {
	var all []netip.Addr
	for _, family := range families.Each() {
		devices, _ := n.Machine.Interfaces(family) // a node that cannot be read has no name for the moment
		for _, d := range devices {
			for _, address := range d.Addresses {
				if counts(d, address) {
					all = append(all, address.Addr())
				}
			}
		}
	}
	return all
}

// DescribeDeath says how a dead daemon ended.
func (n *Node) DescribeDeath(now runtime.Status) string {
	text := "died (" + now.Failure + ")"
	if n.Role == topology.Program {
		text = fmt.Sprintf("is not running its router: `%s` %s, and must stay in the foreground",
			strings.Join(n.Container.Command, " "), now.Failure)
	}
	if lines := n.LastLog(); len(lines) > 0 {
		text += "; its log ends:\n    " + strings.Join(lines, "\n    ")
	}
	return text
}

// Absence says why a daemon does not answer, and what to do.
func (n *Node) Absence() string {
	now := n.Daemon.Status()
	if now.State == runtime.Dead {
		return n.Name + " " + n.DescribeDeath(now)
	}
	if now.State == runtime.Running {
		return n.Name + " runs a daemon whose table riplab cannot read"
	}
	if now.State == runtime.NotStarted {
		return fmt.Sprintf("%s's scripts have not started its daemon; `riplab node start %[1]s` does", n.Name)
	}
	verb := "start"
	if now.State == runtime.Suspended {
		verb = "restart"
	}
	return fmt.Sprintf("%s is %s; `riplab node %s %[1]s` brings it back", n.Name, now.State, verb)
}

// LastLog returns the end of a daemon's log, for the report of its death.
func (n *Node) LastLog() []string {
	const lines, reach = 5, 4096
	file, err := n.Machine.Log()
	if err != nil {
		return nil
	}
	defer file.Close()
	_, _ = file.Seek(-reach, io.SeekEnd) // a shorter file is read from its start
	end, _ := io.ReadAll(file)
	all := strings.FieldsFunc(strings.ToValidUTF8(string(end), "?"), func(r rune) bool { return r == '\n' })
	return all[max(len(all)-lines, 0):]
}

// ReadKernel returns the node's interfaces, and one table of its routes.
func (n *Node) ReadKernel(
	family config.Families, table int,
) (interfaces []runtime.Interface, kernel runtime.Kernel, err error) {
	const attempts = 10 // a table that changes while it is read has to be read again
	for range attempts {
		var interfacesErr error
		interfaces, interfacesErr = n.Machine.Interfaces(family)
		kernel, err = n.Machine.Kernel(family, table)
		if err = errors.Join(interfacesErr, err); !errors.Is(err, runtime.ErrChanged) {
			break
		}
	}
	return interfaces, kernel, err
}
