package console

import (
	"cmp"
	"context"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

// TextOf returns the text that gives a device. A host's own commands do, unless it has more than they can say.
func TextOf(d *ripconf.Device) string {
	switch {
	case !d.IsHost() || d.IsIOS:
		return d.RunningConfig()
	case len(d.Interfaces) == 1 && len(d.Interfaces[0].Addresses) <= 1:
		return d.HostConfig()
	}
	asRouter := d.Clone()
	asRouter.IsIOS = true
	return asRouter.RunningConfig()
}

func (all *Consoles) plannedChecksum(n *fleet.Node) string {
	if source, isImported := all.Fleet.Plan.Spec.Origin.Nodes[n.Name]; isImported || n.Startup == nil {
		return source.Checksum
	}
	return labfolder.Checksum(n.Startup)
}

// Reread gives a node what its configuration files say now, if someone has edited them since they were last read.
func (all *Consoles) Reread(ctx context.Context, n *fleet.Node) error {
	if n.Startup == nil || n.Role != topology.Router {
		return nil
	}
	hasFRRFiles := all.Fleet.Plan.Spec.Origin.Nodes[n.Name].HasFRRFiles
	d, err := labfolder.Reread(all.Fleet.Plan, n.Node)
	if hasFRRFiles {
		d, err = labfolder.RereadFRR(n.Node, n.Machine.ReadFile)
	}
	if err != nil {
		return rpcerr.Invalid(err)
	} else if d == nil {
		return nil
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	checksum := labfolder.Checksum(d)
	if c, isOpen := all.opened[n]; isOpen && checksum == c.checksum || !isOpen && checksum == all.plannedChecksum(n) {
		return nil
	}
	c, err := all.open(n)
	if err != nil {
		return err
	}
	old := c.session.Device
	d.Name = cmp.Or(d.Name, old.Name)
	if hasFRRFiles { // FRR leaves the kernel's addresses and links as they are when it restarts
		keepInterfaces(old, d)
	}
	for name, value := range c.outside {
		if old.OwnSettings[name] == value {
			d.OwnSettings[name] = value
		}
	}
	c.findFarEnds(d)
	if failures := c.translate(d).Failures; len(failures) > 0 {
		return rpcerr.Invalidf("%s keeps its configuration, since its files now have a mistake:\n%v", n.Name,
			failures.Err())
	}
	c.session = newSession(n, old)
	if err := c.become(ctx, d); err != nil {
		return err
	}
	c.startup, c.checksum = d, checksum
	return nil
}

func keepInterfaces(old, next *ripconf.Device) {
	for _, was := range old.Interfaces {
		i := next.Interface(was.Name)
		i.Shut = i.Shut || was.Shut
		for _, address := range was.Subnets(true) {
			if !slices.Contains(i.Subnets(true), address) {
				i.AddAddress(address)
			}
		}
	}
}
