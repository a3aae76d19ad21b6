package topology

import (
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
)

// FRRFolder is where FRR keeps its files, and FRRIntegratedFile configures all its daemons at once.
const (
	FRRFolder         = "/etc/frr"
	FRRIntegratedFile = FRRFolder + "/frr.conf"
)

// QuaggaFolders are where a machine of Kathará or Netkit may keep its files. FRR stands in for Quagga and Zebra.
var QuaggaFolders = []string{FRRFolder, "/etc/quagga", "/etc/zebra"}

// An FRRSetup is what a node's files have FRR do at its start. Its paths are as the node sees them.
type FRRSetup struct {
	// Daemons are the daemons that are switched on, with ripd last.
	Daemons []string
	// DaemonsFile says which, and RIPLine is its line about ripd. Either may be missing.
	DaemonsFile string
	RIPLine     int
	// Files are the configurations that are read, in order.
	Files []string
}

var daemonLine = regexp.MustCompile(`^[ \t]*([a-z0-9]+)=["']?(yes|no|\d+)\b`)

// FindFRRSetup reads a node's files by a function, which reports whether one exists.
func FindFRRSetup(n *Node, read func(file string) (string, bool)) (setup FRRSetup) {
	exists := func(file string) bool {
		_, exists := read(file)
		return exists
	}
	folder := chooseFolder(n, exists)
	list, hasList := read(folder + "/daemons")
	switch {
	case hasList:
		setup.DaemonsFile = folder + "/daemons"
		setup.readDaemons(list)
	case !n.Foreign:
		setup.Daemons = ownDaemons(n)
	case folder != FRRFolder:
		// With no list, Quagga starts each daemon that has a file. FRR's image starts none.
		setup.Daemons = slices.DeleteFunc([]string{"bgpd", "ospfd", "ripngd", "ripd"}, func(name string) bool {
			return !exists(folder + "/" + name + ".conf")
		})
	}
	for _, name := range append([]string{"zebra", "staticd"}, setup.Daemons...) {
		if file := folder + "/" + name + ".conf"; exists(file) && !slices.Contains(setup.Files, file) {
			setup.Files = append(setup.Files, file)
		}
	}
	if folder == FRRFolder && exists(FRRIntegratedFile) {
		setup.Files = []string{FRRIntegratedFile}
	} else if folder != FRRFolder && exists(folder+"/Quagga.conf") {
		setup.Files = []string{folder + "/Quagga.conf"}
	}
	return setup
}

func chooseFolder(n *Node, exists func(file string) bool) string {
	for _, name := range []string{"frr.conf", "ripd.conf", "Quagga.conf", "daemons", "zebra.conf"} {
		for _, folder := range QuaggaFolders {
			if n.Container.Kathara != nil && exists(folder+"/"+name) {
				return folder
			}
		}
	}
	return FRRFolder
}

func (s *FRRSetup) readDaemons(list string) {
	runsRIP := false
	for at, line := range strings.Split(list, "\n") {
		match := daemonLine.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		// Quagga also takes a number, for the order of starting.
		name, isOn := match[1], match[2] != "no" && match[2] != "0"
		if name == "ripd" {
			runsRIP, s.RIPLine = isOn, at+1
		} else if isOn {
			s.Daemons = append(s.Daemons, name)
		}
	}
	if runsRIP {
		s.Daemons = append(s.Daemons, "ripd")
	}
}

// ownDaemons lists the daemons of an FRR that riplab configures, with ripd last.
func ownDaemons(n *Node) (names []string) {
	if len(n.BFDPorts()) > 0 {
		names = append(names, "bfdd")
	}
	for _, family := range slices.Backward(n.Config.Settings().Families.Each()) {
		names = append(names, map[config.Families]string{config.IPv4: "ripd", config.IPv6: "ripngd"}[family])
	}
	return names
}

// BFDPorts lists the ports on which a node runs BFD.
func (n *Node) BFDPorts() []*Port {
	return slices.DeleteFunc(slices.Clone(n.Ports), func(port *Port) bool {
		iface := n.Config.Interface(port.Name)
		return !iface.BFD || !iface.Enabled
	})
}
