package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// apply makes the node be an edited device, or refuses the edit whole. It returns notes for the person who typed.
func (c *console) apply(ctx context.Context, next *ripconf.Device) (notes []string, err error) {
	old := c.session.Device
	c.findFarEnds(next)
	before, after := c.translate(old), c.translate(next)
	if failures := newProblems(before.Failures, after.Failures); len(failures) > 0 {
		return nil, rpcerr.Invalidf("%s", failures[0])
	}
	for _, doubt := range newProblems(append(before.Gaps, before.Warnings...), append(after.Gaps, after.Warnings...)) {
		notes = append(notes, "% Warning: "+doubt)
	}
	if usesIPv6(next) && !usesIPv6(old) && !c.Fleet.Plan.Families.Has(config.IPv6) {
		return nil, rpcerr.Invalidf("this lab has no IPv6; start it again with families=both after its name")
	}
	return notes, c.become(ctx, next)
}

func usesIPv6(d *ripconf.Device) bool {
	return d.RoutesIPv6() ||
		slices.ContainsFunc(d.Interfaces,
			func(i *ripconf.Interface) bool { return len(i.Subnets(true)) > len(i.Addresses) })
}

// newProblems returns the messages of the problems that an edit has brought.
func newProblems(before, after textfile.Problems) (messages []string) {
	for _, problem := range after {
		if !slices.ContainsFunc(before, func(old textfile.Problem) bool { return old.Message == problem.Message }) {
			messages = append(messages, problem.Message)
		}
	}
	return messages
}

// become gives the node a device's settings and interfaces. The settings come first, since only they can be refused.
func (c *console) become(ctx context.Context, next *ripconf.Device) error {
	ctx, cancel := c.Fleet.Network.WithTimeout(context.WithoutCancel(ctx), fleet.AnswerTime)
	defer cancel()
	old := c.session.Device
	if !c.session.IsHost {
		chosen, err := c.configOf(next)
		if err != nil {
			return rpcerr.Invalid(err)
		}
		if err := c.Fleet.Replace(ctx, c.node, c.withoutNeedless(chosen)); err != nil {
			return err
		}
	}
	c.adopted = c.node.Chosen()
	c.setDevice(next)
	before, after := c.kernelAddresses(old), c.kernelAddresses(next)
	err := errors.Join(c.switchPorts(ctx, old, next, false), c.readdress(before, after),
		c.switchPorts(ctx, old, next, true))
	if c.session.IsHost && err == nil {
		err = c.setGateways(old, next)
	}
	if !maps.EqualFunc(before, after, slices.Equal) {
		err = cmp.Or(err, c.Fleet.Reintroduce(ctx, c.node))
	}
	return cmp.Or(err, c.refreshNeighbors(ctx))
}

func (c *console) setDevice(d *ripconf.Device) {
	c.session.Device = d
	c.node.SetDevice(d)
}

// switchPorts switches off, or on, the ports that have changed so. A link that `link down` has taken stays down.
func (c *console) switchPorts(ctx context.Context, old, next *ripconf.Device, on bool) (err error) {
	for _, port := range c.node.Ports {
		wasOn, isOn := !old.IsShut(old.Find(port.Name)), !next.IsShut(next.Find(port.Name))
		if wasOn != isOn && isOn == on && !c.Fleet.IsDowned(port.Link) {
			err = errors.Join(err, c.Fleet.Network.SetPort(ctx, port, on))
		}
	}
	return err
}

// kernelAddresses returns the addresses that a device gives to each of the kernel's interfaces.
func (c *console) kernelAddresses(d *ripconf.Device) map[string][]netip.Prefix {
	addresses := map[string][]netip.Prefix{}
	for _, i := range d.Interfaces {
		if c.node.Port(i.Name) != nil {
			addresses[i.Name] = c.Fleet.Plan.AddressesOf(c.node.Node, i)
		} else if i.IsLoopback() && !i.Shut {
			addresses["lo"] = append(addresses["lo"], c.Fleet.Plan.AddressesOf(c.node.Node, i)...)
		}
	}
	return addresses
}

