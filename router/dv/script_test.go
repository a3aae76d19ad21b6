package dv_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/simtest"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/simnet"
)

// TestScripts plays testdata/*.txt. A line is a command, then " -> " and what it must print.
//
//	network A-B B-C:8 [KEY=VALUE...]   start afresh; nothing has been sent
//	set NODE|* KEY=VALUE...            static|competing NODE DEST VIA [METRIC]
//	down|up|cut|mend A B               cost A B N
//	send A [B]                         A's whole table, delivered
//	run 5s                             whatever falls due meanwhile
//	stop A
//	routes A DEST...                   -> cost/via, inf or none
//	why A DEST                         -> the last decision's reason
//	changes A DEST                     -> the reason of each change since last asked
//	ttl A DEST
//	busy A                             -> true or false
//	said A B                           -> what A has sent B since last asked, "|" between messages
func TestScripts(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.txt")
	if len(files) == 0 {
		t.Fatal("no scripts")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			n := &scene{t: t}
			for number, line := range strings.Split(string(text), "\n") {
				command, want, checks := strings.Cut(line, " ->")
				if words := strings.Fields(command); len(words) > 0 && words[0] != "#" {
					if got := n.play(words[0], words[1:]); checks && got != strings.TrimSpace(want) {
						t.Errorf("%s:%d: %s\n got: %s\nwant:%s", file, number+1, command, got, want)
					}
				}
			}
		})
	}
}

// A scene is a network whose routers are paused, but for while a script says "run".
type scene struct {
	*simtest.Network
	t       *testing.T
	reasons map[place]routing.Decision
	changes map[place][]string
	said    map[[2]*simtest.Router][]string
}

type place struct {
	router *simtest.Router
	prefix netip.Prefix
}

func (n *scene) start(args []string) {
	*n = scene{
		newNetwork(0), n.t, map[place]routing.Decision{}, map[place][]string{}, map[[2]*simtest.Router][]string{},
	}
	for _, arg := range args {
		if name, value, isSetting := strings.Cut(arg, "="); isSetting {
			n.Set(n.Routers, name, value)
			continue
		}
		ends, cost, _ := strings.Cut(arg, ":")
		a, b, _ := strings.Cut(ends, "-")
		setCost(n.Network, n.Join(n.Router(a), n.Router(b)), max(number(cost), 1))
	}
	n.Set(n.Routers, "send-rate", "1000000")
	for _, r := range n.Routers {
		r.Decided = func(d routing.Decision) {
			at := place{r, d.Prefix}
			n.reasons[at] = d
			if d.Changed() {
				n.changes[at] = append(n.changes[at], d.Reason.String())
			}
		}
		r.Sent = func(link *simtest.Link, m routing.Message) {
			pair := [2]*simtest.Router{r, link.Far(r)}
			n.said[pair] = append(n.said[pair], n.describeMessage(m))
		}
	}
	n.Start(true)
}

// between returns the link of two routers, and the first one's end of it.
func (n *scene) between(a, b string) (*simtest.Link, int) {
	link := n.Links[slices.IndexFunc(n.Links, func(l *simtest.Link) bool {
		return slices.Contains(l.Ends[:], n.Router(a)) && slices.Contains(l.Ends[:], n.Router(b))
	})]
	return link, slices.Index(link.Ends[:], n.Router(a))
}

func (n *scene) must(_ any, err error) {
	if err := cmp.Or(err, n.Failure); err != nil {
		n.t.Fatal(err)
	}
}

func (n *scene) setPaused(paused bool) {
	for _, r := range n.Routers {
		if r.Router() != nil {
			n.must(r.Run.API().SetClock(n.t.Context(), &pb.SetClockRequest{Paused: paused}))
		}
	}
}

