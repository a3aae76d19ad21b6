package console

import (
	"cmp"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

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
		files[node.Startup] = TextOf(d)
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
	if problems := textfile.ProblemsOf(n.ReadDevice(ripconf.File{Text: TextOf(d)}).Err()); len(problems) > 0 {
		return nil, rpcerr.Refusef("the configuration of %s could not be read again: %s", n.Name, problems[0].Message)
	}
	return d, nil
}
