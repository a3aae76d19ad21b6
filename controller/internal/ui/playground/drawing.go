package playground

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/course/solve"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// A Draft is a drawing for the editor, with a place for each node and notes on what may surprise.
type Draft struct {
	// Drawing's settings are the profile and the rules, where those differ from a paused lab's.
	Drawing *model.Lab   `json:"drawing"`
	Layout  [][2]float64 `json:"layout"`
	Notes   []string     `json:"notes"`
	// IsQuestion is set on a graph that has been given to be solved, and need not be edited first.
	IsQuestion bool `json:"question,omitempty"`
}

// drawnName leaves out '-', which joins two names in a `links` line.
var drawnName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.]{0,62}$`)

const (
	untitled          = "My network"
	consoleInvitation = "Click a router or a PC, and type at its console; ? lists its commands. " +
		"A router's ports are off until they get `no shutdown`."
)

func titleOf(drawing *model.Lab) string {
	return cmp.Or(strings.Join(strings.Fields(drawing.Name), " "), untitled)
}

// checkDrawing finds what the words of a `links` line could not say.
func checkDrawing(drawing *model.Lab) error {
	if len(drawing.Nodes) == 0 || slices.Contains(drawing.Nodes, nil) {
		return errors.New("the drawing is empty; add a router")
	}
	isNode := map[string]bool{}
	for _, n := range drawing.Nodes {
		if !drawnName.MatchString(n.Name) {
			return fmt.Errorf("a node cannot be named %.80q: use letters, digits, '_' and '.'", n.Name)
		}
		isNode[n.Name] = true
		if n.Role != topology.Host && n.Role != topology.Switch {
			n.Role = topology.Router
		}
	}
	isLoose := func(link model.Link) bool { return !isNode[link.A] || !isNode[link.B] }
	if len(isNode) < len(drawing.Nodes) || slices.ContainsFunc(drawing.Links, isLoose) {
		return errors.New("two nodes have one name, or a link names no node")
	}
	return checkSize(titleOf(drawing), len(drawing.Nodes), len(drawing.Links))
}

// fitInfinity gives a drawing an infinity that reaches every node, unless its settings choose one.
func fitInfinity(drawing *model.Lab) {
	if !drawing.IsCabled && drawing.Settings["infinity"] == "" &&
		drawing.Settings["profile"] != config.ProfileTextbook {
		drawing.ReachEveryNode()
	}
}

// labLine writes the line of a script that starts a drawing. The nodes come first, which keeps their addresses.
func labLine(drawing *model.Lab) string {
	words := []string{"links"}
	for _, n := range drawing.Nodes {
		words = append(words, n.Name)
	}
	for _, link := range drawing.Links {
		words = append(words, strings.TrimSuffix(fmt.Sprintf("%s-%s:%v", link.A, link.B, link.Cost), ":1"))
	}
	words = append(words, lecture.RoleFlags(drawing)...)
	if drawing.Infinity > 0 {
		words = append(words, fmt.Sprint("infinity=", drawing.Infinity))
	}
	return lecture.LabLine(strings.Join(words, " "),
		&pb.GetJournalResponse{Settings: drawing.Settings, StartedPaused: true}, "")
}

// drawnStory returns the story of a script, with the nodes where a drawing has them.
func drawnStory(drawing *model.Lab, script string) Story {
	story := Story{Script: script, Places: map[string][2]float64{}}
	for _, n := range drawing.Nodes {
		if n.At != nil {
			story.Places[n.Name] = [2]float64{math.Round(n.At[0]), math.Round(n.At[1])}
		}
	}
	return story
}

// build makes a story of a drawing. Under the textbook's algorithm the story goes on until the tables are stable.
func (*Service) build(ctx context.Context, drawing model.Lab) (Story, error) {
	if err := checkDrawing(&drawing); err != nil {
		return Story{}, err
	}
	fitInfinity(&drawing)
	start := labLine(&drawing) + "\n"
	narration := "Play a round, or let time run. Click a link to break it, or a row to learn why it is there."
	isTextbook := drawing.Settings["profile"] == config.ProfileTextbook && !drawing.IsCabled
	if isTextbook {
		narration = "In a round, all routers send their vectors at once, and then all recompute. " +
			"Click a cell to see its minimum worked out, or a link to change it."
	} else if drawing.IsCabled {
		start = lecture.QuoteCables(&drawing) + "@tick 35s\n"
		narration = consoleInvitation
	}
	story := drawnStory(&drawing, "title "+titleOf(&drawing)+"\n"+start+"> "+narration+"\n")
	story.After = 1 + strings.Count(start, "\n")
	script, err := story.parse()
	if err != nil {
		return story, errors.New(textfile.ProblemsOf(err)[0].Message) // the visitor has never seen the script's lines
	}
	if isTextbook {
		story.Steps, err = roundsOf(ctx, script.Plans()[0])
	}
	return story, err
}

// roundsOf returns the rounds that `solve` would play. A graph too large for the page to show them gets them at once.
func roundsOf(ctx context.Context, plan *topology.Plan) ([]string, error) {
	isRouter := func(n *topology.Node) bool { return n.Role == topology.Router }
	if len(plan.Nodes) > recording.MostForTables || !slices.ContainsFunc(plan.Nodes, isRouter) {
		return []string{"round --until-stable"}, nil
	}
	solution, err := solve.Run(ctx, solve.Problem{Plan: plan})
	if err != nil {
		return nil, err
	}
	return slices.Repeat([]string{"round"}, len(solution.Entries)-1), nil
}
