package playground

import (
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// A file is for the page to save.
type file struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

// labFile writes a drawing for `riplab up` and containerlab.
func (s *Service) labFile(ctx context.Context, drawing model.Lab) (file, error) {
	if _, err := s.build(ctx, drawing); err != nil {
		return file{}, err
	}
	fitInfinity(&drawing)
	// A drawing holds only the rules that differ from the profile `lecture`.
	settings := map[string]string{"profile": config.ProfileLecture}
	maps.Copy(settings, drawing.Settings)
	drawing.Name, drawing.Settings = model.LabName(titleOf(&drawing)), settings
	if drawing.IsCabled {
		drawing.Settings = nil
		drawing.FinishCables()
	}
	return file{drawing.Name + ".clab.yml", drawing.Spec("").Text}, nil
}

// script writes a story for `riplab run`. The visitor's steps end with the tables that they led to, as expectations.
func (s *Service) script(ctx context.Context, story Story) (file, error) {
	name := model.LabName(lecture.Title(labfile.Script{Body: story.Script})) + ".lecture"
	if len(story.Steps) == 0 {
		_, err := story.parse()
		return file{name, story.Script}, err
	}
	c, err := s.reach(ctx, story)
	if err != nil {
		return file{}, err
	}
	lines := strings.Split(story.Script, "\n")
	kept := lines[:min(story.After, len(lines))]
	text := strings.Join(slices.Concat(kept, []string{"", "> These steps were taken in the page."}, story.Steps), "\n")
	lab := pb.NewLabClient(c.Lab())
	repeats, err := isRepeatable(ctx, lab, story.Steps)
	if err != nil || !repeats {
		return file{name, text + "\n\n# Chance or timing has had a part, so no tables are expected.\n"}, err
	}
	tables, err := lab.ListRoutes(ctx, &pb.ListRoutesRequest{})
	return file{name, text + "\n\nshow all\n" + lecture.ExpectTables(tables, true)}, err
}

// bringsChance matches the commands after which real routers may take another course.
var bringsChance = regexp.MustCompile(`^resume|--(loss|delay|jitter|rate)|\b(jitter|trigger-hold|profile)=`)

func isRepeatable(ctx context.Context, lab pb.LabClient, steps []string) (bool, error) {
	journal, err := lab.GetJournal(ctx, &pb.GetJournalRequest{})
	if err != nil {
		return false, err
	}
	inForce, err := lab.Set(ctx, &pb.SetRequest{})
	hasRandomTimers := slices.ContainsFunc(inForce.GetNodes(), func(n *pb.NodeSettings) bool {
		return n.GetSettings()["jitter"] != "0s" || n.GetSettings()["trigger-hold"] == "on"
	})
	hadChance := slices.ContainsFunc(journal.GetEntries(), func(entry *pb.JournalEntry) bool {
		return bringsChance.MatchString(entry.GetCommand())
	})
	// A long story fills the journal.
	hadChance = hadChance || slices.ContainsFunc(steps, bringsChance.MatchString)
	return journal.GetStartedPaused() && !hasRandomTimers && !hadChance, err
}
