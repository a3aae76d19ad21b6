//go:build linux

package e2e_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/scripttest"
	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

var (
	soakFaults = flag.Int("faults", 8, "how many faults each lab meets")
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

// A usage is kB of a process's own memory, its threads, and its descriptors.
type usage struct{ memory, threads, descriptors int }

func usageOf(processes ...process) (held usage) {
	for _, p := range processes {
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID))
		field := func(name string) int {
			value, _ := strconv.Atoi(string(regexp.MustCompile(name + `:\s+(\d+)`).FindSubmatch(text)[1]))
			return value
		}
		files, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.PID))
		held = usage{held.memory + field("RssAnon"), held.threads + field("Threads"), held.descriptors + len(files)}
	}
	return held
}

// survivors are the routers that are never killed, so that what they leak adds up.
func (l labStatus) survivors() []process { return l.Nodes[len(l.Nodes)/2:] }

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

// A console gives a lab its commands as a script does. Starting a process for each would take most of a soak's time.
type console struct {
	shell
	conn *grpc.ClientConn
}

func (s shell) console() console {
	folders, _ := filepath.Glob(filepath.Join(s.dir, "state/*"))
	folder, err := os.Open(folders[0]) // the socket's whole path may be too long
	testkit.Must(s.t, err)
	conn, err := grpc.NewClient(fmt.Sprintf("unix:/proc/self/fd/%d/lab.sock", folder.Fd()),
		grpc.WithTransportCredentials(insecure.NewCredentials()))
	testkit.Must(s.t, err)
	s.t.Cleanup(func() { conn.Close(); folder.Close() })
	return console{s, conn}
}

func (s console) run(line string) {
	s.t.Helper()
	var output strings.Builder
	if err := scripttest.Command(s.t.Context(), s.conn, strings.Fields(line), render.NewPrinter(&output)); err != nil {
		s.t.Fatalf("%s: %v\n%s", line, err, &output)
	}
}

func (s console) status() (lab labStatus) {
	response, err := pb.NewLabClient(s.conn).GetStatus(s.t.Context(), &pb.GetStatusRequest{})
	testkit.Must(s.t, err)
	text, err := protojson.Marshal(response)
	testkit.Must(s.t, errors.Join(err, json.Unmarshal(text, &lab)))
	return lab
}

// skip lets the routers' timers run without the wait.
func (s console) skip(span string) {
	for _, line := range []string{"pause", "tick " + span, "resume"} {
		s.run(line)
	}
}

// A soakLab is one that faults are put on. Its update and timeout are a little longer than its routers' timers.
// Routes of its family are deleted by hand.
type soakLab struct{ name, settings, update, timeout, family string }

// Each BFD packet of a tick is a step, so those labs have short timers.
const withBFD = " bfd=on bfd-interval=2s update=3s timeout=12s garbage=8s"

var soakLabs = []soakLab{
	{"rip", "algorithm=rip", "36s", "220s", "-4"},
	{"ripng", "families=ipv6", "36s", "220s", "-6"},
	{"both-with-bfd", "families=both" + withBFD, "4s", "16s", "-6"},
	{"path-vector", "algorithm=path-vector", "36s", "220s", "-4"},
	{"dual", "algorithm=dual", "36s", "220s", "-4"},
	{"dual-with-bfd", "algorithm=dual" + withBFD, "4s", "16s", "-4"},
}

