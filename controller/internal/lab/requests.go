package lab

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// CheckRequest finds the mistakes in a request that need no running lab to find,
// so that a script fails before it starts. paused says whether the lab will be by then.
func CheckRequest(plan *topology.Plan, paused bool, request proto.Message) error {
	c := &requestCheck{plan: plan, paused: paused}
	switch r := request.(type) {
	case *pb.TickRequest:
		c.needsPause("tick")
		c.time(r.GetSeconds(), "a tick")
	case *pb.DriftRequest:
		c.time(r.GetSeconds(), "the span")
		c.time(r.GetProcessingSeconds(), "the processing time")
	case *pb.InjectRequest:
		c.needsPause("inject")
		c.routers(r.GetNode())
		c.neighbors(r.GetNode(), r.GetTo())
		for _, offer := range r.GetOffers() {
			_, _, err := c.plan.AddDestination(offer.GetDestination())
			c.note(err)
		}
	case *pb.ChangeLinkRequest:
		_, err := c.plan.FindLink(r.GetLink())
		c.note(cmp.Or(err, checkLinkChange(r)))
	case *pb.ChangeNodeRequest:
		c.routers(r.GetNode())
	case *pb.ConsoleRequest:
		n, err := c.plan.FindNode(r.GetNode())
		if c.note(err); err == nil {
			c.note(checkConsole(n, r))
		}
	case *pb.PingRequest:
		c.ends(r.GetFrom(), r.GetTo())
		c.time(r.GetIntervalSeconds(), "the interval")
	case *pb.TraceRequest:
		c.ends(r.GetFrom(), r.GetTo())
		c.note(checkTTL(r.GetTtl()))
	case *pb.QueryRequest:
		c.ends(cmp.Or(r.GetFrom(), r.GetRouter()), r.GetRouter())
		c.time(r.GetTimeoutSeconds(), "the timeout")
		for _, name := range r.GetDestinations() {
			c.destination(name)
		}
	case *pb.RoundRequest:
		c.needsPause("round")
		c.routers(r.GetNodes()...)
		c.note(checkRounds(r))
	case *pb.ListRoutesRequest:
		c.routers(r.GetNodes()...)
		c.nodeOrDestination(r.GetDestination())
	case *pb.WhyRequest:
		c.routers(r.GetNode())
		c.nodeOrDestination(r.GetDestination())
	case *pb.SendRequest:
		c.needsPause("send")
		c.routers(r.GetNode())
		c.neighbors(r.GetNode(), r.GetTo()...)
		c.neighbors(r.GetNode(), r.GetLose()...)
	case *pb.SetRequest:
		c.routers(r.GetNodes()...)
		c.note(topology.CheckSettings(r.GetSettings()))
	case *pb.WaitRequest:
		c.time(r.GetTimeoutSeconds(), "the timeout")
	}
	if r, waits := request.(interface{ GetPatience() *pb.Patience }); waits {
		c.time(r.GetPatience().GetTimeoutSeconds(), "the timeout")
	}
	return c.err
}

// A requestCheck keeps the first mistake that it is shown.
type requestCheck struct {
	plan   *topology.Plan
	paused bool
	err    error
}

func (c *requestCheck) note(err error) { c.err = cmp.Or(c.err, err) }

func (c *requestCheck) needsPause(verb string) {
	if !c.paused {
		c.note(fmt.Errorf("%s needs a paused lab; put `pause` before it", verb))
	}
}

func (c *requestCheck) time(seconds float64, what string) {
	_, err := toDuration(seconds, what)
	c.note(err)
}

func (c *requestCheck) routers(names ...string) {
	for _, name := range names {
		n, err := c.plan.FindNode(name)
		c.note(err)
		if err == nil {
			c.note(fleet.CheckRoutes(n))
		}
	}
}

func (c *requestCheck) ends(from, to string) {
	n, err := c.plan.FindNode(from)
	c.note(err)
	if err == nil {
		c.note(checkSends(n))
	}
	_, isOutside := c.plan.FindOutside(to)
	if _, err := netip.ParseAddr(to); err != nil && !isOutside {
		_, _, err = c.plan.FindOwner(to)
		c.note(err)
	}
}

func (c *requestCheck) destination(text string) {
	if text != "" {
		_, err := c.plan.FindDestination(text)
		c.note(err)
	}
}

func (c *requestCheck) nodeOrDestination(text string) {
	if n, _, err := c.plan.FindOwner(text); err != nil || n.Role == topology.Switch {
		c.destination(text)
	}
}

func (c *requestCheck) neighbors(of string, names ...string) {
	n, err := c.plan.FindNode(of)
	for _, name := range names {
		if err == nil {
			_, err = fleet.NeighborPorts(c.plan, n, name)
		}
	}
	c.note(err)
}

// longestTime bounds every time in a request.
const longestTime = 24 * time.Hour

func toDuration(seconds float64, what string) (time.Duration, error) {
	if !(seconds >= 0 && seconds <= longestTime.Seconds()) {
		return 0, rpcerr.Invalidf("%s must be between 0 and 24h", what)
	}
	return time.Duration(seconds*float64(time.Second) + 0.5), nil
}
