package config_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/riplab/riplab/router/config"
)

func TestTheFirstRuleOfARouteMapThatMatchesDecides(t *testing.T) {
	route := config.MappedRoute{
		Prefix: netip.MustParsePrefix("10.1.0.0/16"), Source: config.SourceStatic, Interface: "eth1", Metric: 3, Tag: 7,
	}
	for rules, want := range map[string]string{
		"none":                                 "true 3 7",
		"deny 10.2.0.0/16":                     "true 3 7",
		"deny any tag 7":                       "false 3 7",
		"deny any tag 8, permit any set-tag 9": "true 3 9",
		"permit any metric 3 set-metric +2, deny any":                  "true 5 7",
		"permit any set-metric -5":                                     "true 1 7",
		"deny any from kernel, permit any interface eth1 set-metric 9": "true 9 7",
		"permit any except 10.0.0.0/8 le 16, deny any":                 "false 3 7",
	} {
		var c config.Config
		if err := c.Set("map-own", rules); err != nil {
			t.Fatal(err)
		}
		settings := c.Settings()
		mapped, passes := settings.OwnMap().Apply(route)
		if got := fmt.Sprint(passes, mapped.Metric, mapped.Tag); got != want {
			t.Errorf("%s: got %s, want %s", rules, got, want)
		}
	}
	for _, setting := range [][2]string{
		{"map-in", "permit any from static"}, {"map-own", "permit any tag"}, {"map-own", "permit any from rip"},
		{"map-out", "permit any set-tag 70000"}, {"map-own", "any"}, {"ripng.table", "7"}, {"ripng.key.a.id", "1"},
	} {
		if new(config.Config).Set(setting[0], setting[1]) == nil {
			t.Errorf("%s is accepted", setting)
		}
	}
}

func TestIPv6GoesByItsOwnSectionAndTheSharedSettings(t *testing.T) {
	c, err := config.Parse("f", "families: both\nupdate: 5s\npassive: on\ntable: 7\nripng:\n  timeout: 99s\n")
	if err != nil {
		t.Fatal(err)
	}
	again, err := config.Parse("f", c.File())
	if err != nil {
		t.Fatal(err)
	}
	for family, want := range map[config.Families]string{config.IPv4: "5s 3m0s true 7",
		config.IPv6: "30s 1m39s false 7"} {
		s := again.For(family).Settings()
		if got := fmt.Sprint(s.Update, s.Timeout, again.For(family).Interface("eth0").Passive, s.Table); got != want {
			t.Errorf("%s: got %s, want %s", family, got, want)
		}
	}
}
