package labfolder

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// FromFiles makes a lab of the configurations in some files.
func FromFiles(name string, files []ripconf.File) (topology.Spec, error) {
	return fromFiles(name, files, nil)
}

// fromFiles is also given the names of the files that are not text.
func fromFiles(name string, files []ripconf.File, others []string) (topology.Spec, error) {
	slices.SortStableFunc(files, func(a, b ripconf.File) int {
		return topology.CompareNames(withoutEnding(a.Name), withoutEnding(b.Name))
	})
	all := readDevices(files)
	devices := slices.DeleteFunc(slices.Clone(all), func(d *ripconf.Device) bool { return !isWanted(d, all) })
	if !slices.ContainsFunc(devices, func(d *ripconf.Device) bool { return d.Kind() == ripconf.Router }) {
		return topology.Spec{}, ErrNoLab
	}
	if err := inOrder(checkDevices(devices)); err != nil {
		return topology.Spec{}, err
	}
	spec, err := wireBySubnets(name, devices)
	for _, d := range all {
		isUsed := func(used *ripconf.Device) bool { return used.At.File == d.At.File }
		if !slices.ContainsFunc(devices, isUsed) && !slices.Contains(others, d.At.File) {
			others = append(others, d.At.File)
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

// readDevices gives every device a name. FRR's files in one folder, or with one stem as in r1-ripd.conf, are one's.
func readDevices(files []ripconf.File) (devices []*ripconf.Device) {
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
			devices = append(devices, d)
		}
	}
	for _, stem := range stems {
		d := ripconf.ReadFRR(groups[stem]...)
		d.Name = filepath.Base(stem) // each daemon may have a hostname of its own
		devices = append(devices, d)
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

// isWanted leaves out what is no router or host, a startup configuration beside its running one,
// and what a README quotes from other files.
func isWanted(d *ripconf.Device, all []*ripconf.Device) bool {
	running := strings.Replace(d.At.File, "startup-config", "running-config", 1)
	isProse := func(d *ripconf.Device) bool { return strings.EqualFold(filepath.Ext(d.At.File), ".md") }
	hasBetter := slices.ContainsFunc(all, func(other *ripconf.Device) bool {
		return other.Kind() == ripconf.Router && other.At.File != d.At.File &&
			(other.At.File == running || isProse(d) && !isProse(other))
	})
	return !hasBetter && d.Kind() != ripconf.Idle
}

func checkDevices(devices []*ripconf.Device) (problems textfile.Problems) {
	const most = 1000
	if len(devices) > most {
		return textfile.Problems{devices[most].At.Problem("a lab of configurations may have %d devices", most)}
	}
	for at, d := range devices {
		problems = append(problems, problemsOf(d.Err())...)
		hasName := func(other *ripconf.Device) bool { return strings.EqualFold(other.Name, d.Name) }
		if first := slices.IndexFunc(devices[:at], hasName); first >= 0 && d.Kind() == ripconf.Router {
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