func (n *scene) play(verb string, args []string) string {
	switch verb {
	case "network":
		n.start(args)
	case "set":
		routers := slices.DeleteFunc(slices.Clone(n.Routers), func(r *simtest.Router) bool {
			return args[0] != "*" && args[0] != r.Name
		})
		for _, setting := range args[1:] {
			name, value, _ := strings.Cut(setting, "=")
			n.Set(routers, name, value)
		}
		n.Apply(routers...)
	case "static", "competing":
		link, end := n.between(args[2], args[0])
		static := config.Static{
			Prefix: n.Router(args[1]).Prefix, Via: link.Ports[end].Address().Addr(), Competes: verb == "competing",
		}
		if len(args) > 3 {
			static.Metric = uint32(number(args[3]))
		}
		n.Router(args[0]).Config.Static = []config.Static{static}
		n.Apply(n.Router(args[0]))
	case "down", "up":
		link, _ := n.between(args[0], args[1])
		link.Ports[0].SetUp(verb == "up")
	case "cut", "mend":
		link, _ := n.between(args[0], args[1])
		link.Impair(simnet.Impairment{Cut: verb == "cut"})
	case "cost":
		link, _ := n.between(args[0], args[1])
		setCost(n.Network, link, number(args[2]))
		n.Apply(link.Ends[:]...)
	case "send":
		request, api := &pb.ComposeRequest{}, n.Router(args[0]).Run.API()
		for _, to := range args[1:] {
			link, end := n.between(args[0], to)
			request.Targets = append(request.Targets, &pb.Target{Interface: link.Ports[end].Name()})
		}
		n.must(api.Compose(n.t.Context(), request))
		n.must(api.Release(n.t.Context(), &pb.ReleaseRequest{}))
	case "stop":
		n.Router(args[0]).Run.Stop(false)
	case "run":
		span, err := time.ParseDuration(args[0])
		n.must(nil, err)
		n.setPaused(false)
		n.Play(span)
		n.setPaused(true)
	default:
		return n.report(verb, n.Router(args[0]), args[1:])
	}
	n.Play(0)
	n.must(nil, nil)
	return ""
}

func (n *scene) report(verb string, of *simtest.Router, args []string) string {
	var words []string
	engine := of.Run.Engine()
	switch verb {
	case "routes":
		for _, name := range args {
			words = append(words, describe(of, engine.Route(n.Router(name).Prefix)))
		}
	case "why":
		decision := n.reasons[place{of, n.Router(args[0]).Prefix}]
		return strings.TrimSpace(decision.Reason.String() + " " + decision.Cause.String())
	case "changes":
		at := place{of, n.Router(args[0]).Prefix}
		words, n.changes[at] = n.changes[at], nil
	case "busy":
		return fmt.Sprint(engine.Busy())
	case "ttl":
		now, err := of.Run.API().Sync(n.t.Context(), &pb.SyncRequest{})
		n.must(nil, err)
		if expires := engine.Route(n.Router(args[0]).Prefix).Expires; expires != routing.Never {
			return (expires - now.GetState().GetClock().AsDuration()).String()
		}
		return "never"
	case "said":
		pair := [2]*simtest.Router{of, n.Router(args[0])}
		defer delete(n.said, pair)
		return strings.Join(n.said[pair], " | ")
	default:
		n.t.Fatalf("no command %q", verb)
	}
	return strings.Join(words, " ")
}

func describe(of *simtest.Router, route routing.Route) string {
	switch {
	case route.Origin == routing.Absent:
		return "none"
	case route.Origin == routing.Lost:
		return "inf"
	case !route.Gateway.IsValid():
		return "own"
	}
	return fmt.Sprintf("%d/%s", route.Metric-1, of.Link(route.Interface).Far(of).Name)
}

// describeMessage gives metrics as on the wire, and leaves out link subnets.
func (n *scene) describeMessage(message routing.Message) string {
	if message.Kind == routing.TableRequest {
		return "request"
	}
	var words []string
	for _, each := range n.Routers {
		for _, entry := range message.Entries {
			if entry.Prefix == each.Prefix {
				words = append(words, fmt.Sprintf("%s=%d", each.Name, entry.Metric))
			}
		}
	}
	return strings.Join(words, " ")
}

func number(text string) int {
	value, _ := strconv.Atoi(text)
	return value
}
