package verb

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/lecture"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func init() {
	addScriptVerb(TimeSection, 10, (*Env).pauseCommand)
	addScriptVerb(TimeSection, 20, (*Env).resumeCommand)
	addScriptVerb(TimeSection, 30, (*Env).tickCommand)
	addScriptVerb(TimeSection, 40, (*Env).sendCommand)
	addScriptVerb(TimeSection, 50, (*Env).roundCommand)
	addScriptVerb(TimeSection, 60, (*Env).injectCommand)
}

func (a *Env) pauseCommand() *cobra.Command {
	return &cobra.Command{
		Use: "pause", Short: "Stop the routers' clocks, and hold what they would send", Args: Between(0, 0),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, _ []string) error {
			response, err := lab.Pause(ctx, &pb.PauseRequest{})
			if err != nil {
				return err
			}
			defer a.Notes(response.GetNotes())
			return Emit(a, response, []*pb.PauseResponse{response}, func() { a.Out.Line("Paused.") })
		}),
	}
}

func (a *Env) resumeCommand() *cobra.Command {
	return &cobra.Command{
		Use: "resume", Short: "Start the clocks again", Args: Between(0, 0),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, _ []string) error {
			response, err := lab.Resume(ctx, &pb.ResumeRequest{})
			if err != nil {
				return err
			}
			return Emit(a, response, []*pb.ResumeResponse{}, func() { a.Out.Line("Running.") })
		}),
	}
}

func (a *Env) tickCommand() *cobra.Command {
	return &cobra.Command{
		Use: "tick TIME", Short: "Move the paused clocks, and play what falls due", Example: "  riplab tick 5s",
		Args: Between(1, 1),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			span, err := parseTime(args[0])
			if err != nil {
				return err
			}
			response, err := Patiently(ctx, a, "ticking", func() (*pb.TickResponse, error) {
				return lab.Tick(ctx, &pb.TickRequest{Seconds: span.Seconds()})
			})
			err = a.emitOutcome(response, err)
			if err == nil && a.Format == "table" {
				a.Out.Line("The clock reads t=%g.", response.GetTickedSeconds())
			}
			return err
		}),
	}
}

func (a *Env) sendCommand() *cobra.Command {
	request := &pb.SendRequest{}
	cmd := &cobra.Command{
		Use: "send A [B...]", Short: "Have A send its vector, to all its neighbours or those named",
		Args: Between(1, Many),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.Node, request.To = args[0], args[1:]
			return a.emitOutcome(lab.Send(ctx, request))
		}),
	}
	cmd.Flags().StringSliceVar(&request.Lose, "lose", nil, "drop the copy for this `NODE` on the link")
	return cmd
}

func (a *Env) roundCommand() *cobra.Command {
	request := &pb.RoundRequest{}
	cmd := &cobra.Command{
		Use: "round [NODE...]", Short: "Have routers compose their vectors, then deliver them in order of name",
		Example: "  riplab round\n  riplab round --count 3\n  riplab round --until-stable",
	}
	cmd.RunE = a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
		if cmd.Flags().Changed("count") && request.GetCount() == 0 {
			return errors.New("--count is at least 1")
		}
		request.Nodes = args
		response, err := Patiently(ctx, a, "playing rounds", func() (*pb.RoundResponse, error) {
			return lab.Round(ctx, request)
		})
		err = a.emitOutcome(response, err)
		if err == nil && a.Format == "table" && (request.GetUntilStable() || request.GetCount() > 1) {
			a.Out.Rounds(response)
		}
		return Verdict(response.GetStable() || !request.GetUntilStable(), err)
	})
	cmd.Flags().Uint32Var(&request.Count, "count", 0, "play `N` rounds")
	cmd.Flags().BoolVar(&request.UntilStable, "until-stable", false, "go on until a round changes no table")
	return cmd
}

func (a *Env) injectCommand() *cobra.Command {
	return &cobra.Command{
		Use: "inject A B DEST=COST...", Short: "Have A send B this vector, whatever its table holds",
		Args: Between(3, Many),
		Long: "Have A send B this vector, whatever its table holds.\n\n" +
			"A name that the lab lacks becomes a destination outside it.",
		Example: "  riplab inject S R A=2 B=3 C=inf",
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request := &pb.InjectRequest{Node: args[0], To: args[1]}
			for _, word := range args[2:] {
				destination, value, _ := strings.Cut(word, "=")
				cost, err := strconv.ParseUint(value, 10, 32)
				if err != nil && !lecture.IsInfinite(value) || destination == "" {
					return fmt.Errorf("%q is not an offer; write DEST=2 or DEST=inf", word)
				}
				request.Offers = append(request.Offers, &pb.Offer{
					Destination: destination, Cost: uint32(cost), Unreachable: err != nil,
				})
			}
			return a.emitOutcome(lab.Inject(ctx, request))
		}),
	}
}
