//go:build linux

package e2e_test

import (
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// A lab of this size starts in rounds, with its routers deaf to their kernels meanwhile.
func TestSlow_ALargeLabWritesEachRouteOnceAndThenHearsItsKernel(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "ip")
	s := newPlainShell(t)
	s.write("lab.clab.yml", s.run("new random 200"))
	s.expect("up", "200 nodes, 300 links")
	s.expect("exec R100 -- "+s.program[0]+" router counters", `kernel-repairs +0\n(?s).*route-changes +500\n`)
	s.run("exec R100 -- ip route flush proto 189")
	s.run("link down R100:eth1")
	s.expect("verify", "Verified")
}
