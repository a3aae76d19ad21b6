package sim_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// A model is the algorithm of the slides, written without the engine. It counts in costs.
type model struct {
	horizon string
	costs   map[[2]string]int // by pair, in both orders
	down    map[[2]string]bool
	tables  map[string]map[string]row
}

type row struct {
	cost int
	via  string
}

// tooFar is the cost to a router whose metric would be 16.
const tooFar = 15

func (m *model) vector(from, to string) map[string]int {
	vector := map[string]int{}
	for destination, r := range m.tables[from] {
		if r.via != to || m.horizon == "off" {
			vector[destination] = r.cost
		} else if m.horizon == "poison" {
			vector[destination] = tooFar
		}
	}
	return vector
}

func (m *model) round(lost string, senders ...string) {
	var deliveries []func()
	for _, from := range senders {
		for pair, cost := range m.costs {
			if pair[0] == from && pair[1] != lost && !m.down[pair] {
				vector := m.vector(from, pair[1])
				deliveries = append(deliveries, func() { m.hear(pair[1], from, cost, vector) })
			}
		}
	}
	for _, deliver := range deliveries {
		deliver()
	}
}

func (m *model) hear(node, from string, cost int, vector map[string]int) {
	for destination, offered := range vector {
		held, known := m.tables[node][destination]
		switch sum := offered + cost; {
		case sum >= tooFar && held.via == from:
			m.tables[node][destination] = row{cost: tooFar}
		case sum < tooFar && (!known || sum < held.cost || held.via == from):
			m.tables[node][destination] = row{sum, from}
		}
	}
}

// toggle takes a link down or up, and returns the verb for that.
func (m *model) toggle(a, b string) string {
	down := !m.down[[2]string{a, b}]
	for _, pair := range [][2]string{{a, b}, {b, a}} {
		m.down[pair] = down
		for destination, r := range m.tables[pair[0]] {
			if down && r.via == pair[1] {
				m.tables[pair[0]][destination] = row{cost: tooFar}
			}
		}
	}
	return map[bool]string{true: "down", false: "up"}[down]
}

func realTables(s lab) map[string]map[string]row {
	var routes []struct {
		Node, Destination, Via string
		Cost                   int
	}
	testkit.Must(s.t, json.Unmarshal([]byte(s.run("routes -f json")), &routes))
	tables := map[string]map[string]row{}
	for _, r := range routes {
		if tables[r.Node] == nil {
			tables[r.Node] = map[string]row{}
		}
		tables[r.Node][r.Destination] = row{min(r.Cost, tooFar), r.Via}
	}
	return tables
}

func TestRandomStepsFollowTheModel(t *testing.T) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 0))
			m := &model{
				horizon: []string{"off", "simple", "poison"}[seed%3],
				costs:   map[[2]string]int{}, down: map[[2]string]bool{}, tables: map[string]map[string]row{},
			}
			var pairs [][2]string
			var links []string
			for size := 4 + random.IntN(4); len(pairs) < size+1; {
				a, b := string(rune('A'+random.IntN(size))), string(rune('A'+random.IntN(size)))
				cost := 1 + random.IntN(4)
				if a != b && m.costs[[2]string{a, b}] == 0 {
					m.costs[[2]string{a, b}], m.costs[[2]string{b, a}] = cost, cost
					m.tables[a], m.tables[b] = map[string]row{a: {}}, map[string]row{b: {}}
					pairs, links = append(pairs, [2]string{a, b}), append(links, fmt.Sprintf("%s-%s:%d", a, b, cost))
				}
			}
			s := start(t, "links "+strings.Join(links, " ")+" split-horizon="+m.horizon)
			history := links
			for range 40 {
				pair, step := pairs[random.IntN(len(pairs))], "round"
				from := random.IntN(2)
				switch random.IntN(6) {
				case 0:
					step = fmt.Sprintf("link %s %s %s", m.toggle(pair[0], pair[1]), pair[0], pair[1])
				case 1, 2:
					m.round("", slices.Sorted(maps.Keys(m.tables))...)
				case 3:
					step = fmt.Sprintf("send %s --lose %s", pair[from], pair[1-from])
					m.round(pair[1-from], pair[from])
				default:
					step = "send " + pair[from]
					m.round("", pair[from])
				}
				s.run(step)
				history = append(history, step)
				if diff := cmp.Diff(m.tables, realTables(s), cmp.AllowUnexported(row{})); diff != "" {
					t.Fatalf("after %q:\n%s", history, diff)
				}
			}
		})
	}
}
