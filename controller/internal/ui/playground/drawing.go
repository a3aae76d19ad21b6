package playground

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/sketch"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// A Drawing is a network as the page's editor has it.
type Drawing struct {
	Name  string      `json:"name"`
	Nodes []drawnNode `json:"nodes"`
	Links []drawnLink `json:"links"`
	// Settings are the profile and the rules, where they differ from a paused lab's.
	Settings map[string]string `json:"settings"`
}

type drawnNode struct {
	Name string        `json:"name"`
	Role topology.Role `json:"role"`
	// At is in the page's units. The page places a node that has none.
	At *[2]float64 `json:"at,omitempty"`
}

type drawnLink struct {
	A string `json:"a"`
	B string `json:"b"`
	// Cost is as typed: "3", or "3/5" if the way back differs.
	Cost string `json:"cost"`
}

// A Draft is a drawing for the editor, with a place for each node and notes on what may surprise.
type Draft struct {
	Drawing Drawing      `json:"drawing"`
	Layout  [][2]float64 `json:"layout"`
	Notes   []string     `json:"notes"`
}

// drawnName leaves out '-', which joins two names in a `links` line.
var drawnName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.]{0,62}$`)

// words writes the nodes before the links, which keeps their order and so their addresses.
func (d Drawing) words() (links []string, roles map[topology.Role][]string, err error) {
	if len(d.Nodes) == 0 {
		return nil, nil, errors.New("the drawing is empty; add a router")
	}
	roles = map[topology.Role][]string{}
	for _, n := range d.Nodes {
		if !drawnName.MatchString(n.Name) {
			return nil, nil, fmt.Errorf("a node cannot be named %.80q: use letters, digits, '_' and '.'", n.Name)
		}
		links, roles[n.Role] = append(links, n.Name), append(roles[n.Role], n.Name)
	}
	for _, link := range d.Links {
		links = append(links, strings.TrimSuffix(link.A+"-"+link.B+":"+link.Cost, ":1"))
	}
	return links, roles, checkSize(d.title(), len(d.Nodes), len(d.Links))
}

const untitled = "My network"

func (d Drawing) title() string {
	return cmp.Or(strings.Join(strings.Fields(d.Name), " "), untitled)
}

// sketch returns the drawing as a lab, with an infinity that reaches every node unless it sets its own.
func (d Drawing) sketch() (*sketch.Sketch, error) {
	links, roles, err := d.words()
	if err != nil {
		return nil, err
	}
	s, err := sketch.FromLinks(strings.Join(links, " "))
	if err != nil {
		return nil, err
	}
	if len(s.Nodes) != len(d.Nodes) || len(s.Links) != len(d.Links) {
		return nil, errors.New("two nodes have one name, or a link names no node")
	}
	for i, n := range d.Nodes {
		if n.At != nil {
			s.Nodes[i].Position = &topology.Position{X: n.At[0], Y: n.At[1]}
		}
	}
	s.Name, s.Settings = sketch.LabName(d.title()), d.Settings
	if d.Settings["infinity"] == "" && d.Settings["profile"] != config.ProfileTextbook {
		s.ReachEveryNode()
	}
	return s, errors.Join(s.SetRole(topology.Host, roles[topology.Host]),
		s.SetRole(topology.Switch, roles[topology.Switch]))
}

// labLine writes the line of a script that starts the drawing.
func (d Drawing) labLine() (string, error) {
	s, err := d.sketch()
	if err != nil {
		return "", err
	}
	words, roles, _ := d.words() // the sketch has tried them
	if hosts := roles[topology.Host]; hosts != nil {
		words = append(words, "--hosts", strings.Join(hosts, ","))
	}
	if switches := roles[topology.Switch]; switches != nil {
		words = append(words, "--switches", strings.Join(switches, ","))
	}
	if s.Infinity > 0 {
		words = append(words, fmt.Sprint("infinity=", s.Infinity))
	}
	return lecture.LabLine("links "+strings.Join(words, " "),
		&pb.GetJournalResponse{Settings: d.Settings, StartedPaused: true}, ""), nil
}

func (d Drawing) story(script string) Story {
	story := Story{Script: script, Places: map[string][2]float64{}}
	for _, n := range d.Nodes {
		if n.At != nil {
			story.Places[n.Name] = [2]float64{math.Round(n.At[0]), math.Round(n.At[1])}
		}
	}
	return story
}

// build makes a story of a drawing.
func (*Service) build(_ context.Context, d Drawing) (Story, error) {
	line, err := d.labLine()
	if err != nil {
		return Story{}, err
	}
	story := d.story("title " + d.title() + "\n" + line + "\n" +
		"> Send one message, play a round, or let time run. Click a link to break it, or a row to learn why.\n")
	story.After = 2
	_, err = story.parse()
	return story, withoutPlace(err)
}

// withoutPlace drops the line and column of a text that the visitor has never seen.
func withoutPlace(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(places.ReplaceAllString(err.Error(), ""))
}

var places = regexp.MustCompile(`(?m)^(script:\d+: )?(links .*?:\d+:\d+: )?`)