func (c *console) readdress(before, after map[string][]netip.Prefix) (err error) {
	for _, name := range append(c.node.PortNames(), "lo") {
		if !slices.Equal(before[name], after[name]) {
			err = errors.Join(err, c.node.Machine.Readdress(name, before[name], after[name]))
		}
	}
	return err
}

// setGateways also runs when only a host's address has changed, since its default route has gone with the address.
func (c *console) setGateways(old, next *ripconf.Device) (err error) {
	if len(c.node.Ports) == 0 {
		return nil
	}
	port := c.node.Ports[0]
	for _, family := range c.Fleet.Plan.Families.Each() {
		setup := func(d *ripconf.Device) string {
			isOther := func(address netip.Prefix) bool { return !family.Holds(address.Addr()) }
			return fmt.Sprint(gatewayOf(d, family),
				slices.DeleteFunc(d.Find(port.Name).AllAddresses(netip.Addr{}), isOther))
		}
		if setup(old) != setup(next) {
			err = errors.Join(err, c.node.Machine.SetGateway(port, family, gatewayOf(next, family)))
		}
	}
	return err
}

func gatewayOf(host *ripconf.Device, family config.Families) netip.Addr {
	if family == config.IPv6 {
		return host.IPv6Gateway
	}
	return host.Gateway
}

// findFarEnds notes the next hop of IOS's static routes that name only an interface.
func (c *console) findFarEnds(d *ripconf.Device) {
	for _, port := range c.node.Ports {
		d.Interface(port.Name).FarEnd = port.FarEnd(c.Fleet.PortAddresses)
	}
}

// refreshNeighbors has such routes of the neighbours follow this node's addresses.
func (c *console) refreshNeighbors(ctx context.Context) error {
	for _, port := range c.node.Ports {
		for _, far := range port.Neighbors() {
			n := c.Fleet.Of(far.Node)
			if d := n.Device(); d == nil || n.Role != topology.Router || !d.IsIOS ||
				d.Find(far.Name).FarEnd == far.FarEnd(c.Fleet.PortAddresses) {
				continue
			}
			neighbor, err := c.open(n)
			if err != nil {
				return err
			}
			if err := neighbor.becomeCopyOf(ctx, neighbor.session.Device); err != nil {
				return err
			}
		}
	}
	return nil
}

// translate says a device in the settings that it has among the lab's addresses of now.
func (c *console) translate(d *ripconf.Device) ripconf.Translation {
	addresses := slices.Concat(slices.Collect(maps.Values(c.kernelAddresses(d)))...)
	for _, n := range c.Fleet.Nodes {
		for _, port := range n.Ports {
			if n != c.node {
				addresses = append(addresses, c.Fleet.PortAddresses(port)...)
			}
		}
	}
	return c.Fleet.Plan.Translate(d, c.node.Role, addresses)
}

func (c *console) configOf(d *ripconf.Device) (*config.Config, error) {
	chosen := &config.Config{}
	return chosen, chosen.SetAll(c.translate(d).Settings)
}

// reload restarts the node on its startup configuration.
func (call *Call) reload(ctx context.Context) error {
	if err := call.becomeCopyOf(ctx, call.startup); err != nil {
		return err
	}
	call.session = newSession(call.node, call.session.Device).Finding(call.session.FindsMode)
	call.debug.set(&ripconf.Request{Verb: ripconf.Undebug, IsAll: true}, false)
	if call.node.Daemon == nil {
		return nil
	}
	return call.Restart(ctx, call.node)
}

// becomeCopyOf is become for a device that was not made by editing the one in force.
func (c *console) becomeCopyOf(ctx context.Context, d *ripconf.Device) error {
	next := d.Clone()
	c.findFarEnds(next)
	return c.become(ctx, next)
}

func (call *Call) clearRoutes(ctx context.Context) error {
	s, err := call.Fleet.FindSession(call.node.Name)
	if err != nil {
		return err
	}
	return call.Fleet.Ask(ctx, []*fleet.Session{s}, func(ctx context.Context, s *fleet.Session) error {
		_, err := s.ClearRoutes(ctx, &routerpb.ClearRoutesRequest{})
		return err
	})
}
