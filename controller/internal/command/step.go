package command

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func pauseCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "pause", Short: "Stop the routers' clocks, and hold what they would send", Args: Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return handle(cmd, newRequest(StopsClocks, pb.LabClient.Pause, &pb.PauseRequest{}, pauseResult))
		},
	}
}

func pauseResult(response *pb.PauseResponse) Result {
	return Result{print: func(o *Output) error {
		defer o.Notes(response.GetNotes())
		return Emit(o, response, []*pb.PauseResponse{response}, func() { o.Out.Line("Paused.") })
	}}
}

func resumeCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "resume", Short: "Start the clocks again", Args: Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return handle(cmd, newRequest(Changes|StartsClocks, pb.LabClient.Resume, &pb.ResumeRequest{}, resumeResult))
		},
	}
}

func resumeResult(response *pb.ResumeResponse) Result {
	return shown(response, []*pb.ResumeResponse{}, func(out *render.Printer) { out.Line("Running.") })
}

func tickCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "tick TIME", Short: "Move the paused clocks, and play what falls due", Example: "  riplab tick 5s",
		Args: Between(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			span, err := parseTime(args[0])
			if err != nil {
				return err
			}
			request := &pb.TickRequest{Seconds: span.Seconds()}
			return handle(cmd, newRequest(Changes, pb.LabClient.Tick, request, tickResult).slowly("ticking"))
		},
	}
}

func tickResult(response *pb.TickResponse) Result {
	return outcomeResult(response).endingWith(func(out *render.Printer) {
		out.Line("The clock reads t=%g.", response.GetTickedSeconds())
	})
}

func sendCommand(handle Handler) *cobra.Command {
	request := &pb.SendRequest{}
	cmd := &cobra.Command{
		Use: "send A [B...]", Short: "Have A send its vector, to all its neighbours or those named",
		Args: Between(1, Many),
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Node, request.To = args[0], args[1:]
			return handle(cmd, newRequest(Changes, pb.LabClient.Send, request, outcomeResult))
		},
	}
	cmd.Flags().StringSliceVar(&request.Lose, "lose", nil, "drop the copy for this `NODE` on the link")
	return cmd
}

func roundCommand(handle Handler) *cobra.Command {
	request := &pb.RoundRequest{}
	cmd := &cobra.Command{
		Use: "round [NODE...]", Short: "Have routers compose their vectors, then deliver them in order of name",
		Example: "  riplab round\n  riplab round --count 3\n  riplab round --until-stable",
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("count") && request.GetCount() == 0 {
			return errors.New("--count is at least 1")
		}
		request.Nodes = args
		return handle(cmd, newRequest(Changes, pb.LabClient.Round, request, func(played *pb.RoundResponse) Result {
			result := outcomeResult(played)
			if request.GetUntilStable() || request.GetCount() > 1 {
				result = result.endingWith(func(out *render.Printer) { out.Rounds(played) })
			}
			return result.failedUnless(played.GetStable() || !request.GetUntilStable())
		}).slowly("playing rounds"))
	}
	cmd.Flags().Uint32Var(&request.Count, "count", 0, "play `N` rounds")
	cmd.Flags().BoolVar(&request.UntilStable, "until-stable", false, "go on until a round changes no table")
	return cmd
}

func injectCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "inject A B DEST=COST...", Short: "Have A send B this vector, whatever its table holds",
		Args: Between(3, Many),
		Long: "Have A send B this vector, whatever its table holds.\n\n" +
			"A name that the lab lacks becomes a destination outside it.",
		Example: "  riplab inject S R A=2 B=3 C=inf",
		RunE: func(cmd *cobra.Command, args []string) error {
			request := &pb.InjectRequest{Node: args[0], To: args[1]}
			for _, word := range args[2:] {
				destination, value, _ := strings.Cut(word, "=")
				cost, err := strconv.ParseUint(value, 10, 32)
				if err != nil && !IsInfinite(value) || destination == "" {
					return fmt.Errorf("%q is not an offer; write DEST=2 or DEST=inf", word)
				}
				request.Offers = append(request.Offers, &pb.Offer{
					Destination: destination, Cost: uint32(cost), Unreachable: err != nil,
				})
			}
			return handle(cmd, newRequest(Changes, pb.LabClient.Inject, request, outcomeResult))
		},
	}
}

func driftCommand(handle Handler) *cobra.Command {
	request := &pb.DriftRequest{}
	cmd := &cobra.Command{
		Use: "drift TIME", Short: "Simulate hours of the routers' update timers, and show whether they fall into step",
		Args: Between(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			span, err := parseTime(args[0])
			if err != nil {
				return err
			}
			request.Seconds = span.Seconds()
			return handle(cmd, newRequest(0, pb.LabClient.Drift, request, func(run *pb.DriftResponse) Result {
				return shown(run, run.GetSamples(), func(out *render.Printer) { out.Drift(run) })
			}))
		},
	}
	TimeFlag(cmd, &request.ProcessingSeconds, "processing",
		"the `TIME` that a router takes over one update (default 110ms)")
	return cmd
}
