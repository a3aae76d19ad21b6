package lab

import (
	"cmp"
	"net/netip"

	"google.golang.org/protobuf/proto"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"

	"github.com/riplab/riplab/controller/internal/topology"
)

// CheckRequest finds the mistakes in a request that need no running lab to find, so that a script fails before it starts.
func CheckRequest(plan *topology.Plan, request proto.Message) error {
	c := &requestCheck{plan: plan}
	switch r := request.(type) {
	case *pb.ChangeLinkRequest:
		_, err := plan.FindLink(r.GetLink())
		return cmp.Or(err, checkLinkChange(r))
	case *pb.ChangeNodeRequest:
		c.nodes(r.GetNode())
	case *pb.ListRoutesRequest:
		c.nodes(r.GetNodes()...)
		c.destination(r.GetDestination())
	case *pb.SetRequest:
		c.nodes(r.GetNodes()...)
		c.note(checkSettings(r.GetSettings()))
	case *pb.RoundRequest:
		c.nodes(r.GetNodes()...)
	case *pb.SendRequest:
		c.neighbors(r.GetNode(), r.GetTo()...)
		c.neighbors(r.GetNode(), r.GetLose()...)
	case *pb.InjectRequest:
		c.neighbors(r.GetNode(), r.GetTo())
		for _, offer := range r.GetOffers() {
			c.destination(offer.GetDestination())
		}
	case *pb.TickRequest:
		_, err := toDuration(r.GetSeconds(), "a tick")
		return err
	case *pb.QueryRequest:
		c.nodes(cmp.Or(r.GetFrom(), r.GetRouter()))
		for _, name := range r.GetDestinations() {
			c.destination(name)
		}
	case *pb.WhyRequest:
		c.nodes(r.GetNode())
		c.destination(r.GetDestination())
	case interface {
		GetFrom() string
		GetTo() string
	}:
		if c.nodes(r.GetFrom()); !isAddress(r.GetTo()) {
			c.nodes(r.GetTo())
		}
	}
	return c.err
}

func isAddress(text string) bool {
	_, err := netip.ParseAddr(text)
	return err == nil
}

type requestCheck struct {
	plan *topology.Plan
	err  error
}

func (c *requestCheck) note(err error) { c.err = cmp.Or(c.err, err) }

func (c *requestCheck) nodes(names ...string) {
	for _, name := range names {
		_, err := c.plan.FindNode(name)
		c.note(err)
	}
}

func (c *requestCheck) destination(text string) {
	if text != "" {
		_, err := c.plan.FindDestination(text)
		c.note(err)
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
