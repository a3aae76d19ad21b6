package model

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// cableWord matches A-B, where either name may have a colon and a port after it. Only a port's name may hold a '-'.
var cableWord = regexp.MustCompile(`^([\w.]+)(?::([\w./-]+))?-([\w.]+)(?::([\w./-]+))?$`)

// FromCables reads the notation "R1:g0/0-R2:g0/1 R1-PC1 R3": two cables, and a device that has none.
func FromCables(words []string) (*Lab, error) {
	lab, isAdded := &Lab{Name: "lab", IsCabled: true}, map[string]bool{}
	for _, word := range strings.Fields(strings.ReplaceAll(textfile.PlainDashes(strings.Join(words, " ")), ",", " ")) {
		names := []string{word}
		if parts := cableWord.FindStringSubmatch(word); parts != nil {
			names = []string{parts[1], parts[3]}
			lab.Links = append(lab.Links, Link{A: parts[1], B: parts[3], Interfaces: [2]string{parts[2], parts[4]}})
		}
		for _, name := range names {
			if !topology.ValidName(name) || strings.Contains(name, "-") {
				return nil, fmt.Errorf("%q is not a cable: write R1-PC1, or with ports R1:g0/0-R2:g0/1", word)
			}
			if !isAdded[name] {
				isAdded[name] = true
				lab.AddNode(name, ripconf.Place{File: name})
			}
		}
	}
	if len(lab.Nodes) == 0 {
		return nil, errors.New(`give at least one cable, such as "R1-PC1" or "R1:g0/0-R2:g0/1"`)
	}
	return lab, nil
}

// FinishCables gives a cabled lab what follows from its nodes' roles: a name for each port, and hosts that do not
// route.
func (lab *Lab) FinishCables() {
	const ethernetMTU = 1500
	formats, isTaken := map[string]string{}, map[[2]string]bool{}
	for _, n := range lab.Nodes {
		if formats[n.Name] = "eth%d"; n.Role == topology.Router {
			formats[n.Name] = "Gi0_%d"
		} else if n.Role == topology.Host {
			n.Sysctls = map[string]string{"net.ipv4.ip_forward": "0"}
		}
	}
	eachPort := func(visit func(node string, port *string)) {
		for at := range lab.Links {
			link := &lab.Links[at]
			link.MTU = ethernetMTU
			visit(link.A, &link.Interfaces[0])
			visit(link.B, &link.Interfaces[1])
		}
	}
	eachPort(func(node string, port *string) {
		*port = PortName(*port)
		isTaken[[2]string{node, *port}] = true
	})
	next := map[string]int{}
	eachPort(func(node string, port *string) {
		for ; *port == ""; next[node]++ {
			if name := fmt.Sprintf(formats[node], next[node]); !isTaken[[2]string{node, name}] {
				*port = name
			}
		}
	})
}

// PortName returns the name that Linux gives to a port such as g0/0. A name with no slash, such as eth0, stays.
func PortName(name string) string {
	if strings.Contains(name, "/") {
		return cmp.Or(ripconf.LinuxName(name), name)
	}
	return name
}
