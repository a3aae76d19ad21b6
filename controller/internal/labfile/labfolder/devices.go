package labfolder

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// FromFiles makes a lab of the configurations in some files. others names the files beside them that are not text.
func FromFiles(name string, files []ripconf.File, others ...string) (topology.Spec, error) {
	slices.SortStableFunc(files, func(a, b ripconf.File) int {
		return topology.CompareNames(withoutEnding(a.Name), withoutEnding(b.Name))
	})
	devices := joinParts(withoutCopies(readDevices(files)))
	if !slices.ContainsFunc(devices, isRouter) {
		return topology.Spec{}, ErrNoLab
	}
	if err := checkDevices(devices).Err(); err != nil {
		return topology.Spec{}, err
	}
	spec, err := wireBySubnets(name, devices)
	isUsed := map[string]bool{}
	for _, d := range devices {
		isUsed[d.At.File] = true
		for _, file := range d.Files() {
			isUsed[file] = true
		}
	}
	for _, file := range files {
		if _, isFRR := frrStem(file.Name); !isUsed[file.Name] && !isFRR {
			others = append(others, file.Name)
		}
	}
	if len(others) > 0 {
		spec.Origin.Warnings = append(spec.Origin.Warnings,
			"left out, as switches, copies or other files: "+someOf(others))
	}
	return spec, err
}

func withoutEnding(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

func someOf(paths []string) string {
	const most = 8
	var names []string
	for _, path := range paths[:min(len(paths), most)] {
		names = append(names, filepath.Base(path))
	}
	if len(paths) > most {
		names = append(names, fmt.Sprintf("and %d more", len(paths)-most))
	}
	return strings.Join(names, ", ")
}

// readDevices returns the routers and hosts, each with a name.
// FRR's files in one folder, or with one stem as in r1-ripd.conf, are one's.
func readDevices(files []ripconf.File) (devices []*ripconf.Device) {
	keep := func(d *ripconf.Device) {
		if d.Kind() != ripconf.Idle {
			devices = append(devices, d)
		}
	}
	var stems []string
	groups := map[string][]ripconf.File{}
	for _, file := range files {
		if stem, isFRR := frrStem(file.Name); isFRR {
			if groups[stem] == nil {
				stems = append(stems, stem)
			}
			groups[stem] = append(groups[stem], file)
			continue
		}
		for _, d := range ripconf.Read(file) {
			d.Name = cmp.Or(d.Name, nameOfFile(file.Name))
			keep(d)
		}
	}
	for _, stem := range stems {
		d := ripconf.ReadFRR(groups[stem]...)
		d.Name = filepath.Base(stem) // each daemon may have a hostname of its own
		keep(d)
	}
	return devices
}

// frrStem returns r1 for r1/etc/frr/ripd.conf, and for r1-ripd.conf.
func frrStem(path string) (string, bool) {
	at := strings.LastIndexAny(strings.TrimSuffix(path, ".conf"), `/\-_.`)
	if !ripconf.IsFRRFile(path[at+1:]) {
		return "", false
	}
	stem := cmp.Or(path[:max(at, 0)], "router")
	for slices.Contains([]string{"etc", "frr", "quagga", "zebra"}, filepath.Base(stem)) {
		stem = filepath.Dir(stem)
	}
	return stem, true
}

// nameOfFile takes off what Packet Tracer and GNS3 add to a device's name.
func nameOfFile(path string) string {
	name := withoutEnding(filepath.Base(path))
	return strings.TrimSuffix(strings.TrimSuffix(name, "_running-config"), "_startup-config")
}

func isRouter(d *ripconf.Device) bool { return d.Kind() == ripconf.Router }

// withoutCopies leaves out a startup configuration beside its running one, and what a README quotes from other files.
func withoutCopies(devices []*ripconf.Device) []*ripconf.Device {
	isProse := func(d *ripconf.Device) bool { return strings.EqualFold(filepath.Ext(d.At.File), ".md") }
	hasRouter := map[string]bool{}
	for _, d := range devices {
		if isRouter(d) && !isProse(d) {
			hasRouter[d.At.File] = true
		}
	}
	return slices.DeleteFunc(devices, func(d *ripconf.Device) bool {
		running := strings.Replace(d.At.File, "startup-config", "running-config", 1)
		return running != d.At.File && hasRouter[running] || isProse(d) && len(hasRouter) > 0
	})
}

// joinParts makes one router of those that bear the same name, and are parts of one configuration.
func joinParts(parts []*ripconf.Device) (devices []*ripconf.Device) {
	places := map[string]int{}
	for _, part := range parts {
		name := strings.ToLower(part.Name)
		if at, isKnown := places[name]; isKnown && isRouter(part) && isRouter(devices[at]) {
			if joined := ripconf.Join(devices[at], part); joined != nil {
				devices[at] = joined
				continue
			}
		}
		places[name], devices = len(devices), append(devices, part)
	}
	return devices
}

func checkDevices(devices []*ripconf.Device) (problems textfile.Problems) {
	addresses := 0
	for at, d := range devices {
		addresses += len(subnetsOf(d))
		if at >= mostDevices || addresses > mostAddresses {
			return textfile.Problems{d.At.Problem("a lab of configurations may have %d devices and %d addresses",
				mostDevices, mostAddresses)}
		}
	}
	for at, d := range devices {
		problems = append(problems, textfile.ProblemsOf(d.Err())...)
		hasName := func(other *ripconf.Device) bool { return strings.EqualFold(other.Name, d.Name) }
		if first := slices.IndexFunc(devices[:at], hasName); first >= 0 && isRouter(d) {
			problems = append(problems, d.At.Problem("this configures %s, and so does %s; "+
				"keep one file for each router, or give each its own `hostname`", d.Name, devices[first].At))
		}
		if len(subnetsOf(d)) == 0 && d.Err() == nil {
			problems = append(problems,
				d.At.Problem("%s has no `ip address`, so riplab cannot tell where its links lead", d.Name))
		}
	}
	return problems
}
