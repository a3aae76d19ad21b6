package labfolder

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// OurRouters is the one value of the flag --routers.
const OurRouters = "riplab"

// A foreignNode is what can be read of a node that sets itself up, before it runs.
type foreignNode struct {
	*topology.Node
	setup topology.FRRSetup
	// device is what FRR's files say. It is empty on a node without FRR.
	device *ripconf.Device
	// labels say what zebra does to the interfaces.
	labels   map[string]string
	commands []command
	source   topology.Source
	problems textfile.Problems
}

// Prepare notes where the foreign nodes of a lab are configured.
// If routers is OurRouters, it also puts riplab's router in the place of each FRR that runs RIP.
func Prepare(spec topology.Spec, routers string) (topology.Spec, error) {
	if routers != "" && !strings.EqualFold(routers, OurRouters) {
		return spec,
			fmt.Errorf("--routers cannot be %q: use %s, or leave it out for the lab's own", routers, OurRouters)
	}
	if text := strings.ToLower(spec.Text); !strings.Contains(text, "frr") && !strings.Contains(text, topology.HostLab) {
		return spec, nil // so that a large lab of riplab's own is read only once
	}
	plan, err := spec.Plan()
	if err != nil {
		return spec, err
	}
	nodes := map[*topology.Node]*foreignNode{}
	for _, n := range plan.Nodes {
		if n.HasOwnImage() {
			nodes[n] = readForeignNode(spec, n)
		}
	}
	if len(nodes) > 0 {
		spec.Origin.Nodes = map[string]topology.Source{}
	}
	if routers != "" {
		err = replaceRouters(&spec, plan, nodes)
	}
	for _, n := range nodes {
		n.source.Interfaces, n.source.Statics = placesOf(n.device), n.device.StaticPlaces()
		spec.Origin.Nodes[n.Name] = n.source
	}
	return spec, err
}

func placesOf(d *ripconf.Device) map[string]ripconf.Places {
	places := map[string]ripconf.Places{}
	for _, i := range d.Interfaces {
		places[i.Name] = i.Places
	}
	return places
}

func readForeignNode(spec topology.Spec, planned *topology.Node) *foreignNode {
	n := &foreignNode{Node: planned, labels: map[string]string{}}
	read := func(path string) ripconf.File {
		file, err := readFile(path)
		n.problems = append(n.problems, textfile.ProblemsOf(err)...)
		file.Name = shownPath(spec, path)
		return file
	}
	var files []ripconf.File
	if n.Role == topology.FRR {
		n.setup = topology.FindFRRSetup(n.Node, func(file string) (string, bool) {
			found, err := readFile(n.locate(file))
			return found.Text, !errors.Is(err, os.ErrNotExist)
		})
		n.source.Daemons = ripconf.Place{File: shownPath(spec, n.locate(n.setup.DaemonsFile)), Line: n.setup.RIPLine}
	}
	for _, file := range n.setup.Files {
		files = append(files, read(n.locate(file)))
	}
	n.device = ripconf.ReadFRR(files...)
	addInterfaceLabels(n.labels, n.device, func(i *ripconf.Interface) bool { return n.Port(i.Name) != nil })
	for _, name := range n.Container.Scripts() {
		script := read(filepath.Join(n.Container.Kathara.Folder, name))
		n.commands, n.source.Startup = append(n.commands, commandsOf(script)...), ripconf.Place{File: script.Name}
	}
	for _, words := range n.Container.Exec {
		if len(words) == 3 && words[1] == "-c" && strings.HasSuffix(words[0], "sh") && words[0] != "vtysh" {
			for _, inner := range commandsOf(ripconf.File{Text: words[2]}) {
				n.commands = append(n.commands, command{words: inner.words})
			}
		} else {
			n.commands = append(n.commands, command{words: words})
		}
	}
	n.source.Dialect, n.source.Places = "frr", n.device.Places
	n.followCommands()
	return n
}

