package sim_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

func TestSlow_WhatIsVerifiedStaysSoForTwoTimeouts(t *testing.T) {
	var passed, failed atomic.Int32
	staysVerified := func(k *tinkerer) string {
		if _, isVerified := k.do("verify"); !isVerified {
			failed.Add(1)
			return ""
		}
		passed.Add(1)
		k.letPass("41s") // twice the longest timeout
		if said, isVerified := k.do("verify"); !isVerified {
			return "verify passes, and after two timeouts says:\n" + said
		}
		return ""
	}
	eachSeed(t, func(seed uint64) {
		variant := testkit.Pick(rand.New(rand.NewPCG(seed, 1)), "", "", "key-chain=a", "profile=rfc")
		k := newTinkerer(t, seed, "update=2s timeout=9s garbage=8s "+variant)
		defer k.conn.(io.Closer).Close()
		settings := k.someSettings()
		for range 12 {
			for range 1 + k.IntN(3) {
				k.change(settings)
			}
			if k.IntN(6) == 0 {
				k.do("node", "restart", k.router().Name, "--no-wait")
			}
			k.letPass(testkit.Pick(k.Rand, "1ms", "100ms", "3s", "30s"))
			if !k.passes(staysVerified) {
				return
			}
		}
	})
	t.Logf("verify passed %d times, and failed %d", passed.Load(), failed.Load())
	if passed.Load() < failed.Load()/2 || failed.Load() == 0 {
		t.Error("the changes show too little")
	}
}

func TestARouteWhoseWithdrawalWasLostFailsUntilItHasTimedOut(t *testing.T) {
	for _, c := range []struct{ setting, value, links, cutFrom string }{
		{"filter-out", "deny 10.0.0.1/32", "A-B B-C", "B"},
		{"no-host-routes", "on", "A-B B-C", "B"},
		{"summary", "10.0.0.0/24", "A-B B-C", "B"},
		// On a LAN, B and C could each seem to have the route from the other.
		{"filter-out", "deny any", "A-S B-S C-S --switches S", "S"},
	} {
		t.Run(c.setting+"="+c.value, func(t *testing.T) {
			k := &tinkerer{lab: start(t, "links "+c.links+" update=2s timeout=20s garbage=1s --live")}
			k.run("link cut A " + c.cutFrom)
			k.run(fmt.Sprintf(`set A "%s=%s"`, c.setting, c.value))
			k.letPass("8s")
			k.run("link mend --no-wait A " + c.cutFrom)
			k.letPass("5s")
			said, isVerified := k.do("verify")
			if isVerified || !strings.Contains(said, "until the route times out: A's "+c.setting+" stops it on eth1") {
				t.Errorf("before the timeout:\n%s", said)
			}
			k.letPass("20s")
			k.run("verify")
		})
	}
}

func TestARouteThatLastsInSpiteOfAFilterPasses(t *testing.T) {
	const prefix, static, filter = "172.16.0.0/16", "static-routes=172.16.0.0/16", `"filter-out=deny 172.16.0.0/16"`
	for name, changes := range map[string][]string{
		"B names A as the next hop":             {"A " + static + " " + filter, `B "` + static + ` via 10.1.1.1"`},
		"a subnet is sent as its whole network": {"A static-routes=172.16.1.0/24 auto-summary=on " + filter},
		"no route times out":                    {"expire=off poison=off", "A " + static, "A " + filter},
	} {
		t.Run(name, func(t *testing.T) {
			k := &tinkerer{lab: start(t, "links A-S B-S C-S --switches S --live")}
			for _, change := range changes {
				k.run("set " + change)
			}
			k.letPass("400s")
			if table := k.run("routes C"); !strings.Contains(table, prefix+"  A") {
				t.Fatalf("C has no route to %s through A:\n%s", prefix, table)
			}
			k.run("verify")
		})
	}
}
