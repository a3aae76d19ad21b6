package config_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/router/config"
)

const sampleFile = `
profile: RFC
update: 12s
poison: no
interfaces:
  "eth*": {cost: 2}
  eth1: {cost: "5", passive: yes}
static:
  - {prefix: 192.0.2.0/24, via: 10.0.0.2, metric: 3, tag: 7}
`

func parse(t *testing.T, text string) *config.Config {
	t.Helper()
	c, err := config.Parse("r.yml", text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestFileOverridesItsProfile(t *testing.T) {
	c := parse(t, sampleFile)
	if s := c.Settings(); s.Update != 12*time.Second || s.Jitter != 2*time.Second || s.Poison || !s.TriggerHold ||
		s.Timeout != 180*time.Second {
		t.Errorf("%+v", s)
	}
	if eth1, eth2, other := c.Interface("eth1"), c.Interface("eth2"), c.Interface("wan"); eth1.Cost != 5 ||
		!eth1.Passive || eth2.Cost != 2 || other.Cost != 1 {
		t.Errorf("%+v %+v %+v", eth1, eth2, other)
	}
}

func TestOrderOfSettingDoesNotMatter(t *testing.T) {
	a, b := parse(t, "update: 7s\nprofile: lecture"), parse(t, "profile: rfc\nexpire: off")
	for _, pair := range [][2]string{{"profile", "lecture"}, {"update", "7s"}, {"expire", "default"}} {
		if err := b.Set(pair[0], pair[1]); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(a.Settings().Map(), b.Settings().Map()); diff != "" {
		t.Error(diff)
	}
}

func TestEveryMistakeIsListedWithItsPlace(t *testing.T) {
	_, err := config.Parse("r.yml", `updte: 5s
timeout: 5
interfaces:
  eth1: {cost: 16}
static:
  - prefix: 192.0.2.1/24
  - via: 10.0.0.1
`)
	for _, want := range []string{
		`r.yml:1:1: a router file has no key "updte" (did you mean "update"?)`,
		`r.yml:2:1: timeout cannot be "5": use a duration with its unit`,
		`r.yml:4:3: the cost of eth1 is 16, but 16 is infinity`,
		`r.yml:6:5: prefix cannot be "192.0.2.1/24": it has bits set beyond its length (did you mean "192.0.2.0/24"?)`,
		`r.yml:7:5: a static route needs a prefix`,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in:\n%v", want, err)
		}
	}
}

func FuzzFile(f *testing.F) {
	f.Add(sampleFile)
	f.Add("keys: {a: {algorithm: md5, secret: 'x y', send-from: 2030-01-01T00:00:00Z}}\nkey-chain: a\noffset-in: " +
		"2 10.0.0.0/8 le 24\nstatic-routes: 10.0.0.0/8 tag 3")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := config.Parse("r.yml", text)
		if err != nil {
			return
		}
		if again := parse(t, c.File()); !cmp.Equal(again.Settings().Map(), c.Settings().Map()) ||
			again.Interface("eth1").Cost != c.Interface("eth1").Cost {
			t.Fatalf("written as\n%s\nread back as\n%s", c.File(), again.File())
		}
	})
}

func TestFilters(t *testing.T) {
	for rules, want := range map[string]string{
		"deny 10.0.0.0/8":                           "-+++",
		"deny 10.0.0.0/8 le 32":                     "---+",
		"permit 10.0.0.0/8 ge 24":                   "--+-",
		"[deny 10.0.0.0/8 ge 9 le 16, permit any]":  "+-++",
		"permit 10.1.0.0/16, deny 10.0.0.0/8 le 32": "-+-+",
	} {
		got := ""
		for _, prefix := range []string{"10.0.0.0/8", "10.1.0.0/16", "10.1.1.0/24", "0.0.0.0/0"} {
			got += map[bool]string{
				true: "+", false: "-",
			}[parse(t, "filter-in: "+rules).Interface("eth1").FilterIn.Permits(netip.MustParsePrefix(prefix))]
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", rules, got, want)
		}
	}
}
