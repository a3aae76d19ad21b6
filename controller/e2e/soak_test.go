//go:build linux

package e2e_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"

	"github.com/riplab/riplab/controller/internal/testkit"
)

var (
	soakFaults = flag.Int("faults", 16, "how many faults each algorithm meets")
	soakCycles = flag.Int("cycles", 6, "how many labs are started and ended")
	soakSeed   = flag.Uint64("seed", 1, "decides the faults")
)

type process struct {
	Name string
	PID  int
}

type labStatus struct {
	process
	Nodes []process
	Links []struct{ A, B struct{ Node string } }
}

func (s shell) status() labStatus {
	var labs []labStatus
	testkit.Must(s.t, json.Unmarshal([]byte(s.run("status -f json")), &labs))
	return labs[0]
}

// usage is what the controller and the routers hold together: kB of their own memory, threads, and descriptors.
func (s shell) usage() (held [3]int) {
	lab := s.status()
	for _, p := range append(lab.Nodes, lab.process) {
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID))
		for i, field := range []string{"RssAnon", "Threads"} {
			value, _ := strconv.Atoi(string(regexp.MustCompile(field + `:\s+(\d+)`).FindSubmatch(text)[1]))
			held[i] += value
		}
		files, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.PID))
		held[2] += len(files)
	}
	return held
}

var goroutineCount = regexp.MustCompile(`"goroutines": (\d+)`)

// goroutines are those of the controller and of every router.
func (s shell) goroutines() (total int) {
	lines := []string{"status -f json"}
	for _, n := range s.status().Nodes {
		lines = append(lines, "exec "+n.Name+" -- "+s.program[0]+" router counters -f json")
	}
	for _, line := range lines {
		count, _ := strconv.Atoi(goroutineCount.FindStringSubmatch(s.run(line))[1])
		total += count
	}
	return total
}

// skip lets the routers' timers run without the wait.
func (s shell) skip(span string) {
	for _, line := range []string{"pause", "tick " + span, "resume"} {
		s.run(line)
	}
}

// fault does one thing to the lab, and leaves it whole.
func (s shell) fault(kind int, random *rand.Rand) {
	lab := s.status()
	pick := func() string { l := lab.Links[random.IntN(len(lab.Links))]; return l.A.Node + " " + l.B.Node }
	link, other, node := pick(), pick(), lab.Nodes[random.IntN(len(lab.Nodes))]
	switch kind {
	case 0:
		s.run(fmt.Sprintf("link flap %s --count %d --no-wait", link, 1+random.IntN(3)))
	case 1:
		s.run("link cut " + link)
		s.skip("220s")
		s.run("wait")
		s.run("verify")
		s.run("link mend --no-wait " + link)
		s.skip("36s")
	case 2:
		s.run(fmt.Sprintf("link set %s --cost %d --no-wait", link, 1+random.IntN(2)))
	case 3:
		s.run("link set --loss 30% --no-wait " + link)
		s.run("link flap --no-wait " + other)
		s.run("link set --loss 0 --no-wait " + link)
		s.skip("36s")
	case 4:
		s.run("node kill " + node.Name)
		s.run("link flap --no-wait " + link)
		s.run("node start --no-wait " + node.Name)
		s.skip("220s") // it does not know what it advertised before, and so cannot take that back
	case 5:
		testkit.Must(s.t, syscall.Kill(node.PID, syscall.SIGSTOP))
		testkit.Eventually(s.t, func() error { return s.says("status", node.Name+` .* suspended`) })
		s.run("link flap --no-wait " + link)
		testkit.Must(s.t, syscall.Kill(node.PID, syscall.SIGCONT))
		testkit.Eventually(s.t, func() error { return s.says("status", node.Name+` .* running`) })
	case 6:
		testkit.Must(s.t, syscall.Kill(node.PID, syscall.SIGHUP))
	case 7:
		s.run("exec " + node.Name + " -- ip route flush proto 189")
	}
}

func TestSoakFaults(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "ip")
	for _, algorithm := range []string{"rip", "path-vector", "dual"} {
		t.Run(algorithm, func(t *testing.T) {
			t.Parallel()
			const kinds = 8
			s, random := newPlainShell(t), rand.New(rand.NewPCG(*soakSeed, 0))
			s.write("lab.clab.yml", s.run("new grid 25"))
			// The race detector is for the controller and the routers, which `up` starts from its own build.
			// One algorithm has it. The others differ only in the engine, which has no goroutines.
			starter := s
			if algorithm == "rip" {
				starter.program = []string{"riplab"}
			}
			starter.run("up algorithm=" + algorithm)
			var halfway [3]int
			var goroutines int
			for i := range *soakFaults {
				if i == *soakFaults/2 {
					halfway, goroutines = s.usage(), s.goroutines()
				}
				s.fault((i+random.IntN(kinds)*min(i/kinds, 1))%kinds, random)
				s.run("wait")
				s.run("verify")
			}
			t.Logf("kB, threads, descriptors: %v halfway, %v at the end; goroutines: %d, %d", halfway, s.usage(),
				goroutines, s.goroutines())
			// A node's first fault opens a socket that is kept. Memory levels off only when the histories are full.
			testkit.Eventually(t, func() error {
				end := s.usage()
				if end[2] > halfway[2]+25 || s.goroutines() > goroutines+25 ||
					*soakFaults >= 200 && (end[0] > halfway[0]*5/4 || end[1] > halfway[1]*5/4) {
					return fmt.Errorf("it has grown to %v, and %d goroutines", end, s.goroutines())
				}
				return nil
			})
		})
	}
}

func TestSoakCycles(t *testing.T) {
	s := newShell(t)
	s.write("lab.clab.yml", s.run("new grid 9"))
	for i := range *soakCycles {
		up := s.command("up")
		testkit.Must(t, up.Start())
		if i%3 > 0 {
			// Halfway is when some router has begun its log.
			testkit.Eventually(t, func() error {
				if logs, _ := filepath.Glob(filepath.Join(s.dir, "state/*/[0-9]*.log")); len(logs) == 0 {
					return os.ErrNotExist
				}
				return nil
			})
			testkit.Must(t, up.Process.Signal([]os.Signal{syscall.SIGINT, syscall.SIGKILL}[i%3-1]))
		}
		if err := up.Wait(); err != nil && i%3 == 0 {
			t.Fatal(err)
		}
		s.run("down --all")
		testkit.Must(t, leftovers(filepath.Join(s.dir, "state")))
	}
}
