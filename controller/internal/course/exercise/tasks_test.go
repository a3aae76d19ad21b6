package exercise_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/scripttest"
	"github.com/riplab/riplab/controller/internal/course/exercise"
	"github.com/riplab/riplab/controller/internal/course/goal"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

var (
	taskSeeds = flag.Uint64("task-seeds", 200, "how many seeds of each task the slow test checks")
	hintSeeds = flag.Uint64("hint-seeds", 50, "how many of those are also mended by their hints")
)

func parseTask(t *testing.T, e *exercise.Exercise) (*lecture.Task, *topology.Plan) {
	script, err := scripttest.Parse(e.Script)
	testkit.Must(t, err)
	return script.Task(), script.Plans()[0]
}

func failureOf(t *testing.T, task *lecture.Task, attempt lecture.Attempt) *goal.Failure {
	verdicts, err := task.Check(t.Context(), attempt)
	testkit.Must(t, err)
	return goal.FirstFailure(verdicts)
}

// A rebuilding sets every device up afresh. It knows only what a student is shown: the cables and the goals.
type rebuilding struct {
	plan *topology.Plan
	// addresses are by port. Where the goals leave a choice, they are other than the exercise's own.
	addresses map[*topology.Port]netip.Prefix
}

func newRebuilding(task *lecture.Task, plan *topology.Plan) rebuilding {
	r := rebuilding{plan, map[*topology.Port]netip.Prefix{}}
	host := func(subnet netip.Prefix, last byte) netip.Prefix {
		address := subnet.Addr().As4()
		address[3] = last
		return netip.PrefixFrom(netip.AddrFrom4(address), subnet.Bits())
	}
	for _, link := range plan.Links {
		subnet := netip.MustParsePrefix(fmt.Sprintf("172.31.%d.0/29", link.Index))
		r.addresses[link.Ends[0]], r.addresses[link.Ends[1]] = host(subnet, 5), host(subnet, 6)
	}
	for _, g := range task.Goals {
		for _, row := range g.Plan {
			port, _ := plan.FindLink([]string{row[0] + ":" + row[1]})
			if address := netip.MustParsePrefix(row[2]); address == address.Masked() {
				r.addresses[port], r.addresses[port.Peer()] = host(address, 77), host(address, 254)
			} else {
				r.addresses[port] = address
			}
		}
	}
	return r
}

func dotted(prefix netip.Prefix) string {
	return fmt.Sprint(prefix.Addr(), " ", net.IP(net.CIDRMask(prefix.Bits(), 32)))
}

// attempt erases each router, addresses it, and adds the lines that routing gives it.
func (r rebuilding) attempt(routing func(n *topology.Node) []string) (a lecture.Attempt) {
	for _, n := range r.plan.Nodes {
		if n.Role == topology.Host {
			line := fmt.Sprint("ipconfig ", dotted(r.addresses[n.Ports[0]]), " ", r.addresses[n.Ports[0].Peer()].Addr())
			a.Typed = append(a.Typed, lecture.Typed{Node: n.Name, Lines: []string{line}})
			continue
		}
		lines := []string{"erase startup-config", "reload"}
		for _, port := range n.Ports {
			lines = append(lines, "int "+port.Name, "no shut", "ip add "+dotted(r.addresses[port]))
		}
		a.Typed = append(a.Typed, lecture.Typed{Node: n.Name, Lines: append(lines, routing(n)...)})
	}
	return a
}

// byRedistribution runs RIP only between the routers, the provider too, and redistributes the LANs.
func (r rebuilding) byRedistribution(n *topology.Node) []string {
	lines := []string{"router rip", "ver 2", "no auto", "passive-interface default", "redistribute connected",
		"network 172.31.0.0", "network 10.0.0.0"}
	for _, port := range n.Ports {
		if port.Peer().Node.Role == topology.Router {
			lines = append(lines, "no passive-interface "+port.Name)
		}
	}
	return lines
}

// byStaticRoutes runs RIP as well, so that only the routes' origin is wrong.
func (r rebuilding) byStaticRoutes(n *topology.Node) []string {
	lines := append(r.byRedistribution(n), "redistribute static")
	for _, port := range n.Ports {
		for _, far := range port.Peer().Node.Ports {
			if far.Peer().Node.Role == topology.Host && port.Peer().Node.Role == topology.Router {
				lines = append(lines, fmt.Sprint("ip route ", dotted(r.addresses[far].Masked()), " ",
					r.addresses[port.Peer()].Addr()))
			}
		}
	}
	return lines
}

