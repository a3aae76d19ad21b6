package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

type upOptions struct {
	runtime  runtimeChoice
	name     string
	routers  string
	step     bool
	patience *pb.Patience
}

func (a *app) upCommand() *cobra.Command {
	var options upOptions
	cmd := &cobra.Command{
		Use: "up [FILE|FOLDER|NAME] [KEY=VALUE...]", Aliases: []string{"deploy"},
		Short: "Start a lab, and return once it has converged",
		Long: "Start a lab, and return once it has converged.\n\n" +
			"With no lab named, this is the only .clab.yml file in the folder, or else the five-node lab.\n" +
			"A folder may hold a Kathará or Netkit lab, or configurations of FRR, Quagga or Cisco IOS.\n" +
			"Settings given as KEY=VALUE override the file's on every router.",
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := a.choosePlan(cmd, args, labfile.Options{Routers: options.routers}, func(spec *topology.Spec) {
				spec.Name, spec.Step, spec.Writable = options.name, options.step, options.runtime.writable
			})
			if err != nil {
				return err
			}
			return a.up(cmd.Context(), plan, options)
		},
	}
	options.runtime.addFlags(cmd)
	options.runtime.addWritableFlag(cmd)
	cmd.Flags().BoolVar(&options.step, "step", false,
		"start paused, with nothing sent, in the lecture profile unless the lab names another")
	cmd.Flags().StringVar(&options.name, "name", "", "run under this `NAME`, so that one file can be up twice")
	cmd.Flags().StringVar(&options.routers, "routers", "",
		"`riplab` runs riplab's router in place of the lab's FRR or Quagga, on their configuration")
	options.patience = command.PatienceFlags(cmd)
	return cmd
}

var errNotConverged = errors.New(
	"the lab did not converge, and has been taken down; `up --no-wait` keeps it for a look")

// awaitStart waits for a lab that has just started, and fails unless its routers settle.
func (a *app) awaitStart(ctx context.Context, timeoutSeconds float64) (*pb.Outcome, error) {
	stop := a.showProgress(ctx, "converging")
	waited, err := pb.NewLabClient(a.Conn).Wait(ctx, &pb.WaitRequest{SinceStart: true, TimeoutSeconds: timeoutSeconds})
	stop()
	if problems := waited.GetOutcome().GetProblems(); len(problems) > 0 {
		a.Log.Problems(problems, len(problems))
		if !waited.GetOutcome().GetSettled() {
			return nil, errNotConverged
		}
	}
	a.Notes(waited.GetOutcome().GetNotes())
	return waited.GetOutcome(), err
}

// awaitUp says how the lab stands when `up` has waited as long as it should.
func (a *app) awaitUp(ctx context.Context, plan *topology.Plan, options upOptions, began time.Time) (string, error) {
	const fallsShort = "is up, but has not converged"
	switch {
	case options.step:
		return "is paused, with nothing sent yet", nil
	case options.patience.GetNoWait():
		return "is starting", nil
	case plan.IsBlank():
		first := max(slices.IndexFunc(plan.Nodes, func(n *topology.Node) bool { return n.Role == topology.Router }), 0)
		return "is up, with nothing configured; `riplab console " + plan.Nodes[first].Name + "` starts on that", nil
	case plan.HasForeignNodes():
		// Their configuration may be the exercise, so a lab that falls short is kept.
		const seconds = 60
		outcome, err := a.awaitStart(ctx, cmp.Or(options.patience.GetTimeoutSeconds(), seconds))
		if errors.Is(err, errNotConverged) || err == nil && !outcome.GetConverged() {
			return fallsShort, nil
		}
		return "is up, and has converged", err
	}
	outcome, err := a.awaitStart(ctx, options.patience.GetTimeoutSeconds())
	if err == nil && !outcome.GetConverged() {
		return fallsShort, nil
	}
	if a.Simulated {
		return fmt.Sprintf("converged with %s, in %s of simulated time",
			textfile.Count(outcome.GetMessages(), "message"), render.Seconds(outcome.GetSeconds())), err
	}
	return fmt.Sprintf("converged with %s, %s after `up`", textfile.Count(outcome.GetMessages(), "message"),
		render.Seconds(time.Since(began).Seconds())), err
}

func (a *app) up(ctx context.Context, plan *topology.Plan, options upOptions) error {
	began := time.Now()
	a.warn(plan.ReachWarnings())
	if err := a.launch(ctx, plan, options.runtime); err != nil {
		return err
	}
	defer a.endLab()
	state, err := a.awaitUp(ctx, plan, options, began)
	if err != nil {
		return err
	}
	now, err := pb.NewLabClient(a.Conn).GetStatus(ctx, &pb.GetStatusRequest{})
	if err == nil {
		err = a.started.Keep()
	}
	if err != nil {
		return err
	}
	return command.Emit(&a.Output, now, now.GetNodes(), func() {
		about := textfile.Count(len(plan.Nodes), "node") + ", " + textfile.Count(len(plan.Links), "link")
		if a.Simulated {
			about += fmt.Sprintf(", simulated with seed %d", now.GetSeed())
		}
		a.Out.Line("Lab %s (%s) %s.", a.Out.Strong(plan.Name), about, state)
	})
}

func (a *app) downCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use: "down [FILE|NAME]", Aliases: []string{"destroy"}, Short: "End a lab and everything in it",
		Args: command.Between(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.chooseFrom(args); err != nil {
				return err
			}
			ending, err := a.chooseInstances(all)
			if errors.Is(err, errNotUp) {
				a.Log.Line("%s", strings.TrimSuffix(err.Error(), upCure))
			} else if err != nil {
				return err
			}
			var rows [][]string
			for _, lab := range ending {
				a.allowForLabs(lab.Runtime)
				if err := lab.Down(cmd.Context()); err != nil {
					return err
				}
				rows = append(rows, []string{lab.Name})
			}
			return a.EmitSheet([]string{"name"}, rows, func() {
				for _, lab := range ending {
					a.Out.Line("Lab %s is down.", lab.Name)
				}
			})
		},
	}
	cmd.Flags().BoolVarP(&all, "all", "a", false, "end every lab of yours")
	return cmd
}

func (a *app) chooseInstances(all bool) ([]instance.Instance, error) {
	if all && a.Lab != "" {
		return nil, errors.New("--all and a named lab contradict each other")
	}
	if all {
		return instance.ListWithDeployments(false)
	}
	chosen, err := a.chooseInstance()
	if err != nil {
		return nil, err
	}
	return []instance.Instance{chosen}, nil
}
