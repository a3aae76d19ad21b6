package labfolder

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// shared names the script that every machine runs, and the folder that every machine has.
const shared = "shared"

// A katharaLab is a folder with a lab.conf.
type katharaLab struct {
	// folder is as the user named it, and whole is absolute.
	folder, whole string
	*labConfReader
	lab *builder
}

// LoadKathara reads a folder with a lab.conf. whole is the folder's absolute path.
func LoadKathara(name, folder, whole string) (topology.Spec, error) {
	conf, err := readFile(filepath.Join(folder, labConf))
	if err != nil {
		return topology.Spec{}, err
	}
	k := &katharaLab{folder: folder, whole: whole, labConfReader: readLabConf(conf), lab: newBuilder(name)}
	if len(k.machines) == 0 && len(k.problems) == 0 {
		k.fail(ripconf.Place{File: conf.Name}, `it names no machine; write a line such as r1[0]="A" for each interface`)
	}
	if strings.Contains(whole[len(filepath.VolumeName(whole)):], ":") {
		k.fail(ripconf.Place{File: folder}, "a lab file cannot name a folder with a colon in its path; move the lab")
	}
	k.wire()
	k.warnOfStrays()
	if err := k.problems.Err(); err != nil {
		return topology.Spec{}, err
	}
	spec := k.lab.Spec(folder)
	spec.Origin.Warnings = warningsOf(k.warnings)
	return spec, nil
}

func (k *katharaLab) has(names ...string) bool {
	_, err := os.Stat(filepath.Join(append([]string{k.folder}, names...)...))
	return err == nil
}

func (k *katharaLab) wire() {
	var order []string
	domains := map[string][]end{}
	for _, m := range k.machines {
		n := k.addMachine(m)
		if n.Name != m.name {
			k.fail(m.at, "%s differs from another machine's name only in letter case", m.name)
		}
		for _, p := range m.ports {
			if domains[p.domain] == nil {
				order = append(order, p.domain)
			}
			domains[p.domain] = append(domains[p.domain], end{n, fmt.Sprint("eth", p.number), p.mac})
		}
	}
	for _, domain := range order {
		k.lab.join(domain, domains[domain])
	}
}

// addMachine has the node do what Kathará does for it, in the same order.
func (k *katharaLab) addMachine(m *machine) *model.Node {
	n := k.lab.addNode(m.name, m.at)
	n.Binds = []string{k.whole + ":" + topology.HostLab + ":ro"}
	n.Sysctls["net.ipv4.ip_forward"], n.Env = "1", m.env
	if m.hasIPv6 != nil {
		maps.Copy(n.Sysctls, ipv6Sysctls(*m.hasIPv6))
	}
	maps.Copy(n.Sysctls, m.sysctls)
	var overlays []string
	if k.has(shared) {
		n.Binds = append(n.Binds, filepath.Join(k.whole, shared)+":"+topology.SharedFolder)
	}
	if k.has(shared) && k.isNetkit() {
		overlays = append(overlays, shared)
	}
	if k.has(m.name) {
		overlays = append(overlays, m.name)
	}
	for _, folder := range overlays {
		n.Exec = append(n.Exec, topology.OverlayCommand(folder))
	}
	commands := slices.Clone(m.exec)
	for _, script := range []string{shared + ".startup", m.name + ".startup"} {
		if k.has(script) {
			n.Exec = append(n.Exec, "bash "+topology.HostLab+"/"+script)
			commands = append(commands, k.textOf(script))
		}
	}
	for _, command := range m.exec {
		n.Exec = append(n.Exec, "bash -c '"+strings.ReplaceAll(command, "'", `'"'"'`)+"'")
	}
	n.Image = topology.KatharaImages + k.kindOf(m, overlays, strings.Join(commands, "\n"))
	return n
}

// isNetkit goes by the line machines=, which Kathará lacks. Only Netkit lays the shared folder over every root.
func (k *katharaLab) isNetkit() bool { return len(k.only) > 0 }

// ipv6Sysctls returns the kernel settings that Kathará makes for a machine's option ipv6.
func ipv6Sysctls(isOn bool) map[string]string {
	if !isOn {
		return map[string]string{"net.ipv6.conf.all.disable_ipv6": "1", "net.ipv6.conf.default.disable_ipv6": "1"}
	}
	return map[string]string{
		"net.ipv6.conf.all.forwarding": "1", "net.ipv6.conf.all.accept_ra": "0", "net.ipv6.icmp.ratelimit": "0",
	}
}

func (k *katharaLab) textOf(script string) string {
	file, err := readFile(filepath.Join(k.folder, script))
	k.problems = append(k.problems, textfile.ProblemsOf(err)...)
	return file.Text
}

// kindOf returns frr or quagga for a router, and base for any other machine.
// A lab often gives every machine a router's image, so the image alone does not tell.
func (k *katharaLab) kindOf(m *machine, overlays []string, commands string) string {
	for _, folder := range overlays {
		switch {
		case k.has(folder, "etc", "frr"):
			return "frr"
		case k.has(folder, "etc", "quagga"), k.has(folder, "etc", "zebra"):
			return "quagga"
		}
	}
	for _, c := range commandsOf(ripconf.File{Text: commands}) {
		if service := c.startedService(); service != "" {
			return strings.Replace(service, "zebra", "quagga", 1)
		}
	}
	if kind := imageKind(m.image); len(m.ports) > 1 && (kind == "frr" || kind == "quagga") {
		return kind // its routing may be the exercise
	}
	return "base"
}

// warnOfStrays names the files that Kathará or Netkit would act on, and riplab does not.
func (k *katharaLab) warnOfStrays() {
	entries, _ := os.ReadDir(k.folder) // lab.conf has been read from it
	for _, entry := range entries {
		at := ripconf.Place{File: filepath.Join(k.folder, entry.Name())}
		stem, isStartup := strings.CutSuffix(entry.Name(), ".startup")
		switch {
		case isStartup && stem != shared && k.byName[stem] == nil:
			k.warn(at, "lab.conf has no machine %s, so this is not run%s", stem,
				textfile.Suggest(stem, slices.Sorted(maps.Keys(k.byName))))
		case entry.Name() == shared && k.has(shared, "etc") && !k.isNetkit():
			k.warn(at, "as in Kathará, this is every machine's /shared; "+
				"to have it copied over their roots as in Netkit, name the machines in a line machines=\"r1 r2\"")
		case entry.Name() == "lab.dep":
			k.warn(at, "riplab starts all the machines at once")
		case entry.Name() == "lab.ext":
			k.warn(at, "it leads out of the lab, and riplab keeps every packet inside")
		case strings.HasSuffix(entry.Name(), ".shutdown"):
			k.warn(at, "riplab ends a machine without running this")
		}
	}
}
