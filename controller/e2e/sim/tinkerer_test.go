package sim_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/scripttest"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// settingValues has something to try for each setting that has no fixed choices.
// NEIGHBOR stands for the address of one of the router's neighbours.
var settingValues = map[string][]string{
	"network": {"10.0.0.0/8", "10.1.1.0/24,10.0.0.0/24", "eth1,lo", "none"}, "infinity": {"4", "16", "40"},
	"update": {"1s", "2s", "7s"}, "timeout": {"2s", "9s", "20s"}, "garbage": {"1s", "8s", "never"},
	"hold-down": {"0s", "5s"}, "hop-limit": {"0", "2", "9"}, "active-time": {"5s"}, "jitter": {"0s", "1s"},
	"loop-wait": {"0s", "2s"}, "send-rate": {"50", "2000"}, "known-neighbors": {"none", "10.1.1.2 is 10.0.0.2"},
	"static-routes": {
		"none", "192.0.2.0/24", "10.0.0.0/24 discard on", "10.0.0.2/32 via NEIGHBOR", "0.0.0.0/0 via NEIGHBOR",
	},
	"redistribute-connected": {"on", "off"}, "redistribute-static": {"on", "off", "metric 3"},
	"redistribute-kernel": {"on", "off"}, "max-paths": {"1", "3"}, "table": {"100", "254"}, "priority": {"50", "120"},
	"max-routes": {"3", "default"}, "max-neighbors": {"1", "default"}, "reply-rate": {"1"}, "retransmit": {"1s"},
	"restart-grace": {"0s", "5s"}, "cost": {"1", "3"}, "domain": {"off", "7"}, "neighbors": {"none", "NEIGHBOR"},
	"summary":   {"none", "10.0.0.0/24", "0.0.0.0/0"},
	"filter-in": {"none", "deny 10.0.0.1/32", "permit 10.0.0.2/32"}, "offset-in": {"none", "2", "14"},
	"filter-out": {"none", "deny 10.0.0.2/32", "deny any"}, "offset-out": {"none", "2", "14"},
	"map-own":   {"none", "deny any from static", "permit any set-metric 3"},
	"map-in":    {"none", "deny 10.0.0.1/32", "permit any set-metric +2"},
	"map-out":   {"none", "deny 10.0.0.2/32", "permit any set-tag 7"},
	"key-chain": {"none", "a", "b", "a,b", "over"}, "bfd-interval": {"1s"}, "bfd-multiplier": {"2"},
}

// keys are on every router. The lifetime of key over has ended.
const keys = "key.a.algorithm=md5 key.a.secret=one key.b.algorithm=md5 key.b.id=2 key.b.secret=two " +
	"key.over.algorithm=md5 key.over.secret=one key.over.send-until=1999-01-01T00:00:00Z"

// A tinkerer changes any setting of a lab's routers, to any value.
type tinkerer struct {
	*rand.Rand
	lab
	seed    uint64
	line    string
	history [][]string
	// agreed names the settings that are changed only on all routers at once.
	agreed []string
	// undo has the commands that put the changed settings back.
	undo [][]string
}

func newTinkerer(t *testing.T, seed uint64, settings string) *tinkerer {
	dice := rand.New(rand.NewPCG(seed, 1058))
	links := testkit.RandomLinks(dice, 3+dice.IntN(3))
	if dice.IntN(4) == 0 {
		links = append(links, "S-A S-B S-C --switches S")
	}
	line := fmt.Sprintf("links %s %s %s --live", strings.Join(links, " "), settings, keys)
	return &tinkerer{Rand: dice, lab: startWith(t, line, seed), seed: seed, line: line}
}

// do gives a command, and reports whether it succeeded. Some changes are refused, since they contradict others.
func (k *tinkerer) do(words ...string) (output string, succeeded bool) {
	var printed strings.Builder
	err := scripttest.Command(k.t.Context(), k.conn, words, render.NewPrinter(&printed))
	if err == nil || words[0] != "set" {
		k.history = append(k.history, words)
	}
	return printed.String(), err == nil
}

func (k *tinkerer) router() *topology.Node {
	isSwitch := func(n *topology.Node) bool { return n.Role == topology.Switch }
	return testkit.Pick(k.Rand, slices.DeleteFunc(slices.Clone(k.plan.Nodes), isSwitch)...)
}

// change sets one setting, on one router or on all.
func (k *tinkerer) change(settings []config.Description) {
	n := k.router()
	port, setting := testkit.Pick(k.Rand, n.Ports...), testkit.Pick(k.Rand, settings...)
	values := append(slices.Clone(setting.Choices), settingValues[setting.Name]...)
	if len(values) == 0 {
		k.t.Fatalf("settingValues has nothing to try for %s", setting.Name)
	}
	neighbor := port.Neighbors()[0].Address.Addr().String()
	value := strings.Replace(testkit.Pick(k.Rand, values...), "NEIGHBOR", neighbor, 1)
	isInterfaces := slices.ContainsFunc(config.DescribeInterface(), func(d config.Description) bool {
		return d.Name == setting.Name
	})
	words, name := []string{"set", n.Name}, setting.Name
	switch {
	case slices.Contains(k.agreed, name):
		words = []string{"set"}
	case isInterfaces && (k.IntN(2) == 0 || name == "cost"):
		name = port.Name + "." + name
	case k.IntN(4) == 0:
		words = []string{"set"}
	}
	if _, isTaken := k.do(append(words, name+"="+value)...); isTaken {
		k.undo = append(k.undo, append(slices.Clip(words), name+"=default"))
	}
}

func (k *tinkerer) letPass(span string) { k.do("ping", "A", "A", "--count", "2", "--interval", span) }

// someSettings picks a few, so that those are changed often enough to meet.
func (k *tinkerer) someSettings(except ...string) []config.Description {
	all := slices.DeleteFunc(slices.Concat(config.Describe(), config.DescribeInterface()),
		func(d config.Description) bool { return slices.Contains(except, d.Name) })
	k.Shuffle(len(all), func(a, b int) { all[a], all[b] = all[b], all[a] })
	return all[:2+k.IntN(8)]
}

// fail reports a finding, after the shortest part of the history that leaves a lab in which check has one too.
func (k *tinkerer) fail(history [][]string, check func(*tinkerer) (finding string)) {
	try := func(history [][]string) string {
		again := &tinkerer{lab: startWith(k.t, k.line, k.seed)}
		defer again.conn.(io.Closer).Close()
		for _, words := range history {
			again.do(words...)
		}
		return check(again)
	}
	for i := len(history) - 1; i >= 0; i-- {
		if shorter := slices.Delete(slices.Clone(history), i, i+1); try(shorter) != "" {
			history = shorter
		}
	}
	script := k.line
	for _, words := range history {
		script += "\n" + words[0]
		for _, word := range words[1:] {
			script += " " + journal.Quoted(word)
		}
	}
	k.t.Errorf("seed %d shrinks to:\n%s\n%s", k.seed, script, try(history))
}

// passes runs a check, and reports the test's failure if the check has a finding.
func (k *tinkerer) passes(check func(*tinkerer) (finding string)) bool {
	history := slices.Clip(k.history)
	finding := check(k)
	if finding != "" {
		k.t.Logf("seed %d: %s", k.seed, finding)
		k.fail(history, check)
	}
	return finding == ""
}

func eachSeed(t *testing.T, try func(seed uint64)) {
	testkit.Must(t, runtime.WallClock{}.Each(int(*stories), func(index int) error {
		try(*firstSeed + uint64(index))
		return nil
	}))
}
