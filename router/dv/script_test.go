package dv_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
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
			var n network
			for number, line := range strings.Split(string(text), "\n") {
				command, want, checks := strings.Cut(line, " ->")
				if words := strings.Fields(command); len(words) > 0 && words[0] != "#" {
					if got := n.play(t, words[0], words[1:]); checks && got != strings.TrimSpace(want) {
						t.Errorf("%s:%d: %s\n got: %s\nwant:%s", file, number+1, command, got, want)
					}
				}
			}
		})
	}
}

func (n *network) play(t *testing.T, verb string, args []string) string {
	switch verb {
	case "network":
		*n = network{}
		settings := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return !strings.Contains(arg, "=") })
		for _, arg := range args[:len(args)-len(settings)] {
			ends, cost, _ := strings.Cut(arg, ":")
			a, b, _ := strings.Cut(ends, "-")
			n.join(a, b, max(number(cost), 1))
		}
		return n.play(t, "set", append([]string{"*"}, settings...))
	case "set":
		for _, each := range n.nodes {
			for _, setting := range args[1:] {
				if name, value, _ := strings.Cut(setting, "="); args[0] == "*" || args[0] == each.name {
					if err := each.config.Set(name, value); err != nil {
						t.Fatal(err)
					}
				}
			}
		}
	case "static", "competing":
		l := n.between(args[0], args[2])
		static := config.Static{Prefix: n.node(args[1]).prefix, Via: l.address(slices.Index(l.ends[:], n.node(args[2]))), Competes: verb == "competing"}
		if len(args) > 3 {
			static.Metric = uint32(number(args[3]))
		}
		n.node(args[0]).config.Static = []config.Static{static}
	case "down", "up":
		n.between(args[0], args[1]).down = verb == "down"
	case "cut", "mend":
		n.between(args[0], args[1]).cut = verb == "cut"
	case "cost":
		n.between(args[0], args[1]).cost = routing.Metric(number(args[2]))
	case "send", "stop":
		var targets []routing.Target
		for _, to := range args[1:] {
			targets = append(targets, routing.Target{Interface: n.between(args[0], to).index})
		}
		if router := n.node(args[0]).router; verb == "stop" {
			router.Shutdown(n.now)
		} else {
			router.Advertise(n.now, targets)
		}
		n.collect(n.node(args[0]))
		n.deliverAll()
		return ""
	case "run":
		while, err := time.ParseDuration(args[0])
		if err != nil {
			t.Fatal(err)
		}
		n.run(while)
		return ""
	default:
		return n.report(t, verb, n.node(args[0]), args[1:])
	}
	n.apply()
	return ""
}

func (n *network) report(t *testing.T, verb string, of *node, args []string) string {
	var words []string
	switch verb {
	case "routes":
		for _, name := range args {
			words = append(words, n.describe(of, of.router.Route(n.node(name).prefix)))
		}
	case "why":
		decision := of.reasons[n.node(args[0]).prefix]
		return strings.TrimSpace(decision.Reason.String() + " " + decision.Cause.String())
	case "changes":
		prefix := n.node(args[0]).prefix
		words, of.changes[prefix] = of.changes[prefix], nil
	case "busy":
		return fmt.Sprint(of.router.Busy())
	case "ttl":
		if expires := of.router.Route(n.node(args[0]).prefix).Expires; expires != routing.Never {
			return (expires - n.now).String()
		}
		return "never"
	case "said":
		n.sent = slices.DeleteFunc(n.sent, func(f flight) bool {
			matches := f.link == n.between(of.name, args[0]) && f.link.ends[f.to] != of
			if matches {
				words = append(words, n.describeMessage(f.message))
			}
			return matches
		})
		return strings.Join(words, " | ")
	default:
		t.Fatalf("no command %q", verb)
	}
	return strings.Join(words, " ")
}

func (n *network) describe(of *node, route routing.Route) string {
	switch {
	case route.Origin == routing.Absent:
		return "none"
	case route.Origin == routing.Lost:
		return "inf"
	case !route.Gateway.IsValid():
		return "own"
	}
	l := n.links[route.Interface-2]
	return fmt.Sprintf("%d/%s", route.Metric-1, l.ends[1-slices.Index(l.ends[:], of)].name)
}

// describeMessage gives metrics as on the wire, and leaves out link subnets.
func (n *network) describeMessage(message routing.Message) string {
	if message.Kind == routing.TableRequest {
		return "request"
	}
	var words []string
	for _, each := range n.nodes {
		for _, entry := range message.Entries {
			if entry.Prefix == each.prefix {
				words = append(words, fmt.Sprintf("%s=%d", each.name, entry.Metric))
			}
		}
	}
	return strings.Join(words, " ")
}

func number(text string) int {
	value, _ := strconv.Atoi(text)
	return value
}