// fault does one thing to the lab, and leaves it whole.
func (s console) fault(on soakLab, kind int, random *rand.Rand) {
	lab := s.status()
	pick := func() string { l := lab.Links[random.IntN(len(lab.Links))]; return l.A.Node + " " + l.B.Node }
	link, other, node := pick(), pick(), lab.Nodes[random.IntN(len(lab.Nodes))]
	switch kind {
	case 0:
		s.run(fmt.Sprintf("link flap %s --count %d --no-wait", link, 1+random.IntN(3)))
	case 1:
		s.run("link cut " + link)
		s.skip(on.timeout)
		s.run("wait")
		s.run("verify")
		s.run("link mend --no-wait " + link)
		s.skip(on.update)
	case 2:
		s.run(fmt.Sprintf("link set %s --cost %d --no-wait", link, 1+random.IntN(2)))
	case 3:
		s.run("link set --loss 30% --no-wait " + link)
		s.run("link flap --no-wait " + other)
		s.run("link set --loss 0 --no-wait " + link)
		s.skip(on.update)
	case 4:
		node = lab.Nodes[random.IntN(len(lab.Nodes)-len(lab.survivors()))]
		s.run("node kill " + node.Name)
		s.run("link flap --no-wait " + link)
		s.run("node start --no-wait " + node.Name)
		s.skip(on.timeout) // it does not know what it advertised before, and so cannot take that back
	case 5:
		testkit.Must(s.t, syscall.Kill(node.PID, syscall.SIGSTOP))
		testkit.Eventually(s.t, func() error { return s.says("status", node.Name+` .* suspended`) })
		s.run("link flap --no-wait " + link)
		testkit.Must(s.t, syscall.Kill(node.PID, syscall.SIGCONT))
		testkit.Eventually(s.t, func() error { return s.says("status", node.Name+` .* running`) })
	case 6:
		testkit.Must(s.t, syscall.Kill(node.PID, syscall.SIGHUP))
	case 7:
		s.shell.run("exec " + node.Name + " -- ip " + on.family + " route flush proto 189")
	}
}

func TestSlow_SoakFaults(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "ip")
	for _, lab := range soakLabs {
		t.Run(lab.name, func(t *testing.T) {
			t.Parallel()
			soak(newPlainShell(t), lab)
		})
	}
}

func soak(starter shell, on soakLab) {
	const kinds, routers = 8, 9
	random := rand.New(rand.NewPCG(*soakSeed, 0))
	starter.write("lab.clab.yml", starter.run(fmt.Sprint("new grid ", routers)))
	// The race detector is for the controller and the routers, which `up` starts from its own build.
	// One lab has it. The others differ little but in the engine, which has no goroutines.
	plain := starter
	if on.name == "rip" {
		starter.program = []string{"riplab"}
	}
	starter.run("up " + on.settings)
	s := plain.console()
	var halfway usage
	var goroutines int
	// The memory of the controller and of the survivors, after each fault.
	var memory [2][]int
	for i := range *soakFaults {
		if i == *soakFaults/2 {
			lab := s.status()
			halfway, goroutines = usageOf(append(lab.Nodes, lab.process)...), s.goroutines()
		}
		s.fault(on, (i+random.IntN(kinds)*min(i/kinds, 1))%kinds, random)
		s.run("wait")
		s.run("verify")
		lab := s.status()
		memory[0] = append(memory[0], usageOf(lab.process).memory)
		memory[1] = append(memory[1], usageOf(lab.survivors()...).memory/len(lab.survivors()))
	}
	expectLevel(s.t, "the controller", memory[0])
	expectLevel(s.t, "a router", memory[1])
	// A node's first fault opens a socket that is kept.
	testkit.Eventually(s.t, func() error {
		lab := s.status()
		end := usageOf(append(lab.Nodes, lab.process)...)
		s.t.Logf("%+v halfway, %+v at the end; goroutines: %d, %d", halfway, end, goroutines, s.goroutines())
		if end.descriptors > halfway.descriptors+routers || s.goroutines() > goroutines+routers ||
			*soakFaults >= 200 && end.threads > halfway.threads*5/4 {
			return fmt.Errorf("it has grown to %+v, and %d goroutines", end, s.goroutines())
		}
		return nil
	})
}

// longSoak is about twice as many faults as fill the routers' histories and the lab's journal.
const longSoak = 5000

// expectLevel compares the least of the last fifth of some samples with that of the middle one.
// The least is what is left after a collection.
func expectLevel(t testing.TB, whose string, samples []int) {
	var least []int
	for fifth := range slices.Chunk(samples, (len(samples)+4)/5) {
		least = append(least, slices.Min(fifth))
	}
	t.Logf("the least kB of %s, in each fifth of the faults: %v", whose, least)
	if len(samples) >= longSoak && least[4] > least[2]*103/100 {
		t.Errorf("the memory of %s still grows by more than 3%%", whose)
	}
}

func TestSoakCycles(t *testing.T) {
	t.Parallel()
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
