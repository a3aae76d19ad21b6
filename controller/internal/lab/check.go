package lab

import (
	"cmp"
	"math"
	"net/netip"

	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// CheckRequest finds the mistakes in a request that need no running lab to find, so that a script fails before it starts.
func CheckRequest(plan *topology.Plan, request proto.Message) error {
	c := &requestCheck{plan: plan}
	if r, waits := request.(interface{ GetPatience() *pb.Patience }); waits {
		c.time(r.GetPatience().GetTimeoutSeconds(), "the timeout")
	}
	switch r := request.(type) {
	case *pb.ChangeLinkRequest:
		_, err := plan.FindLink(r.GetLink())
		return cmp.Or(err, checkLinkChange(r), c.err)
	case *pb.ChangeNodeRequest:
		c.routers(r.GetNode())
	case *pb.ListRoutesRequest:
		c.routers(r.GetNodes()...)
		c.nodeOrDestination(r.GetDestination())
	case *pb.SetRequest:
		c.routers(r.GetNodes()...)
		c.note(checkSettings(r.GetSettings()))
	case *pb.RoundRequest:
		c.routers(r.GetNodes()...)
	case *pb.SendRequest:
		c.routers(r.GetNode())
		c.neighbors(r.GetNode(), r.GetTo()...)
		c.neighbors(r.GetNode(), r.GetLose()...)
	case *pb.InjectRequest:
		c.routers(r.GetNode())
		c.neighbors(r.GetNode(), r.GetTo())
		for _, offer := range r.GetOffers() {
			c.destination(offer.GetDestination())
		}
	case *pb.TickRequest:
		c.time(r.GetSeconds(), "a tick")
	case *pb.DriftRequest:
		c.time(r.GetSeconds(), "the span")
		c.time(r.GetProcessingSeconds(), "the processing time")
	case *pb.WaitRequest:
		c.time(r.GetTimeoutSeconds(), "the timeout")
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
	case *pb.WhyRequest:
		c.routers(r.GetNode())
		c.nodeOrDestination(r.GetDestination())
	}
	return c.err
}

type requestCheck struct {
	plan *topology.Plan
	err  error
}

func (c *requestCheck) note(err error) { c.err = cmp.Or(c.err, err) }

func (c *requestCheck) time(seconds float64, what string) {
	_, err := toDuration(seconds, what)
	c.note(err)
}

func (c *requestCheck) routers(names ...string) {
	for _, name := range names {
		n, err := c.plan.FindNode(name)
		if c.note(err); err == nil {
			c.note(checkRoutes(n))
		}
	}
}

func (c *requestCheck) ends(from, to string) {
	n, err := c.plan.FindNode(from)
	if c.note(err); err == nil {
		c.note(checkSends(n))
	}
	if _, err := netip.ParseAddr(to); err != nil {
		_, err = c.plan.FindNode(to)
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
	if n, err := c.plan.FindNode(text); err != nil || n.Role == topology.Switch {
		c.destination(text)
	}
}

func (c *requestCheck) neighbors(of string, names ...string) {
	n, err := c.plan.FindNode(of)
	for _, name := range names {
		if err == nil {
			_, err = neighborPorts(c.plan, n, name)
		}
	}
	c.note(err)
}

func checkRoutes(n *topology.Node) error {
	if !n.Role.Routes() {
		return invalidf("%s runs no router (its role is %s); `riplab exec %[1]s -- ip route` shows its kernel's table", n.Name, n.Role)
	}
	return nil
}

func checkSends(n *topology.Node) error {
	if n.Role == topology.Switch {
		return invalidf("%s is a switch, and has no address to send from", n.Name)
	}
	return nil
}

func checkTTL(ttl uint32) error {
	if ttl > math.MaxUint8 {
		return invalidf("a TTL is at most %d", math.MaxUint8)
	}
	return nil
}
