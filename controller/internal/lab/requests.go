package lab

import (
	"cmp"
	"fmt"
	"net/netip"
	"reflect"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// requestChecks holds what each verb's file has said of its requests, by their type.
var requestChecks = map[reflect.Type]func(*requestCheck, proto.Message){}

// onRequest says how to check a kind of request before there is a lab.
func onRequest[R proto.Message](check func(*requestCheck, R)) {
	requestChecks[reflect.TypeFor[R]()] = func(c *requestCheck, request proto.Message) { check(c, request.(R)) }
}

// CheckRequest finds the mistakes in a request that need no running lab to find,
// so that a script fails before it starts. paused says whether the lab will be by then.
func CheckRequest(plan *topology.Plan, paused bool, request proto.Message) error {
	c := &requestCheck{plan: plan, paused: paused}
	if check := requestChecks[reflect.TypeOf(request)]; check != nil {
		check(c, request)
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
