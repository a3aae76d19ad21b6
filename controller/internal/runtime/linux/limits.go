//go:build linux

package linux

import (
	"fmt"
	"math"
	"os"
	"sort"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A Limit is something of the machine's that a large lab can run out of.
type Limit struct {
	Name, Cure string
	// Nodes is about how many there is room for.
	Nodes int
}

// What a node takes at most, with the controller's share.
const (
	filesEach   = 6
	threadsEach = 8
	bytesEach   = 8 << 20
	// A node's routes to another node, and to that node's links, are in the router, the kernel and the controller.
	bytesEachPair = 6 << 10
)

func nodesInMemory(bytes uint64) int {
	return sort.Search(math.MaxUint16, func(nodes int) bool {
		n := uint64(nodes) + 1
		return n*bytesEach+n*n*bytesEachPair > bytes
	})
}

// Limits lists the machine's limits as they apply to this user.
func Limits() []Limit {
	sysctl := func(name string, each int) Limit {
		value, err := strconv.Atoi(Sysctl(name))
		if err != nil {
			value = math.MaxInt32
		}
		return Limit{name, "raise it with `sudo sysctl -w " + name + "=N`", value / each}
	}
	resource := func(name string, which, each int) Limit {
		limit := unix.Rlimit{Max: math.MaxInt32}
		_ = unix.Getrlimit(which, &limit) // both exist on every kernel
		return Limit{
			"`" + name + "`", "raise it in /etc/security/limits.conf", int(min(limit.Max, math.MaxInt32)) / each,
		}
	}
	var system unix.Sysinfo_t
	_ = unix.Sysinfo(&system) // which fails only on a bad address
	limits := []Limit{
		sysctl("user.max_net_namespaces", 1), sysctl("kernel.pid_max", threadsEach),
		sysctl("kernel.threads-max", threadsEach),
		resource("ulimit -Hn", unix.RLIMIT_NOFILE, filesEach),
		{"the memory", "add memory", nodesInMemory(system.Totalram * uint64(system.Unit))},
	}
	if os.Geteuid() != 0 {
		limits = append(limits, resource("ulimit -Hu", unix.RLIMIT_NPROC, threadsEach))
	}
	return limits
}

// LimitWarnings names the limits that a lab may hit.
func LimitWarnings(plan *topology.Plan) (warnings []string) {
	for _, limit := range Limits() {
		if limit.Nodes < len(plan.Nodes) {
			warnings = append(warnings, fmt.Sprintf("%s has room for about %d nodes, and the lab has %d; %s",
				limit.Name, limit.Nodes, len(plan.Nodes), limit.Cure))
		}
	}
	const neighborLimit = "net.ipv4.neigh.default.gc_thresh3"
	entries, foreign := 0, plan.HasForeignNodes()
	for _, segment := range plan.Segments {
		if count := len(segment.Ports); count > pinnedNeighbors+1 || foreign {
			entries += count * (count - 1)
		}
	}
	if most, err := strconv.Atoi(Sysctl(neighborLimit)); err == nil && entries > most {
		warnings = append(warnings,
			fmt.Sprintf(
				"the lab may need %d ARP entries, and all namespaces share %d; raise it with `sudo sysctl -w %s=N`",
				entries, most, neighborLimit))
	}
	return warnings
}
