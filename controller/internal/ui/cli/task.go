package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A sitting is a student at a terminal, who works on a task.
type sitting struct {
	conversation
	task    *lecture.Task
	attempt lecture.Attempt
	hints   []string
}

// work gives a student the consoles of a task's lab, and returns what they have typed there.
func (a *app) work(ctx context.Context, task *lecture.Task, lab pb.LabClient) (lecture.Attempt, error) {
	s := &sitting{conversation: conversation{lab: lab}, task: task}
	out := a.Out
	if a.Format != "table" || !out.Terminal { // standard output is for the score
		out = a.Log
	}
	greeting := "A device's name opens its console: " + strings.Join(task.Nodes(), ", ") + ". ? lists its commands.\n" +
		"check says which goals are met, hint gives a hint, and done hands your commands in."
	err := a.hold(ctx, &s.conversation, out, task.Nodes()[0], greeting, s.take)
	return s.attempt, err
}

func (s *sitting) take(ctx context.Context, line string) (isOver bool, err error) {
	word := strings.TrimSpace(line)
	isWord := func(other string) bool { return strings.EqualFold(word, other) }
	switch at := slices.IndexFunc(s.task.Nodes(), isWord); {
	case isWord("done"):
		return true, nil
	case isWord("check"):
		verdicts, err := s.task.Check(ctx, s.attempt)
		lecture.PrintVerdicts(s.out, verdicts)
		for _, verdict := range verdicts {
			if verdict.Note != "" {
				s.out.Indented(verdict.Note)
			}
		}
		return false, err
	case isWord("hint"):
		return false, s.giveHint(ctx)
	case at >= 0:
		return false, s.goTo(ctx, s.task.Nodes()[at])
	}
	response, err := s.enter(ctx, line)
	if kept := lecture.KeptLines(nil, response); kept != nil {
		s.attempt.Typed = append(s.attempt.Typed, lecture.Typed{Node: *s.node.Load(), Lines: kept})
	}
	return false, err
}

func (s *sitting) giveHint(ctx context.Context) error {
	hint, err := s.task.Hint(ctx, s.attempt, s.hints)
	if hint.Counts {
		s.hints = append(s.hints, hint.Text)
		s.attempt.Hints = len(s.hints)
		hint.Text = s.out.Strong(fmt.Sprintf("Hint %d.", len(s.hints))) + " " + hint.Text
	}
	s.out.Paragraph(hint.Text)
	return err
}

// saveAnswers keeps what a student has typed for a task, in a new file of the current folder.
// If that fails, it prints the answers, so that no work is lost.
func (a *app) saveAnswers(script *lecture.Script, result *lecture.Result) {
	if result.Questions[len(result.Questions)-1].Answer == "" {
		return
	}
	text, file := lecture.WriteAnswers(cmp.Or(script.Title, script.Name), result.Questions), script.Name+".answers"
	for number := 2; ; number++ {
		if _, err := os.Lstat(file); err != nil {
			break
		}
		file = fmt.Sprintf("%s-%d.answers", script.Name, number)
	}
	if err := wholefile.Write(file, []byte(text), wholefile.Private); err != nil {
		a.Log.Line("Your answers could not be saved (%v). They are:\n%s", err, text)
		return
	}
	a.Log.Line("Your answers are in %s, which `riplab run %s --answers` marks.", file, journal.Quoted(script.Source))
}
