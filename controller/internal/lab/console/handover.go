package console

import (
	"fmt"

	"github.com/riplab/riplab/router/ripconf"
)

// Texts are a node's running configuration and its startup configuration.
type Texts struct {
	Running, Startup, Checksum string
	Outside                    map[string]string
}

// Texts returns those of the nodes whose consoles are open, by name.
func (all *Consoles) Texts() map[string]Texts {
	all.mu.Lock()
	defer all.mu.Unlock()
	texts := map[string]Texts{}
	for n, c := range all.opened {
		texts[n.Name] = Texts{TextOf(c.session.Device), TextOf(c.startup), c.checksum, c.outside}
	}
	return texts
}

// Restore takes over the consoles of an earlier controller. The kernels and the routers have their effects already.
func (all *Consoles) Restore(texts map[string]Texts) error {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, n := range all.Fleet.Nodes {
		kept, wasOpen := texts[n.Name]
		if !wasOpen {
			continue
		}
		read := func(text string) *ripconf.Device {
			return n.ReadDevice(ripconf.File{Name: ripconf.Console.File, Text: text})
		}
		c := &console{Consoles: all, node: n, startup: read(kept.Startup), checksum: kept.Checksum, adopted: n.Chosen()}
		c.session, c.outside = newSession(n, read(kept.Running)), kept.Outside
		c.findFarEnds(c.session.Device)
		c.setDevice(c.session.Device)
		all.opened[n] = c
		// By this the runtime knows which addresses to bring back with a link.
		for _, port := range n.Ports {
			addresses := all.Fleet.PortAddresses(port)
			if err := n.Machine.Readdress(port.Name, addresses, addresses); err != nil {
				return fmt.Errorf("address %s: %w", port, err)
			}
		}
	}
	return nil
}
