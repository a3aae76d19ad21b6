package exercise

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/goal"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
)

// A Fault is a mistake that has been planted, and the first device at which it was made.
type Fault struct{ Name, Node string }

// A planting is a mistake, and the number that picks its place.
type planting struct {
	mistake
	pick int
}

// drawMistakes depends on the seed alone, so that the mistakes that are hard to place are not drawn more seldom.
func drawMistakes(seed uint64) (chosen []mistake, numbered numbering) {
	const stream, most = 60, 3
	d := dice{rand.NewPCG(seed, stream)}
	count := d.between(1, most)
	for _, m := range shuffled(d, mistakes...) {
		clashes := func(other mistake) bool {
			return m.changesVersion && (other.changesVersion || other.needsKeys) ||
				m.needsKeys && other.changesVersion ||
				m.numbering != anyNumbering && other.numbering != anyNumbering
		}
		if len(chosen) < count && !slices.ContainsFunc(chosen, clashes) {
			chosen, numbered = append(chosen, m), max(numbered, m.numbering)
		}
	}
	return chosen, numbered
}

// tryRepair plants one to three mistakes in a working campus. Each must break a goal even if the others are mended.
func tryRepair(ctx context.Context, w *writer) (string, error) {
	const oneIn, places = 4, 720
	chosen, numbered := drawMistakes(w.seed)
	d := w.design(slices.Concat(chains, rings), numbered)
	// Some campuses have keys or a provider with nothing wrong there, so that neither gives a mistake away.
	hasKeys, hasProvider := w.between(1, oneIn) == 1, w.between(1, oneIn) == 1
	var plantings []planting
	for _, m := range chosen {
		hasKeys, hasProvider = hasKeys || m.needsKeys, hasProvider || m.needsProvider
		plantings = append(plantings, planting{m, w.between(0, places-1)})
	}
	if hasKeys && !slices.ContainsFunc(chosen, func(m mistake) bool { return m.changesVersion }) {
		d.signed = w.between(0, len(d.cables)-1)
	}
	if hasProvider {
		d.edge = w.between(0, len(d.lans)-1)
	}
	broken, cure, faults := d.plant(plantings)
	if faults == nil {
		return "", nil
	}
	for at := 0; at < len(plantings) && len(plantings) > 1; at++ {
		alone, _, _ := d.plant(plantings[at : at+1])
		if failure, err := alone.firstFailure(ctx); failure == nil || err != nil {
			return "", err
		}
	}
	failure, err := broken.firstFailure(ctx)
	if failure == nil || err != nil {
		return "", err
	}
	w.exercise.Cure, w.exercise.Faults = cure, faults
	return broken.repairScript(complaintOf(failure)), nil
}

// plant returns no faults if two mistakes meet at one device, where one could undo or hide the other.
// A mistake that is made on several routers changes a line that no other mistake needs, except on a router with no RIP.
func (d design) plant(plantings []planting) (c *campus, cure lecture.Attempt, faults []Fault) {
	c = d.build()
	var taken []string
	for _, p := range plantings {
		typed := p.plant(c, p.pick)
		if len(typed) == 1 && slices.Contains(taken, typed[0].Node) {
			return nil, cure, nil
		} else if len(typed) == 1 {
			taken = append(taken, typed[0].Node)
		}
		cure.Typed, faults = append(cure.Typed, typed...), append(faults, Fault{p.name, typed[0].Node})
	}
	return c, cure, faults
}

func (c *campus) repairScript(complaint string) string {
	addresses := "goal addresses"
	for _, d := range c.build().devices {
		if d.isHost {
			addresses += fmt.Sprintf(" %s=%s", d.name, d.ports[0].address.Masked())
		}
	}
	return c.labLines(false) + "@tick 35s\n> " + complaint +
		"\n> Up to three things are wrong. Find them, and mend them.\n" +
		"ask commands: Repair the network.\n" + c.goalLines() + addresses + ": Each PC stays in its own subnet.\n"
}

// firstFailure returns nil if the campus meets its goals as it is.
func (c *campus) firstFailure(ctx context.Context) (*goal.Failure, error) {
	script, err := lecture.Parse(labfile.Script{Source: "exercise", Body: c.repairScript("")}, nil)
	if err != nil {
		return nil, err
	}
	verdicts, err := script.Task().Check(ctx, lecture.Attempt{})
	return goal.FirstFailure(verdicts), err
}

// complaintOf says a failure as a user would, who knows nothing of its cause.
func complaintOf(failure *goal.Failure) string {
	pc, other := min(failure.From, failure.To), max(failure.From, failure.To)
	complaint := fmt.Sprintf(`The user of %s writes: "I cannot reach %s."`, pc, other)
	if pc == "" {
		complaint = `A user writes: "The network works at some times, and not at others."`
	}
	if link := failure.Without; link != nil {
		complaint = fmt.Sprintf("Last night the cable between %s and %s was out. %s", link.Ends[0].Node.Name,
			link.Ends[1].Node.Name, strings.NewReplacer("cannot", "could not", "works", "worked").Replace(complaint))
	}
	return complaint
}

// tryConfigure asks for a ring of blank routers to be set up. Any campus will do.
func tryConfigure(_ context.Context, w *writer) (string, error) {
	c := w.design(rings, anyNumbering).build()
	addresses := "goal addresses"
	for _, d := range c.devices {
		for _, p := range d.ports {
			addresses += fmt.Sprintf(" %s:%s=%s", d.name, p.short(), p.address)
		}
		if !d.isHost {
			w.exercise.Cure.Typed = append(w.exercise.Cure.Typed, d.types(d.lines()...)...)
		}
	}
	return c.labLines(true) + "> These routers are fresh from their boxes, and cabled. The PCs are set up already.\n" +
		"ask commands: Configure the routers.\n" + addresses + "\n" + c.goalLines(), nil
}