func checkTask(t *testing.T, seed uint64, kind string) *exercise.Exercise {
	e, err := exercise.Write(t.Context(), seed, kind)
	testkit.Must(t, err)
	task, plan := parseTask(t, e)
	if len(plan.Warnings) > 0 {
		t.Error("warnings would give something away:", plan.Warnings)
	}
	if failureOf(t, task, lecture.Attempt{}) == nil {
		t.Error("the start passes")
	}
	_, err = e.Key(t.Context()) // which plays the key
	testkit.Must(t, err)
	r := newRebuilding(task, plan)
	other := r.attempt(r.byRedistribution)
	if failure := failureOf(t, task, other); failure != nil {
		t.Error("another cure fails:", failure.Symptom)
	}
	if failure := failureOf(t, task, r.attempt(r.byStaticRoutes)); failure == nil ||
		!strings.Contains(failure.Symptom, "static route") {
		t.Errorf("static routes give %+v", failure)
	}
	other.Typed = append(other.Typed, lecture.Typed{Node: "R1", Lines: []string{"int g0/0", "no ip address"}})
	if failureOf(t, task, other) == nil {
		t.Error("it passes with a LAN deleted")
	}
	return e
}

// checkHints asks for all three hints of each fault, as a student would who mends whatever the hints name.
func checkHints(t *testing.T, e *exercise.Exercise) {
	task, _ := parseTask(t, e)
	var attempt lecture.Attempt
	for left := slices.Clone(e.Cure.Typed); failureOf(t, task, attempt) != nil; {
		var hints []string
		for range 4 {
			hint, err := task.Hint(t.Context(), attempt, hints)
			if testkit.Must(t, err); hint.Counts {
				hints = append(hints, hint.Text)
			}
		}
		t.Log(e.Faults, hints)
		if len(hints) != 3 || regexp.MustCompile(`riplab|\.cfg|Gi0_|(?i)campus7`).MatchString(hints[2]) {
			t.Fatalf("the hints for %v are %q", e.Faults, hints)
		}
		count := len(left)
		left = slices.DeleteFunc(left, func(typed lecture.Typed) bool {
			isNamed := slices.Contains(strings.Fields(strings.TrimSuffix(hints[1], ".")), typed.Node)
			if isNamed {
				attempt.Typed = append(attempt.Typed, typed)
			}
			return isNamed
		})
		if len(left) == count {
			t.Fatalf("the hints %q name no device that is left to mend of %v", hints, e.Faults)
		}
	}
}

func checkTasks(t *testing.T, from, to uint64) (planted map[string]bool) {
	planted = map[string]bool{}
	for seed := from; seed < to; seed++ {
		t.Run(fmt.Sprint("configure", seed), func(t *testing.T) { checkTask(t, seed, "configure") })
		t.Run(fmt.Sprint("repair", seed), func(t *testing.T) {
			e := checkTask(t, seed, "repair")
			if len(e.Faults) < 1 || len(e.Faults) > 3 {
				t.Error(e.Faults)
			}
			for _, fault := range e.Faults {
				planted[fault.Name] = true
			}
			if seed < from+*hintSeeds {
				checkHints(t, e)
			}
		})
	}
	return planted
}

func TestTasksFailAtTheStartAndPassOnlyWhenCured(t *testing.T) {
	t.Parallel()
	checkTasks(t, 1000, 1004)
}

func TestSlow_TasksOfManySeeds(t *testing.T) {
	t.Parallel()
	if planted := checkTasks(t, 0, *taskSeeds); len(planted) != 18 {
		t.Error("only these mistakes are made:", planted)
	}
}

// Whatever a student types, Check and Hint must answer, and must not fail themselves.
func TestSlow_AnyMistakeCanBeJudged(t *testing.T) {
	t.Parallel()
	for seed := range *hintSeeds * 2 {
		e, err := exercise.Write(t.Context(), seed, "configure")
		testkit.Must(t, err)
		task, _ := parseTask(t, e)
		attempt := lecture.Attempt{Typed: slices.Concat(e.Cure.Typed, blunders(seed))}
		var hints []string
		for range 3 {
			hint, err := task.Hint(t.Context(), attempt, hints)
			if hints = append(hints, hint.Text); err != nil {
				t.Errorf("%v after:\n%s", err, lecture.Attempt{Typed: blunders(seed)})
			}
		}
	}
}

// blunders returns some lines that a router accepts, and that are likely to be wrong.
func blunders(seed uint64) (typed []lecture.Typed) {
	random := rand.New(rand.NewPCG(seed, 0))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for range 4 {
		address := "10.0." + pick("12", "13", "23") + "." + pick("1", "2", "5")
		lines := []string{"interface " + pick("g0/0", "g0/1", "g0/1", "g0/2", "lo0"), pick(
			"ip address "+address+" "+pick("255.255.255.252", "255.255.255.0", "255.255.0.0", "255.255.255.255"),
			"ip address "+address+" 255.255.255.252 secondary", "shutdown", "ip rip send version 1",
			"no ip split-horizon", "ip rip triggered", "ip summary-address rip 10.0.0.0 255.0.0.0", "no ip routing"),
			"router rip", pick("version 1", "no version", "neighbor "+address, "auto-summary", "no router rip",
				"passive-interface default", "default-information originate", "timers basic 1 2 3 4",
				"ip route 0.0.0.0 0.0.0.0 "+address, "timers basic 5000 9000 9000 9900"),
		}
		typed = append(typed, lecture.Typed{Node: pick("R1", "R2", "R3"), Lines: lines})
	}
	return typed
}
