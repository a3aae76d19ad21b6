package config_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/router/config"
)

func TestWhatRIPngCannotDoIsRefused(t *testing.T) {
	const key = "keys: {1: {algorithm: md5, secret: s}}\n"
	for text, want := range map[string]string{
		"families: both\nalgorithm: dual":                     "dual routes only IPv4",
		"families: ipv6\ninfinity: 255":                       "a RIPng metric ends at 254",
		"families: both\nhop-limit: 9":                        "no room for the hop count",
		key + "families: ipv6\nkey-chain: 1":                  "RIPng has no key-chain",
		key + "send: both\nkey-chain: 1":                      "version 1 has no authentication",
		"families: v6":                                        "use ipv4 or ipv6 or both",
		`static-routes: "2001:db8::/32 via fe80::2"`:          "as in fe80::2%eth1",
		`static-routes: "2001:db8::/32 via 2001:db8::2%eth1"`: "and no other",
		`static: [{prefix: "2001:db8::/32", via: 10.0.0.2}]`:  "the other family",
		`summary: "fe80::/64"`:                                "not link-local",
		`neighbors: "2001:db8::2"`:                            "link-local IPv6",
		`filter-in: "deny 2001:db8::/32 le 129"`:              "from 32 to 128",
		"network: 10.0.0.0":                                   "with their lengths",
		"network: 10.0.0.1/8":                                 `did you mean "10.0.0.0/8"`,
		"bfd-interval: 2h":                                    "from 10ms to 1h",
		"bfd-multiplier: 0":                                   "from 1 to 255",
	} {
		if _, err := config.Parse("r.yml", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestWhatHoldsForOneFamilyOnlyIsWarnedOf(t *testing.T) {
	for text, want := range map[string]string{
		"families: both\nkey-chain: 1\nkeys: {1: {algorithm: md5, secret: s}}": "key-chain holds only for IPv4",
		`static-routes: "2001:db8::/32"`:                                       "2001:db8::/32 is not used",
		`summary: "2001:db8::/32"`:                                             "is not used, since families is ipv4",
	} {
		if got := strings.Join(parse(t, text).Warnings(), "\n"); !strings.Contains(got, want) {
			t.Errorf("%q: %q", text, got)
		}
	}
}

func TestIPv6SettingsSurviveBeingWrittenAsAFile(t *testing.T) {
	c := parse(t, `
families: both
default-route: on
network: [10.0.0.0/8, "2001:DB8::/32"]
static: [{prefix: "::/1", via: "fe80::2%Eth1"}, {prefix: "2001:db8::/32"}]
filter-in: "deny 0.0.0.0/0 le 32, permit 2001:db8::/32 ge 48"`)
	again := parse(t, c.File())
	if diff := cmp.Diff(c.Settings().Map(), again.Settings().Map()); diff != "" || len(again.Statics()) != 4 {
		t.Error(diff, again.Statics())
	}
	if again.Statics()[0] != c.Static[0] || len(again.Only(config.IPv4).Statics()) != 1 {
		t.Error(again.Statics())
	}
}

func TestAFiltersRuleHasOneFamilyUnlessItIsAny(t *testing.T) {
	for rules, want := range map[string][2]bool{
		"deny 0.0.0.0/0 le 32":    {false, true},
		"deny ::/0 le 128":        {true, false},
		"deny any":                {false, false},
		"permit 10.0.0.0/8 le 32": {true, false},
	} {
		filter := parse(t, `filter-in: "`+rules+`"`).Interface("eth1").FilterIn
		got := [2]bool{
			filter.Permits(netip.MustParsePrefix("10.1.0.0/16")),
			filter.Permits(netip.MustParsePrefix("2001:db8::/48")),
		}
		if got != want {
			t.Errorf("%q permits %v", rules, got)
		}
	}
}

func TestNetworkSelectsAddresses(t *testing.T) {
	var on []netip.Addr
	for _, text := range []string{"10.1.0.1", "172.16.0.1", "2001:db8::1", "fd00::1", "fe80::1"} {
		on = append(on, netip.MustParseAddr(text))
	}
	for network, want := range map[string]string{
		"none":                       "10.1.0.1 172.16.0.1 2001:db8::1 fd00::1 fe80::1",
		"10.0.0.0/8":                 "10.1.0.1 2001:db8::1 fd00::1 fe80::1",
		"10.0.0.0/8, 2001:db8::/32":  "10.1.0.1 2001:db8::1 fe80::1",
		"10.0.0.0/8, 2001:db9::/32":  "10.1.0.1",
		"10.2.0.0/16, fe80::/10":     "fe80::1",
		"10.2.0.0/16":                "",
		"ETH7, 10.2.0.0/16":          "10.1.0.1 172.16.0.1 2001:db8::1 fd00::1 fe80::1",
		"eth8, 10.0.0.0/8, fd00::/8": "10.1.0.1 fd00::1 fe80::1",
		"eth8":                       "",
	} {
		var got []string
		for _, address := range on {
			if parse(t, `network: "`+network+`"`).Networks().Selects(address, "eth7", on) {
				got = append(got, address.String())
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s selects %v", network, got)
		}
	}
}