// locate returns the file of this machine that the node sees at a path, or "".
func (n *foreignNode) locate(file string) (found string) {
	if file == "" {
		return ""
	}
	if k := n.Container.Kathara; k != nil {
		for _, folder := range k.Overlays {
			if _, err := os.Stat(filepath.Join(k.Folder, folder, file)); err == nil {
				found = filepath.Join(k.Folder, folder, file)
			}
		}
	}
	longest := 0
	for _, bind := range n.Container.Binds {
		rest, isInside := strings.CutPrefix(file+"/", bind.Target+"/")
		if isInside && bind.Source != "" && len(bind.Target) > longest {
			found, longest = filepath.Join(bind.Source, rest), len(bind.Target)
		}
	}
	return found
}

// shownPath writes a path as the user would: from the folder where the lab was named, if it lies in the lab.
func shownPath(spec topology.Spec, path string) string {
	named, whole := spec.Source, spec.Path
	if !IsKathara(whole) {
		named, whole = filepath.Dir(named), filepath.Dir(whole)
	}
	if inside, err := filepath.Rel(whole, path); err == nil && filepath.IsLocal(inside) {
		return filepath.Join(named, inside)
	}
	return path
}

// followCommands adds what the lab's file and the node's scripts do to its interfaces.
func (n *foreignNode) followCommands() {
	for _, p := range n.Ports {
		i := n.device.Interface(p.Name)
		if p.Address.IsValid() {
			i.Addresses = append(i.Addresses, p.Address)
		}
	}
	for _, c := range n.commands {
		if c.setsDefaultRoute() {
			n.source.Gateway = c.Place
		}
		if name := c.iface(); name == "lo" || n.Port(name) != nil {
			i := n.device.Interface(name)
			if address := c.address(); address.IsValid() {
				i.Addresses, i.Places.Address = append(i.Addresses, address), c.Place
			}
			if slices.Contains(c.words, "down") {
				i.Places.Shutdown = c.Place
			}
		}
	}
}

func replaceRouters(spec *topology.Spec, plan *topology.Plan, nodes map[*topology.Node]*foreignNode) error {
	subnets := []netip.Prefix{}
	for _, planned := range plan.Nodes {
		if n := nodes[planned]; n != nil {
			subnets = append(subnets, subnetsOf(n.device)...)
			n.findFarEnds(nodes)
		}
	}
	var problems, warnings textfile.Problems
	labels := map[string]map[string]string{}
	for _, planned := range plan.Nodes {
		switch n := nodes[planned]; {
		case planned.Role != topology.FRR:
		case n == nil:
			labels[planned.Name] = map[string]string{"riplab.role": string(topology.Router)}
		case slices.Contains(n.setup.Daemons, "ripd") && n.device.RunsRIP():
			labels[n.Name] = n.labels
			problems = slices.Concat(problems, n.problems, n.checkCommands(spec.Source),
				addRouterLabels(n.labels, n.device, subnets, func(name string) bool { return n.Port(name) != nil }))
			warnings = append(warnings, n.device.Warnings...)
		default:
			spec.Origin.Warnings = append(spec.Origin.Warnings,
				n.Name+" keeps FRR, since its files do not both switch ripd on and have `router rip`")
		}
	}
	if err := problems.Err(); err != nil {
		return err
	}
	spec.Origin.Warnings = append(spec.Origin.Warnings, warningsOf(warnings)...)
	spec.Origin.HasOurRouters = true
	spec.Text, spec.Tree = model.WithLabels(plan, labels)
	return nil
}

// findFarEnds gives each interface the address of the only other node on its link, if there is just one.
func (n *foreignNode) findFarEnds(nodes map[*topology.Node]*foreignNode) {
	for _, p := range n.Ports {
		others := p.Neighbors()
		if len(others) != 1 {
			continue
		}
		addresses := others[0].Addresses()
		if far := nodes[others[0].Node]; far != nil {
			addresses = far.device.Interface(others[0].Name).Addresses
		}
		if len(addresses) > 0 && addresses[0].Addr().Is4() {
			n.device.Interface(p.Name).FarEnd = addresses[0].Addr()
		}
	}
}

func (n *foreignNode) checkCommands(labFile string) (problems textfile.Problems) {
	for _, c := range n.commands {
		c.File = cmp.Or(c.File, labFile)
		if c.drivesFRR() {
			problems = append(problems, c.Problem("%s runs %s, and riplab's router takes only what is in FRR's files",
				n.Name, c.program()))
		}
	}
	return problems
}
