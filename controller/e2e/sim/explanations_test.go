package sim_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

var (
	sum     = regexp.MustCompile(`(\S+) offers (\d+), plus (\d+) for the link is (\d+)`)
	nextHop = regexp.MustCompile(`(now|still) via (\w+)`)
)

// disagreement says how an explanation contradicts the row beside it, or is "".
func disagreement(c *pb.Change) string {
	was, now, text := c.GetBefore(), c.GetAfter(), c.GetExplanation()
	begins := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(text, word) })
	}
	got, via := sum.FindStringSubmatch(text), nextHop.FindStringSubmatch(text)
	cheaper := was.GetReachable() && now.GetReachable() && now.GetCost() < was.GetCost()
	for complaint, holds := range map[string]bool{
		"there is none":              text == "",
		"the destination is not new": begins("new destination") && (was.GetReachable() || !now.GetReachable()),
		"the cost is not lower": begins("lower cost") &&
			(!cheaper || !strings.Contains(text, fmt.Sprintf("below %d ", was.GetCost()))),
		"the next hop is another": begins("from the next hop") && was.GetVia() != now.GetVia(),
		"the route is not lost": now.GetReachable() &&
			(begins("poisoned", "expired:", "reached infinity", "link down:") || strings.Contains(text, "no way")),
		"there was no route to lose": !was.GetReachable() && now.GetReachable() && begins("link down"),
		"the sum is not the row's cost": got != nil && now.GetReachable() &&
			(got[4] != fmt.Sprint(now.GetCost()) || got[1] != now.GetVia()),
		"it names another next hop": via != nil &&
			(via[2] != now.GetVia() || (via[1] == "still") != (was.GetVia() == now.GetVia())),
		"the reason is of the wrong way": c.GetReason() == "lower-cost" && !cheaper ||
			c.GetReason() == "new-destination" && was.GetReachable(),
	} {
		if holds {
			return complaint
		}
	}
	return ""
}

func TestDisagreementsAreNoticed(t *testing.T) {
	was, now := &pb.Route{Via: "B", Cost: 1, Reachable: true}, &pb.Route{Via: "D", Cost: 3, Reachable: true}
	for text, agrees := range map[string]bool{
		"new destination: D offers 2, plus 1 for the link is 3":              false,
		"lower cost: D offers 2, plus 1 for the link is 3, below 4 (rule 1)": false,
		"link down; now via E: E offers 2, plus 1 for the link is 3":         false,
		"link down; now via D: D offers 2, plus 1 for the link is 3":         true,
	} {
		if complaint := disagreement(&pb.Change{
			Before: was, After: now, Explanation: text,
		}); (complaint == "") != agrees {
			t.Errorf("%s: %q", text, complaint)
		}
	}
}

func TestEachExplanationAgreesWithItsRow(t *testing.T) {
	for i, settings := range []string{
		"--live", "--live algorithm=dual", "--live algorithm=path-vector", "profile=lecture", "profile=rfc",
	} {
		t.Run(settings, func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(*firstSeed, uint64(i)))
			links := testkit.RandomLinks(random, 7)
			s := start(t, "links "+strings.Join(links, " ")+" "+settings)
			checked := 0
			for range 200 {
				link, node := testkit.Ends(testkit.Pick(random, links...)), testkit.NodeName(random.IntN(7))
				commands := []string{[]string{
					"link down " + link, "link up " + link, "link flap " + link, "node restart " + node,
					fmt.Sprintf("link set %s --cost %d", link, 1+random.IntN(4)),
				}[random.IntN(5)]}
				if !strings.Contains(settings, "--live") {
					commands = append(commands, fmt.Sprint("tick ", 1+random.IntN(40)))
				}
				for _, command := range commands {
					var response pb.WaitResponse // each answer has an outcome
					testkit.Must(t, protojson.UnmarshalOptions{
						DiscardUnknown: true,
					}.Unmarshal(s.runForJSON(command), &response))
					for _, c := range response.GetOutcome().GetChanges() {
						if complaint := disagreement(c); complaint != "" {
							t.Errorf("%s: %s to %s was %s, is %s, by %q: %s", command, c.GetNode(), c.GetDestination(),
								render.Cell(c.GetBefore()), render.Cell(c.GetAfter()), c.GetExplanation(), complaint)
						}
						checked++
					}
				}
			}
			if checked == 0 {
				t.Error("no row changed")
			}
		})
	}
}
