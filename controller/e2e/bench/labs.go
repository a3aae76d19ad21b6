//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// A folder is where the commands of a trial run, with a lab's file and its state.
type folder string

func newFolder(lab string) (folder, error) {
	dir, err := os.MkdirTemp("", "riplab-bench-")
	return folder(dir), errors.Join(err, os.WriteFile(dir+"/lab.clab.yml", []byte(lab), 0o600))
}

func (f folder) run(words ...string) (output []byte, seconds float64, err error) {
	var complaints strings.Builder
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Stderr, cmd.Env = string(f), &complaints,
		append(os.Environ(), "RIPLAB_STATE_DIR="+string(f)+"/state", "CLAB_VERSION_CHECK=disable")
	began := time.Now()
	if output, err = cmd.Output(); err != nil {
		err = fmt.Errorf("%s: %w\n%.2000s%.2000s", words[:2], err, output, complaints.String())
	}
	return output, time.Since(began).Seconds(), err
}

func (f folder) clear(words ...string) {
	_, _, _ = f.run(words...) // the trial has said what went wrong
	os.RemoveAll(string(f))
}

// mininet builds empty hosts on the links. It is kept from changing the machine's limits, and from timing its imports.
const mininet = `
import sys, time
from mininet.net import Mininet
Mininet.inited = True
began = time.time()
net = Mininet(controller=None)
for link in sys.argv[1:]:
    net.addLink(*[net[name] if name in net else net.addHost(name) for name in link.split("-")])
net.start()
print(time.time() - began)
`

func up(shape, size string) func(string) error {
	return func(subject string) error {
		s, _ := model.FromShape(shape, size, 1) // constants
		s.Name = "riplab-bench"
		lab := s.Spec("").Text
		if subject == "containerlab" {
			lab = strings.Replace(lab, "    kind: linux\n",
				"    kind: linux\n    entrypoint: /riplab-router --paused\n", 1)
		}
		f, err := newFolder(lab)
		if err != nil {
			return err
		}
		var seconds float64
		switch subject {
		case "riplab", "sim":
			defer f.clear("riplab", "down")
			var verifying float64
			before := availableMegabytes()
			_, seconds, err = f.run("riplab", "up", "--runtime", runtimeOf(subject))
			if err == nil && subject == "sim" {
				err = f.reportPeak()
			} else if err == nil {
				report("the machine's memory, MB", before-availableMegabytes())
			}
			if err == nil {
				_, verifying, err = f.run("riplab", "verify")
			}
			defer report("verify, s", verifying)
		case "containerlab":
			defer f.clear("containerlab", "destroy", "--cleanup")
			_, seconds, err = f.run("containerlab", "deploy")
		default:
			defer os.RemoveAll(string(f))
			words := []string{"unshare", "--net", "--pid", "--fork", "--mount-proc", "/usr/bin/python3", "-c", mininet}
			for _, link := range s.Links {
				words = append(words, link.A+"-"+link.B)
			}
			var output []byte
			output, _, err = f.run(words...)
			if err == nil {
				_, err = fmt.Sscan(string(output), &seconds)
			}
		}
		report("up, s", seconds)
		return err
	}
}

// availableMegabytes falls by what a lab's processes take, and by what the kernel takes for them.
func availableMegabytes() float64 {
	return sum([]string{"/proc"}, "meminfo", `MemAvailable: +(\d+)`) * 1024 / 1e6
}

func runtimeOf(subject string) string {
	if subject == "sim" {
		return runtime.Sim
	}
	return runtime.Netns
}

// reportPeak gives the most memory that a simulated lab has held. Its controller is its only process.
func (f folder) reportPeak() error {
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		env, _ := os.ReadFile(process + "/environ")
		status, _ := os.ReadFile(process + "/status")
		_, peak, found := bytes.Cut(status, []byte("VmHWM:"))
		if found && bytes.Contains(env, []byte("RIPLAB_STATE_DIR="+string(f)+"/state\x00")) {
			var kilobytes float64
			_, err := fmt.Sscan(string(peak), &kilobytes)
			report("peak memory, MB", kilobytes*1024/1e6)
			return err
		}
	}
	return errors.New("the lab has no controller")
}

