package dual

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

var far = netip.MustParsePrefix("192.0.2.0/24")

// A bench is one router, whose neighbours 0, 1 and 2 are played by hand.
type bench struct {
	routing.Engine
	t        *testing.T
	now      time.Duration
	sessions [3]routing.Session
}

func newBench(t *testing.T) *bench {
	cfg, _ := config.Parse("", "algorithm: dual\ntimeout: 24h\nlink-subnets: off")
	b := &bench{Engine: New(0, cfg, 1), t: t}
	b.SetInterfaces(0, []routing.Interface{
		{
			Index: 1, Cost: 1, Addresses: []routing.Address{
				{Local: netip.MustParseAddr("10.0.0.9"), Subnet: netip.MustParsePrefix("10.0.0.0/24")},
			},
		},
	})
	for n := range b.sessions {
		b.sessions[n].From = 7
		b.deliver(n, routing.Data)
		b.said()
		b.deliver(n, routing.Ack)
	}
	return b
}

func (b *bench) deliver(n int, kind routing.Kind, entries ...routing.Entry) {
	peer := netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(n + 1)}), 1021)
	b.Receive(b.now, routing.Message{Kind: kind, Interface: 1, Peer: peer, Session: b.sessions[n], Entries: entries})
	if kind == routing.Data {
		b.sessions[n].Sequence++
	}
}

// said returns what each neighbour is sent, with "|" between neighbours, and acknowledges it.
func (b *bench) said() string {
	b.Expire(b.now)
	b.Transmit(b.now)
	var words [3][]string
	for _, m := range b.Effects().Messages {
		if !m.Peer.IsValid() {
			continue
		}
		n := int(m.Peer.Addr().As4()[3] - 1)
		b.sessions[n].To = m.Session.From
		switch m.Kind {
		case routing.Reset:
			words[n] = append(words[n], "reset")
		case routing.Data:
			b.sessions[n].Ack = m.Session.Sequence + 1
			b.deliver(n, routing.Ack)
		}
		for _, entry := range m.Entries {
			words[n] = append(words[n], entry.Operation.String())
		}
	}
	return strings.Join([]string{
		strings.Join(words[0], " "), strings.Join(words[1], " "), strings.Join(words[2], " "),
	}, "|")
}

func (b *bench) hear(n int, operation routing.Operation, metric routing.Metric) *bench {
	b.deliver(n, routing.Data, routing.Entry{Prefix: far, Operation: operation, Metric: metric})
	return b
}

func (b *bench) expect(state string, metric routing.Metric, said string) {
	b.t.Helper()
	gotSaid, route := b.said(), b.Route(far)
	if route.Detail.State != state || route.Metric != metric || gotSaid != said {
		b.t.Fatalf("%s at %d, said %q; want %s at %d, said %q", route.Detail.State, route.Metric, gotSaid,
			state, metric, said)
	}
}

func TestTheFourActiveStates(t *testing.T) {
	b := newBench(t)
	b.hear(0, routing.Offering, 2).hear(1, routing.Offering, 3).expect("passive", 3, "update|update|update")
	b.hear(0, routing.Offering, 9).expect("active-1", 10, "query|query|query")
	b.hear(2, routing.Querying, 30).expect("active-1", 10, "||reply")
	b.hear(0, routing.Replying, 20).expect("active-0", 21, "||")
	b.hear(0, routing.Querying, 25).expect("active-2", 26, "||")
	b.hear(1, routing.Replying, 12).hear(2, routing.Replying, 30).expect("active-3", 26, "|query|query")
	b.hear(1, routing.Replying, 12).expect("active-3", 26, "||")
	b.deliver(2, routing.Reset) // a neighbour that is lost has replied
	b.expect("passive", 13, "reply|update|")
}

func TestStuckInActive(t *testing.T) {
	b := newBench(t)
	b.hear(0, routing.Offering, 2).expect("passive", 3, "update|update|update")
	b.hear(0, routing.Offering, 9).expect("active-1", 10, "query|query|query")
	b.hear(0, routing.Replying, 9)
	for _, said := range []string{"|sia-query|sia-query", "|sia-query|reset", "|sia-query|"} {
		b.now += 90 * time.Second
		b.expect("active-1", 10, said)
		b.hear(1, routing.StuckReplying, infinity)
	}
	b.now += 90 * time.Second
	b.expect("passive", 10, "|reset|")
}
