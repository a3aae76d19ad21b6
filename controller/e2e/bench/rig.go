//go:build linux

package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// patience bounds every trial.
const patience = 5 * time.Minute

// A rig is nodes and links with no controller, so that every daemon is started and watched in the same way.
// Its processes end with the trial's process, which is their PID 1.
type rig struct {
	*linux.Network
	plan *topology.Plan
	// subject is what routes there.
	subject string
}

func build(s *model.Lab, subject string, settings map[string]string) (*rig, error) {
	role, quick := strings.CutSuffix(subject, "-1s")
	for _, n := range s.Nodes {
		if n.Role == topology.Router && topology.Role(role).IsPeer() {
			n.Role = topology.Role(role)
		}
	}
	spec := s.Spec("bench")
	spec.Settings = map[string]string{}
	maps.Copy(spec.Settings, settings)
	if quick {
		spec.Settings["update"] = "1s"
	}
	plan, err := spec.Plan()
	if err != nil {
		return nil, err
	}
	if err := linux.Check(plan); err != nil {
		return nil, err
	}
	network, err := linux.Build(context.Background(), plan, scratch)
	return &rig{Network: network, plan: plan, subject: subject}, err
}

func (r *rig) start() error {
	return runtime.Each(r.Machines, func(m *linux.Machine) error {
		if m.Supervisor == nil {
			return nil
		}
		if r.subject == babel {
			return startBabel(m)
		}
		return m.Supervisor.Start(linux.Launch{Config: m.Config.File()})
	})
}

var daemonNames = regexp.MustCompile(`^(riplab-router|bird|zebra|ripd|babeld)\n`)

// daemons returns the /proc folders of the routing daemons in the rig. FRR's staticd has no part in the work.
func (r *rig) daemons() (folders []string) {
	all, _ := filepath.Glob("/proc/[0-9]*")
	for _, folder := range all {
		name, _ := os.ReadFile(folder + "/comm")
		theirs, _ := os.Stat(folder + "/ns/net")
		for _, m := range r.Machines {
			if ours, _ := os.Stat(fmt.Sprint("/proc/self/fd/", m.Net.Descriptor())); daemonNames.Match(name) &&
				os.SameFile(ours, theirs) {
				folders = append(folders, folder)
			}
		}
	}
	return folders
}

func sum(folders []string, file, pattern string) (total float64) {
	number := regexp.MustCompile(pattern)
	for _, folder := range folders {
		paths, _ := filepath.Glob(filepath.Join(folder, file))
		for _, path := range paths {
			text, _ := os.ReadFile(path)
			if match := number.FindSubmatch(text); match != nil {
				value, _ := strconv.ParseFloat(string(match[1]), 64)
				total += value
			}
		}
	}
	return total
}

func (r *rig) megabytes() float64 {
	return sum(r.daemons(), "smaps_rollup", `(?m)^Pss: +(\d+)`) * 1024 / 1e6
}

// ownMegabytes leaves out the pages of the programs' files, of which the kernel maps more or fewer as it likes.
func (r *rig) ownMegabytes() float64 {
	return sum(r.daemons(), "smaps_rollup", `(?m)^Pss_Anon: +(\d+)`) * 1024 / 1e6
}

// peakMegabytes adds what the daemons have once held, and since given back.
func (r *rig) peakMegabytes() float64 {
	status := func(field string) float64 { return sum(r.daemons(), "status", field+`:\s+(\d+)`) * 1024 / 1e6 }
	return r.megabytes() + status("VmHWM") - status("VmRSS")
}

func (r *rig) cpuSeconds() float64 { return sum(r.daemons(), "task/*/schedstat", `^(\d+)`) / 1e9 }

// traffic counts frames. Nothing but the daemons sends any: IPv6 is off, and ARP entries are fixed.
// Babel needs IPv6, whose own few frames count as its.
func (r *rig) traffic() (packets, bytes float64) {
	for _, m := range r.Machines {
		devices, _ := m.Net.Netlink.LinkList()
		for _, device := range devices {
			if attrs := device.Attrs(); attrs.Name != "lo" {
				packets, bytes = packets+float64(attrs.Statistics.TxPackets), bytes+float64(attrs.Statistics.TxBytes)
			}
		}
	}
	return packets, bytes
}
