package sim_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// A story is one seed's lab, and what happens to it. Any of its links, settings and steps may be left out.
type story struct {
	seed                   uint64
	links, settings, steps []string
	isPrompt               bool
}

// promptLinks marks the script of a story in which no packet is lost or late.
const promptLinks = "# No packet is lost or late, so there must be no loop."

// settle is the step that makes every link reliable again, and then requires that the lab converges.
const settle = "settle"

// script writes a story as a lecture.
func (s story) script() string {
	words := slices.Concat([]string{"links"}, s.links, s.settings, []string{"--live"})
	for flag, node := range []string{"H", "S"} {
		if slices.ContainsFunc(s.links, func(link string) bool { return strings.HasPrefix(link, node+"-") }) {
			words = append(words, []string{"--hosts", "--switches"}[flag], node)
		}
	}
	lines := []string{strings.Join(words, " ")}
	if s.isPrompt {
		lines = append(lines, promptLinks)
	}
	var repairs []string
	for _, step := range append(slices.Clip(s.steps), settle) {
		if step == settle {
			lines, repairs = slices.Concat(lines, repairs, []string{"wait", "verify"}), nil
			continue
		}
		lines = append(lines, step)
		if strings.Contains(step, "--loss") || strings.Contains(step, "--jitter") {
			link := strings.Join(strings.Fields(step)[2:4], " ")
			repairs = append(repairs, "link set "+link+" --loss 0 --jitter 0s --no-wait")
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

// Under any of these, a lab must still end at Bellman-Ford's answer.
var (
	anySettings = []string{
		"link-subnets=off", "link-subnets=on", "send-rate=50", "priority=50", "retransmit=1s",
	}
	ripSettings = []string{
		"split-horizon=off", "split-horizon=simple", "split-horizon=poison", "triggered=off", "triggered=on",
		"remember=off",
		"remember=on", "poison=off", "hold-down=10s", "trigger-hold=on", "loop-check=off", "rescue=off",
		"tie-switch=on",
		"requests=off", "garbage=3s", "jitter=0s", "eth1.next-hop=off", "eth1.split-horizon=off",
		"max-paths=3", "restart-grace=5s", "loop-wait=0s", "loop-wait=2s",
	}
)

type author struct {
	*rand.Rand
	story
	size     int
	settings []string // those that suit the algorithm
}

func (a *author) pick(items ...string) string { return testkit.Pick(a.Rand, items...) }
func (a *author) node() string                { return testkit.NodeName(a.IntN(a.size)) }

func newStory(seed uint64) story {
	a := &author{Rand: rand.New(rand.NewPCG(seed, 2453)), story: story{seed: seed}, settings: anySettings}
	a.size = 3 + a.IntN(5)
	a.links = testkit.RandomLinks(a.Rand, a.size)
	if a.IntN(4) == 0 {
		a.links = append(a.links, "H-"+a.node())
	}
	if a.IntN(4) == 0 {
		for _, index := range a.Perm(a.size)[:3] {
			a.links = append(a.links, "S-"+testkit.NodeName(index))
		}
	}
	a.story.settings = []string{a.pick(
		"algorithm=dual", "algorithm=dual", "algorithm=path-vector", "profile=fast", "profile=fast", "profile=rfc",
		"profile=lecture",
	)}
	if strings.HasPrefix(a.story.settings[0], "profile") {
		a.settings = slices.Concat(anySettings, ripSettings)
	}
	for range a.IntN(4) {
		a.story.settings = append(a.story.settings, a.pick(a.settings...))
	}
	// As in swarm testing, each story has only some kinds of step, so that those come often enough to meet.
	kinds := a.Perm(kindsOfStep)[:2+a.IntN(kindsOfStep-1)]
	for range 5 + a.IntN(30) {
		a.addStep(testkit.Pick(a.Rand, kinds...))
		if a.IntN(3) > 0 {
			a.letTimePass()
		}
	}
	a.addFeature(rand.New(rand.NewPCG(seed, 2080)))
	return a.story
}

// newPromptStory has links that fail and change their costs, each with a delay of its own.
// A packet crosses as many as there are routers within the profile's `loop-wait` of 25 ms.
func newPromptStory(seed uint64) story {
	a := &author{Rand: rand.New(rand.NewPCG(seed, 8966)), story: story{seed: seed, isPrompt: true}}
	a.size = 3 + a.IntN(6)
	a.links = testkit.RandomLinks(a.Rand, a.size)
	a.story.settings = []string{"profile=fast", a.pick("max-paths=1", "max-paths=3", "split-horizon=off")}
	for _, link := range a.links {
		a.steps = append(a.steps, fmt.Sprintf("link set %s --delay %dus --no-wait", testkit.Ends(link), a.IntN(2500)))
	}
	for range 5 + a.IntN(10) {
		a.addStep(a.IntN(2))
		a.letTimePass()
	}
	return a.story
}

// addFeature gives some stories IPv6, BFD or keys. It has its own dice, so that the rest of a story stays as it is.
func (a *author) addFeature(dice *rand.Rand) {
	isRIP := len(a.settings) > len(anySettings)
	var settings string
	switch feature := dice.IntN(12); {
	case feature == 0 && isRIP:
		settings = "families=both"
	case feature == 1 && isRIP:
		settings = "families=ipv6"
	case feature == 2 && isRIP:
		settings = "families=ipv6 bfd=on bfd-interval=2s"
	case feature == 3:
		settings = "bfd=on bfd-interval=1s"
	case feature == 4 && !isRIP:
		settings = "key-chain=1 key.1.algorithm=hmac-sha-1 key.1.secret=s"
	}
	if settings != "" {
		a.story.settings = append(a.story.settings, settings)
	}
}

const kindsOfStep = 11

func (a *author) addStep(kind int) {
	add := func(format string, args ...any) { a.steps = append(a.steps, fmt.Sprintf(format, args...)) }
	link, node := testkit.Ends(a.pick(a.links...)), a.node()
	oneWay := a.pick("", "", " --one-way")
	switch kind {
	case 0:
		add("link %s %s --no-wait", a.pick("down", "up", "up", "flap"), link)
	case 1:
		add("link set %s --cost %d --no-wait%s", link, 1+a.IntN(6), oneWay)
	case 2:
		add("link %s %s --no-wait", a.pick("cut", "mend", "mend"), link)
	case 3:
		add("link set %s --loss %d%% --no-wait%s", link, 10+a.IntN(50), oneWay)
	case 4:
		add("link set %s --delay %dms --jitter %dms --no-wait", link, a.IntN(30), 1+a.IntN(100))
	case 5:
		verb := a.pick("restart", "restart", "stop", "start", "start")
		if verb == "stop" && node == "A" {
			verb = "restart" // with no router left, there would be nothing to verify
		}
		add("node %s %s --no-wait", verb, node)
	case 6:
		add("node kill %s", node)
		a.letTimePass()
		add("node start %s --no-wait", node)
	case 7:
		add("set %s %s", a.pick(node, node, ""), a.pick(a.settings...))
	case 8:
		add("node start %s --no-wait", node) // only one that runs can reload
		add("node reload %s --no-wait", node)
	case 9:
		if a.IntN(3) == 0 && len(a.settings) == len(anySettings) {
			add("set algorithm=%s", a.pick("rip", "dual", "path-vector"))
		} else {
			add(settle)
		}
	case 10:
		if isRIP := len(a.settings) > len(anySettings); isRIP {
			add("set restart-grace=%s", a.pick("5s", "60s"))
		}
		// A router that is killed leaves its routes, as one does that restarts gracefully. So these are down together.
		some := a.Perm(a.size)[:1+a.IntN(3)]
		for _, index := range some {
			add("node kill %s", testkit.NodeName(index))
		}
		for _, index := range some {
			add("node start %s --no-wait", testkit.NodeName(index))
		}
	}
}

// letTimePass uses pings, since simulated time passes only while a command waits.
func (a *author) letTimePass() {
	span := a.pick("100us", "300us", "2ms", "20ms", "150ms", "1s", "4s", "40s")
	a.steps = append(a.steps, fmt.Sprintf("ping %s %[1]s --count 2 --interval %s", a.node(), span))
}

// shrink leaves out whatever it can, while the story still fails.
func (s story) shrink(fails func(story) bool) story {
	for before := -1; before != len(s.links)+len(s.settings)+len(s.steps); {
		before = len(s.links) + len(s.settings) + len(s.steps)
		for _, list := range []*[]string{&s.steps, &s.settings, &s.links} {
			for i := len(*list) - 1; i >= 0; i-- {
				whole := *list
				*list = slices.Delete(slices.Clone(whole), i, i+1)
				if !fails(s) {
					*list = whole
				}
			}
		}
	}
	return s
}
