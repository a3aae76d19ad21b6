package sim_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// With no timers, nothing is ever repeated. So each piece of news must be sent, and understood, the first time.
func TestRunningTextbookRoutersConvergeAfterEveryChange(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+60; seed++ {
		random := rand.New(rand.NewPCG(seed, 0))
		size := 3 + random.IntN(5)
		links := testkit.RandomLinks(random, size)
		horizon := testkit.Pick(random, "off", "simple", "poison")
		l := startWith(t, fmt.Sprintf("links %s H-A --hosts H profile=textbook split-horizon=%s --live",
			strings.Join(links, " "), horizon), seed)
		defer l.conn.(io.Closer).Close()
		for range 8 {
			link := testkit.Ends(testkit.Pick(random, links...))
			l.run(testkit.Pick(random, "link down "+link, "link up "+link, "link flap "+link,
				fmt.Sprintf("link set %s --cost %d", link, 1+random.IntN(40)),
				"node restart "+testkit.NodeName(random.IntN(size))))
			if report := l.run("verify"); strings.Contains(report, "infinity") {
				t.Errorf("seed %d: %s", seed, report)
			}
		}
	}
}

func TestTheLabChoosesInfinityOnlyWhereNobodyHas(t *testing.T) {
	infinityIs := func(l lab, want string) {
		t.Helper()
		if settings := l.run("set"); !regexp.MustCompile(`\ninfinity +` + want + ` +rule`).MatchString(settings) {
			t.Errorf("infinity is not %s:\n%s", want, settings)
		}
	}
	l := start(t, "links X-Y:4 Y-Z:1 X-Z:50 profile=textbook")
	infinityIs(l, "110")
	l.run("link set X Y --cost 600")
	infinityIs(l, "1302")
	l.run("link set X Y --cost 4")
	infinityIs(l, "1302")
	l.run("set infinity=55")
	if _, err := l.try("link set X Y --cost 60"); err == nil {
		t.Error("an infinity that was set has given way")
	}
	l.run("set infinity=default")
	infinityIs(l, "110")

	l = start(t, "links A-B B-C")
	l.run("set profile=textbook")
	if routes := l.run("routes A"); !regexp.MustCompile(`B +B +1 +-`).MatchString(routes) {
		t.Errorf("A does not know its neighbour:\n%s", routes)
	}
	l.run("inject B A Far=40")
	if routes := l.run("routes A --to far"); !strings.Contains(routes, " 41 ") {
		t.Errorf("a given cost has met infinity:\n%s", routes)
	}
	l.run("set profile=lecture")
	infinityIs(l, "16")
}
