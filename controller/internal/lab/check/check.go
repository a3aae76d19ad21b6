// Package check says whether a running lab is right, and waits until it is.
//
// It surveys the lab, has package verify judge the picture, and sends packets to test the verdict.
// verify.go does that once. converge.go does it again each time that the routers fall quiet,
// and assess.go decides whether more time could mend what is wrong.
package check

import (
	"context"
	"strings"
	"sync/atomic"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Checker checks one lab.
type Checker struct {
	fleet      *fleet.Fleet
	waitingFor atomic.Pointer[string]
}

// New returns the Checker of a fleet.
func New(f *fleet.Fleet) *Checker { return &Checker{fleet: f} }

// WaitingFor says what stands in the way while some call waits for convergence, and is "" otherwise.
func (c *Checker) WaitingFor() string {
	if problem := c.waitingFor.Load(); problem != nil {
		return *problem
	}
	return ""
}

// TablesAreRight reports whether they agree with Bellman-Ford, and have not changed since some states.
func (c *Checker) TablesAreRight(ctx context.Context, since fleet.States) (bool, error) {
	for _, seen := range c.newObservations() {
		if differences, busy, err := c.inspect(ctx, since, seen); err != nil || len(differences)+len(busy) > 0 {
			return false, err
		}
	}
	return true, nil
}

// DescribeProblem says a problem in a line.
func DescribeProblem(p *pb.Problem) string {
	isAboutARoute := p.GetKind() == verify.MissingRoute || p.GetKind() == verify.NotAdvertised
	namesIt := isAboutARoute && strings.Contains(p.GetDestination(), "/") &&
		strings.Contains(p.GetDetail(), " "+p.GetDestination())
	if p.GetDestination() == "" || namesIt {
		return p.GetNode() + " " + p.GetDetail()
	}
	return p.GetNode() + ", to " + p.GetDestination() + ", " + p.GetDetail()
}
