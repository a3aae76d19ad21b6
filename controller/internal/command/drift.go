package command

import (
	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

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