func lectures(subject string) error {
	f, err := newFolder("")
	if err != nil {
		return err
	}
	defer os.RemoveAll(string(f))
	_, seconds, err := f.run("riplab", "run", "--all", "--quiet", "--runtime", runtimeOf(subject))
	report("all, s", seconds)
	return err
}

// homework times whole commands, from the start of the process to its end.
func homework(string) error {
	s, _ := model.FromShape("random", "10", 1) // a constant
	f, err := newFolder(s.Spec("").Text)
	if err != nil {
		return err
	}
	defer os.RemoveAll(string(f))
	for measure, args := range map[string][]string{
		"solve ten nodes, s": {"solve", "lab.clab.yml"},
		"solve a count to 1,000, s": {
			"solve", "--links", "X-Y:4 Y-Z:1 X-Z:1000", "--then", "link set X Y --cost 2000",
		},
		"exercise, s": {"exercise", "--seed", "7"},
	} {
		_, seconds, err := f.run(append([]string{"riplab"}, args...)...)
		if err != nil {
			return err
		}
		report(measure, seconds)
	}
	return nil
}

// importGraphs times `import` on an edge list, and on one with ten times the links.
func importGraphs(string) error {
	f, err := newFolder("")
	if err != nil {
		return err
	}
	defer os.RemoveAll(string(f))
	var times []float64
	for _, links := range []int{1000, 10_000} {
		var text strings.Builder
		random := rand.New(rand.NewPCG(1, 0))
		for i := range links {
			// The first links form a tree, so that the graph is connected.
			from := i%(links/2-1) + 1
			fmt.Fprintf(&text, "n%d n%d %d\n", from, random.IntN(from), 1+random.IntN(9))
		}
		if err := os.WriteFile(string(f)+"/graph.txt", []byte(text.String()), 0o600); err != nil {
			return err
		}
		_, seconds, err := f.run("riplab", "import", "graph.txt")
		if err != nil {
			return err
		}
		report(fmt.Sprint(links, " links, s"), seconds)
		times = append(times, seconds)
	}
	report("ratio", times[1]/times[0])
	return nil
}

// gradeRouter times all of `grade` on a right router, which is found from the top of the repository.
// The Python is the system's, since a wrapper such as pyenv's takes ten times as long to start.
func gradeRouter(string) error {
	router, err := filepath.Abs("controller/e2e/grade/testdata/router.py")
	if err != nil {
		return err
	}
	_, seconds, err := folder(filepath.Dir(router)).run("riplab", "grade", "--", "/usr/bin/python3", router)
	report("a right Python router, s", seconds)
	return err
}

// storm counts the messages when a destination vanishes from a mesh of 12,
// and when one of its links flaps as fast as it can for long.
func storm(algorithm string) error {
	s, _ := model.FromShape("mesh", "12", 0) // a constant
	f, err := newFolder(s.Spec("").Text)
	if err != nil {
		return err
	}
	defer f.clear("riplab", "down")
	if _, _, err := f.run("riplab", "up", "algorithm="+algorithm, "link-subnets=off"); err != nil {
		return err
	}
	for _, fault := range [][2]string{{"vanishing", "node stop R12"}, {"flapping", "link flap R1 R2 --count 10000"}} {
		var response struct{ Outcome struct{ Messages float64 } }
		output, seconds, err := f.run(strings.Fields("riplab -f json " + fault[1])...)
		if err := errors.Join(err, json.Unmarshal(output, &response)); err != nil {
			return err
		}
		report(fault[0]+", messages", response.Outcome.Messages)
		report(fault[0]+", s", seconds)
	}
	return nil
}
