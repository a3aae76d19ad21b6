package lecture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/goal"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/lab/outcome"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// A Task is the question `ask commands`, with the `goal` lines after it. Its answer is an Attempt.
// An attempt is always judged on a fresh lab, so it gets the same verdict from the student's check and the teacher's.
type Task struct {
	Goals []*goal.Goal `json:"goals"`

	script *Script
	plan   *topology.Plan
	line   int
}

// Task returns the script's task, or nil.
func (s *Script) Task() *Task {
	if len(s.questions) == 0 {
		return nil
	}
	return s.questions[len(s.questions)-1].Task
}

func (p *parser) askCommands([]string) (*Question, error) {
	if !slices.ContainsFunc(p.script.steps, func(s step) bool { return s.plan != nil }) {
		return nil, errors.New("this is marked on a fresh lab, so the script must start one with `cables` or `lab`")
	}
	if err := sim.Check(p.plan); err != nil {
		return nil, fmt.Errorf("goals need riplab's own routers; add --routers riplab to the `lab` line: %w", err)
	}
	p.addMarking()
	task := &Task{script: p.script, plan: p.plan}
	hasGoals := func([]step, int) error {
		if len(task.Goals) == 0 {
			return errors.New("say what the commands must achieve, with a line such as `goal reach` after this one")
		}
		return nil
	}
	return &Question{Text: "Make the network meet these goals.", Task: task, check: hasGoals}, nil
}

func (p *parser) addGoal(line string) error {
	task := p.script.Task()
	if task == nil {
		if p.plan == nil && p.hasLab {
			return nil // the lab's own line is wrong, or its nodes are not known
		}
		return errors.New("a goal belongs to a task; put `ask commands` before it")
	}
	g, err := goal.Parse(task.plan, line)
	task.Goals = append(task.Goals, g)
	return err
}

// Nodes lists the devices that have a console.
func (t *Task) Nodes() (names []string) {
	for _, n := range t.plan.Nodes {
		if n.Role != topology.Switch {
			names = append(names, n.Name)
		}
	}
	return names
}

// try types an attempt at a lab that has been brought to the task, and judges the goals. out shows the typing.
func (t *Task) try(
	ctx context.Context, lab pb.LabClient, attempt Attempt, out *render.Printer,
) ([]goal.Verdict, error) {
	for _, typed := range attempt.Typed {
		// One call for each line lets every line find its own mode.
		batches := slices.Collect(slices.Chunk(typed.Lines, 1))
		if ripconf.IsReplacement(typed.Lines) {
			batches = [][]string{typed.Lines}
		}
		for _, lines := range batches {
			response, err := lab.Console(outcome.Brief(ctx, true), &pb.ConsoleRequest{Node: typed.Node, Lines: lines})
			if err != nil {
				return nil, err
			}
			out.Console(typed.Node, response, true)
		}
	}
	return goal.Judge(ctx, lab, t.plan, t.Goals)
}

// onSimulation judges an attempt on a simulated lab of its own, and lends that lab to a function.
func (t *Task) onSimulation(ctx context.Context, attempt Attempt, use func(pb.LabClient, []goal.Verdict) error) error {
	plan, err := t.plan.Spec.Plan()
	if err != nil {
		return err
	}
	conn, err := inprocess.Simulate(ctx, plan, 1)
	if err != nil {
		return err
	}
	defer conn.Close()
	player := Player{Open: func(context.Context, *topology.Plan) (grpc.ClientConnInterface, error) { return conn, nil }}
	if _, err := player.Branch(outcome.Brief(ctx, true), t.script, t.line); err != nil {
		return err
	}
	verdicts, err := t.try(ctx, pb.NewLabClient(conn), attempt, render.NewPrinter(io.Discard))
	if err != nil {
		return err
	}
	return use(pb.NewLabClient(conn), verdicts)
}

// Check says which goals an attempt meets. It leaves the student's own lab alone.
func (t *Task) Check(ctx context.Context, attempt Attempt) (verdicts []goal.Verdict, err error) {
	err = t.onSimulation(ctx, attempt, func(_ pb.LabClient, found []goal.Verdict) error {
		verdicts = found
		return nil
	})
	return verdicts, err
}

// A Hint is the answer to a student who asks for one.
type Hint struct {
	Text string `json:"text"`
	// Counts is false if the text only says why there is no hint.
	Counts bool `json:"counts"`
}

// Hint returns the next hint for an attempt. given are the texts of the hints so far.
func (t *Task) Hint(ctx context.Context, attempt Attempt, given []string) (hint Hint, err error) {
	err = t.onSimulation(ctx, attempt, func(lab pb.LabClient, verdicts []goal.Verdict) (err error) {
		failure := goal.FirstFailure(verdicts)
		if failure == nil {
			hint.Text = "Every goal is met, so you need no hint."
			return nil
		}
		hint.Text, err = goal.NextHint(ctx, lab, failure, given)
		if hint.Counts = hint.Text != ""; !hint.Counts {
			hint.Text = "You have had every hint for this fault. There may be more once you have mended it."
		}
		return err
	})
	return hint, err
}

// PrintVerdicts shows which goals are met.
func PrintVerdicts(out *render.Printer, verdicts []goal.Verdict) {
	for _, verdict := range verdicts {
		out.Line("%s %s", out.Verdict(verdict.OK, map[bool]string{true: "✓", false: "✗"}[verdict.OK]), verdict.Goal)
	}
}

// poseTask shows a task's goals. A student at a terminal then works on the lab, with its clocks running.
func (p *performance) poseTask(ctx context.Context, q *Question) (err error) {
	for _, g := range q.Task.Goals {
		p.out.Line("  • %s", g.Text)
	}
	for _, g := range q.Task.Goals {
		if g.Plan != nil {
			p.out.Line("")
			p.out.Sheet([]string{"Device", "Port", "Address or subnet"}, g.Plan)
		}
	}
	p.out.Line("")
	if p.answers[q] = p.Answers[q.Number]; p.Work == nil {
		return nil
	}
	if _, err := p.client.Resume(ctx, &pb.ResumeRequest{}); err != nil {
		return err
	}
	attempt, workErr := p.Work(ctx, q.Task, p.client)
	if p.answers[q] = attempt.String(); workErr != nil || p.answers[q] == "" {
		return workErr
	}
	fresh, err := p.Branch(ctx, p.script, q.Line)
	if err == nil {
		p.scene = fresh.show.scene
	}
	return err
}

// markTask judges the commands that were handed in. The explanation has symptoms only, as a first hint would.
func (p *performance) markTask(ctx context.Context, q *Question) error {
	m := Mark{Number: q.Number, Line: q.Line, Question: q.Text, Answer: p.answers[q], Result: Skipped}
	if m.Answer != "" {
		attempt, err := q.Task.readAttempt(m.Answer)
		if err != nil {
			return err
		}
		out := p.out
		if p.Work != nil { // the student has just seen those lines
			out = out.To(io.Discard)
		}
		if m.Goals, err = q.Task.try(ctx, p.client, attempt, out); err != nil {
			return err
		}
		var symptoms []string
		for _, verdict := range m.Goals {
			if !verdict.OK {
				symptoms = append(symptoms, verdict.Failure.Symptom)
			}
		}
		m.Result, m.Hints, m.Explanation = Wrong, attempt.Hints, strings.Join(symptoms, "\n")
		if symptoms == nil {
			m.Result = Right
		}
	}
	m.Print(p.out)
	p.result.Questions = append(p.result.Questions, m)
	return nil
}
