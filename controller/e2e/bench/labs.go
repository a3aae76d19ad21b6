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

// stateSetting keeps a trial's labs apart from the user's.
var stateSetting = "RIPLAB_STATE_DIR=" + scratch + "/state"

func write(name, text string) error { return os.WriteFile(scratch+"/"+name, []byte(text), 0o600) }

// run times a command in the trial's folder.
func run(words ...string) (output []byte, seconds float64, err error) {
	var complaints strings.Builder
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Stderr = scratch, &complaints
	cmd.Env = append(os.Environ(), stateSetting, "CLAB_VERSION_CHECK=disable")
	began := time.Now()
	if output, err = cmd.Output(); err != nil {
		err = fmt.Errorf("%s: %w\n%.2000s%.2000s", words[:2], err, output, complaints.String())
	}
	return output, time.Since(began).Seconds(), err
}

// endLab runs a command that ends a lab. It reports no error, since the trial has said what went wrong.
func endLab(words ...string) { _, _, _ = run(words...) }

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
		err := write("lab.clab.yml", lab)
		if err != nil {
			return err
		}
		var seconds float64
		switch subject {
		case "riplab", "sim":
			defer endLab("riplab", "down")
			var verifying float64
			before := availableMegabytes()
			_, seconds, err = run("riplab", "up", "--runtime", runtimeOf[subject])
			if err == nil && subject == "sim" {
				err = reportPeak()
			} else if err == nil {
				report("the machine's memory, MB", before-availableMegabytes())
			}
			if err == nil {
				_, verifying, err = run("riplab", "verify")
			}
			defer report("verify, s", verifying)
		case "containerlab":
			defer endLab("containerlab", "destroy", "--cleanup")
			_, seconds, err = run("containerlab", "deploy")
		default:
			words := []string{"unshare", "--net", "--pid", "--fork", "--mount-proc", "/usr/bin/python3", "-c", mininet}
			for _, link := range s.Links {
				words = append(words, link.A+"-"+link.B)
			}
			var output []byte
			output, _, err = run(words...)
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

var runtimeOf = map[string]string{"riplab": runtime.Netns, "sim": runtime.Sim}

// reportPeak gives the most memory that a simulated lab has held. Its controller is its only process.
func reportPeak() error {
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		if env, _ := os.ReadFile(process + "/environ"); bytes.Contains(env, []byte(stateSetting+"\x00")) {
			report("peak memory, MB", sum([]string{process}, "status", `VmHWM:\s+(\d+)`)*1024/1e6)
			return nil
		}
	}
	return errors.New("the lab has no controller")
}

func lectures(subject string) error {
	_, seconds, err := run("riplab", "run", "--all", "--quiet", "--runtime", runtimeOf[subject])
	report("all, s", seconds)
	return err
}

// homework times whole commands, from the start of the process to its end.
func homework(string) error {
	s, _ := model.FromShape("random", "10", 1) // a constant
	if err := write("lab.clab.yml", s.Spec("").Text); err != nil {
		return err
	}
	for measure, args := range map[string][]string{
		"solve ten nodes, s": {"solve", "lab.clab.yml"},
		"solve a count to 1,000, s": {
			"solve", "--links", "X-Y:4 Y-Z:1 X-Z:1000", "--then", "link set X Y --cost 2000",
		},
		"exercise, s": {"exercise", "--seed", "7"},
	} {
		_, seconds, err := run(append([]string{"riplab"}, args...)...)
		if err != nil {
			return err
		}
		report(measure, seconds)
	}
	return nil
}

// importGraphs times `import` on an edge list, and on one with ten times the links.
func importGraphs(string) error {
	var times []float64
	for _, links := range []int{1000, 10_000} {
		var text strings.Builder
		random := rand.New(rand.NewPCG(1, 0))
		for i := range links {
			// The first links form a tree, so that the graph is connected.
			from := i%(links/2-1) + 1
			fmt.Fprintf(&text, "n%d n%d %d\n", from, random.IntN(from), 1+random.IntN(9))
		}
		if err := write("graph.txt", text.String()); err != nil {
			return err
		}
		_, seconds, err := run("riplab", "import", "graph.txt")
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
	_, seconds, err := run("riplab", "grade", "--", "/usr/bin/python3", router)
	report("a right Python router, s", seconds)
	return err
}

// storm counts the messages when a destination vanishes from a mesh of 12,
// and when one of its links flaps as fast as it can for long.
func storm(algorithm string) error {
	s, _ := model.FromShape("mesh", "12", 0) // a constant
	if err := write("lab.clab.yml", s.Spec("").Text); err != nil {
		return err
	}
	defer endLab("riplab", "down")
	if _, _, err := run("riplab", "up", "algorithm="+algorithm, "link-subnets=off"); err != nil {
		return err
	}
	for _, fault := range [][2]string{{"vanishing", "node stop R12"}, {"flapping", "link flap R1 R2 --count 10000"}} {
		var response struct{ Outcome struct{ Messages float64 } }
		output, seconds, err := run(strings.Fields("riplab -f json " + fault[1])...)
		if err := errors.Join(err, json.Unmarshal(output, &response)); err != nil {
			return err
		}
		report(fault[0]+", messages", response.Outcome.Messages)
		report(fault[0]+", s", seconds)
	}
	return nil
}
