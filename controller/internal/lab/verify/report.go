package verify

import (
	"fmt"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// The kinds of problem.
const (
	MissingRoute     = "missing-route"
	WrongRoute       = "wrong-route"
	StaleRoute       = "stale-route"
	WrongCost        = "wrong-cost"
	Loop             = "loop"
	BlackHole        = "black-hole"
	NotAdvertised    = "not-advertised"
	NoAddress        = "no-address"
	DuplicateAddress = "duplicate-address"
	WrongSubnet      = "wrong-subnet"
	NothingChecked   = "nothing-checked"
	LostPacket       = "lost-packet"
	OtherInfinity    = "other-infinity"
	ShortTimeout     = "short-timeout"
)

// MostProblems bounds a report on a large lab that is all wrong.
const MostProblems = 1000

// A Report sums up a check.
type Report struct {
	// Problems holds the first of ProblemCount.
	Problems     []*pb.Problem
	ProblemCount int
	Routes       int
	Paths        int
	// BeyondInfinity counts the routes that are rightly absent because their metric would reach infinity.
	BeyondInfinity int
	// Unrouted counts the paths that end for want of a route, where a policy may mean them to.
	Unrouted int
	// Apart counts the paths between nodes that no working link joins. Hidden counts the paths to or from what the lab
	// hides.
	Apart, Hidden int
	// Doubts describe addresses that look like mistakes, and need not lose a packet.
	Doubts []string
}

// Fail adds a problem.
func (r *Report) Fail(kind string, node *Node, destination, format string, args ...any) {
	r.ProblemCount++
	if len(r.Problems) < MostProblems {
		r.Problems = append(r.Problems,
			&pb.Problem{Kind: kind, Node: node.Name, Destination: destination, Detail: fmt.Sprintf(format, args...)})
	}
}

// failWith adds a mistake, with the lines at which it can be mended.
func (r *Report) failWith(m mistake, destination string) {
	count := len(r.Problems)
	r.Fail(m.kind, m.node, destination, "%s", m)
	if len(r.Problems) > count {
		r.Problems[count].Places = m.places
	}
}

// Add appends the problems of another report.
func (r *Report) Add(other Report) {
	r.Problems = append(r.Problems, other.Problems...)
	r.ProblemCount += other.ProblemCount
}
