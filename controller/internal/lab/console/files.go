package console

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// textOf returns the text that gives a device. A host's own commands do, unless it has more than they can say.
func textOf(d *ripconf.Device) string {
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
	// The settings from labels and from `set` are in no file, and stay.
	settings := maps.Clone(old.OwnSettings)
	maps.Copy(settings, d.OwnSettings)
	d.OwnSettings = settings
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

// Export returns each node's running configuration, and a lab file that cables them, by file name.
func (all *Consoles) Export(name string) (map[string]string, error) {
	plan, files := all.Fleet.Plan, map[string]string{}
	lab := &model.Lab{Name: model.LabName(cmp.Or(name, plan.Name))}
	if plan.Families.Has(config.IPv6) {
		lab.Settings = map[string]string{"families": string(plan.Families)}
	}
	for _, n := range all.Fleet.Nodes {
		node := lab.AddNode(n.Name, ripconf.Place{})
		node.At = n.Position
		if n.Hidden {
			node.Labels["riplab.hidden"] = "on"
		}
		if n.Role == topology.Switch {
			node.Role = topology.Switch
			continue
		}
		d, err := all.exportable(n)
		if err != nil {
			return nil, err
		}
		node.Startup = n.Name + ".cfg"
		files[node.Startup] = textOf(d)
		if n.Role != topology.Router {
			node.Role, node.Sysctls["net.ipv4.ip_forward"] = topology.Host, "0"
		}
	}
	for _, link := range plan.Links {
		a, b := link.Ends[0], link.Ends[1]
		cable := model.Link{A: a.Node.Name, B: b.Node.Name, Interfaces: [2]string{a.Name, b.Name}}
		if cable.MTU = link.MTU; plan.Families.Has(config.IPv6) { // link-local addresses follow from these
			cable.MACs = [2]string{a.MAC.String(), b.MAC.String()}
		}
		lab.Links = append(lab.Links, cable)
	}
	files[lab.Name+".clab.yml"] = lab.Spec(lab.Name).Text
	return files, nil
}

// exportable returns a node's device, or says why no text would give the node again.
func (all *Consoles) exportable(n *fleet.Node) (*ripconf.Device, error) {
	if n.Role.IsPeer() {
		return nil, rpcerr.Refusef("%s runs %s, and only riplab's own routers can be saved so; "+
			"--routers riplab puts them in the place of FRR", n.Name, n.Role)
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	c, err := all.open(n)
	if err != nil {
		return nil, err
	}
	d := c.session.Device
	if c.session.IsHost && len(n.Ports) > 1 {
		return nil, rpcerr.Refusef("%s has %d links and runs no router, and a host's configuration has room for one",
			n.Name, len(n.Ports))
	}
	if problems := textfile.ProblemsOf(n.ReadDevice(ripconf.File{Text: textOf(d)}).Err()); len(problems) > 0 {
		return nil, rpcerr.Refusef("the configuration of %s could not be read again: %s", n.Name, problems[0].Message)
	}
	return d, nil
}

// Texts are a node's running configuration and its startup configuration.
type Texts struct{ Running, Startup, Checksum string }

// Texts returns those of the nodes whose consoles are open, by name.
func (all *Consoles) Texts() map[string]Texts {
	all.mu.Lock()
	defer all.mu.Unlock()
	texts := map[string]Texts{}
	for n, c := range all.opened {
		texts[n.Name] = Texts{textOf(c.session.Device), textOf(c.startup), c.checksum}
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
		c.session = newSession(n, read(kept.Running))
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
