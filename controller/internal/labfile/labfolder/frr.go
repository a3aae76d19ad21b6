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
	// startup is the device as zebra would set it up, before the node's scripts have added to it.
	startup  string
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
		n.source.Interfaces, n.source.Statics = n.device.InterfacePlaces(), n.device.StaticPlaces()
		spec.Origin.Nodes[n.Name] = n.source
	}
	return spec, err
}

func readForeignNode(spec topology.Spec, planned *topology.Node) *foreignNode {
	n := &foreignNode{Node: planned}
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
	n.device = readFRR(n.setup, files)
	n.source.Checksum = Checksum(n.device)
	for _, p := range n.Ports {
		if i := n.device.Interface(p.Name); p.Address.IsValid() && !slices.Contains(i.Addresses, p.Address) {
			i.AddAddress(p.Address)
		}
	}
	n.startup = n.device.RunningConfig()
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
	if info, err := os.Stat(whole); err != nil || !info.IsDir() {
		named, whole = filepath.Dir(named), filepath.Dir(whole)
	}
	if inside, err := filepath.Rel(whole, path); err == nil && filepath.IsLocal(inside) {
		return filepath.Join(named, inside)
	}
	return path
}

// followCommands adds what the node's scripts do to its interfaces.
func (n *foreignNode) followCommands() {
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
		}
	}
	var problems, warnings textfile.Problems
	startups := map[string]string{}
	for _, planned := range plan.Nodes {
		switch n := nodes[planned]; {
		case planned.Role != topology.FRR:
		case n == nil:
			startups[planned.Name] = ""
		case n.runsRIP():
			startups[n.Name], n.source.HasFRRFiles = n.startup, true
			doubts, failures := checkRouter(n.device, subnets)
			problems = slices.Concat(problems, n.problems, n.checkCommands(spec.Source), failures)
			warnings = slices.Concat(warnings, n.device.Warnings, doubts)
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
	spec.Text, spec.Tree = model.WithOurRouters(plan, startups)
	return nil
}

// runsRIP reports whether ripd or ripngd is switched on, and is configured by the files or through vtysh.
func (n *foreignNode) runsRIP() bool {
	typesRIP := slices.ContainsFunc(n.commands, func(c command) bool {
		return strings.Contains(strings.Join(c.words, " "), "router rip")
	})
	hasDaemon := slices.Contains(n.setup.Daemons, "ripd") || slices.Contains(n.setup.Daemons, "ripngd")
	return n.device.RunsRIP() || n.device.RunsRIPng() || hasDaemon && typesRIP
}

func (n *foreignNode) checkCommands(labFile string) (problems textfile.Problems) {
	for _, c := range n.commands {
		c.File = cmp.Or(c.File, labFile)
		if c.drivesFRR() {
			problems = append(problems,
				c.Problem("%s runs %s, and riplab's router takes only what is in FRR's files, or is typed at vtysh",
					n.Name, c.program()))
		}
	}
	return problems
}
