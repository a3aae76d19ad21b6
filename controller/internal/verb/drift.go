package verb

import (
	"context"

	"github.com/spf13/cobra"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func init() {
	addScriptVerb(TimeSection, 70, (*Env).driftCommand)
}

func (a *Env) driftCommand() *cobra.Command {
	request := &pb.DriftRequest{}
	cmd := &cobra.Command{
		Use: "drift TIME", Short: "Simulate hours of the routers' update timers, and show whether they fall into step",
		Args: Between(1, 1),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			span, err := parseTime(args[0])
			request.Seconds = span.Seconds()
			if err != nil {
				return err
			}
			run, err := lab.Drift(ctx, request)
			if err != nil {
				return err
			}
			return Emit(a, run, run.GetSamples(), func() { a.Out.Drift(run) })
		}),
	}
	TimeFlag(cmd, &request.ProcessingSeconds, "processing",
		"the `TIME` that a router takes over one update (default 110ms)")
	return cmd
}
