package console

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// Scripts, `exec`, `link` and `set` change a node too. Before each line, its device takes over what they have done.

// plannedDevice returns a node's startup-config, or else a blank device in which adopt can describe the node.
func plannedDevice(n *fleet.Node) *ripconf.Device {
	d := ripconf.NewDevice(n.Name, true)
	if n.Startup != nil {
		d = n.Startup.Clone()
	} else if n.Role != topology.Router {
		d = ripconf.NewHost(n.Name)
	}
	for _, port := range n.Ports {
		d.Interface(port.Name)
	}
	return d
}

// adopt brings the device up to date with the node's kernel, and with a configuration of its router.
func (c *console) adopt(chosen *config.Config) error {
	d := c.session.Device.Clone()
	// A text's settings were made from the addresses that it had then, so they are compared before others are added.
	isFromText := c.node.Startup != nil || c.adopted != nil
	if isFromText {
		d = c.adoptConfig(d, chosen)
	}
	for _, family := range c.Fleet.Plan.Families.Each() {
		if err := c.adoptKernel(d, family); err != nil {
			return fmt.Errorf("read the kernel of %s: %w", c.node.Name, err)
		}
	}
	if !isFromText && !c.session.IsHost {
		d = c.adoptConfig(c.describeInIOS(d, chosen), chosen)
	}
	c.adopted = chosen
	c.setDevice(d)
	return nil
}

// adoptConfig also notes which of the device's own settings have come from outside it.
func (c *console) adoptConfig(d *ripconf.Device, chosen *config.Config) *ripconf.Device {
	if chosen == c.adopted || c.session.IsHost {
		return d
	}
	before := maps.Clone(d.OwnSettings)
	d = c.adoptSettings(d, chosen)
	outside := maps.Clone(d.OwnSettings)
	maps.DeleteFunc(outside, func(name, value string) bool { return before[name] == value && c.outside[name] != value })
	c.outside = outside
	return d
}

// FollowScripts gives the routers that have taken FRR's place the settings that follow from the addresses which their
// nodes' scripts have added.
func (all *Consoles) FollowScripts(ctx context.Context) error {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, n := range all.Fleet.Nodes {
		if !all.Fleet.Plan.Spec.Origin.Nodes[n.Name].HasFRRFiles {
			continue
		}
		c, err := all.open(n)
		if err == nil {
			err = c.becomeCopyOf(ctx, c.session.Device)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *console) adoptKernel(d *ripconf.Device, family config.Families) error {
	interfaces, err := c.node.Machine.Interfaces(family)
	known := c.kernelAddresses(d)
	for _, found := range interfaces {
		port := c.node.Port(found.Name)
		if port == nil && !found.Loopback {
			continue
		}
		for _, address := range found.Addresses {
			if !slices.Contains(known[found.Name], address) && !slices.Contains(found.Private, address) {
				holderOf(d, found).AddAddress(address)
			}
		}
		if port != nil {
			c.adoptPort(d, port, found, family)
		}
	}
	if err != nil || !c.session.IsHost {
		return err
	}
	return c.adoptGateway(d, family)
}

// holderOf returns the device's interface for an address that the kernel has. In IOS that may be a new loopback.
func holderOf(d *ripconf.Device, found runtime.Interface) *ripconf.Interface {
	if !found.Loopback || !d.IsIOS && !d.IsHost() {
		return d.Interface(found.Name)
	}
	for number := 0; ; number++ {
		if name := fmt.Sprint("Lo", number); d.Find(name) == nil {
			return d.Interface(name)
		}
	}
}

func (c *console) adoptPort(d *ripconf.Device, port *topology.Port, found runtime.Interface, family config.Families) {
	i := d.Interface(port.Name)
	if family == config.IPv4 { // the kernel drops those of IPv6 while a link is down
		i.Addresses = slices.DeleteFunc(i.Addresses,
			func(a netip.Prefix) bool { return !slices.Contains(found.Addresses, a) })
	}
	if !c.Fleet.IsDowned(port.Link) && d.IsShut(i) == found.On {
		d.SetShut(i, !found.On)
	}
}

// adoptGateway keeps a gateway that the kernel lacks, since a wrong one is typed and then has no route.
func (c *console) adoptGateway(host *ripconf.Device, family config.Families) error {
	_, kernel, err := c.node.ReadKernel(family, config.MainTable)
	routes := kernel.Routes.At(netip.PrefixFrom(family.Unspecified(), 0))
	if len(routes) == 0 || len(routes[0].Hops) == 0 {
		return err
	}
	if gateway := routes[0].Hops[0].Gateway; family == config.IPv6 {
		host.IPv6Gateway = cmp.Or(gateway, host.IPv6Gateway)
	} else {
		host.Gateway = cmp.Or(gateway, host.Gateway)
	}
	return err
}
