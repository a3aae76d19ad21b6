package sim_test

import (
	"io"
	"math/rand/v2"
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
