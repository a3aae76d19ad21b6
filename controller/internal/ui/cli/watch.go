package cli

import (
	"context"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func (a *app) watchCommand() *cobra.Command {
	request := &pb.WatchRequest{}
	cmd := &cobra.Command{
		Use: "watch [NODE...]", Short: "Print events as they happen, with the routers' reasons",
		RunE: a.onLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.Nodes = args
			stream, err := lab.Watch(ctx, request)
			if err != nil {
				return err
			}
			if header, _ := stream.Header(); header != nil { // without one, the stream holds the error
				a.announceStream("Watching")
			}
			return command.EmitEach(&a.Output, stream, a.printEvent)
		}),
	}
	cmd.Flags().StringVar(&request.Destination, "to", "", "only what concerns `DEST`")
	cmd.Flags().BoolVar(&request.All, "all", false, "add the subnets of links")
	cmd.Flags().BoolVar(&request.Refusals, "refusals", false, "add the offers that changed nothing")
	cmd.Flags().BoolVar(&request.Packets, "packets", false, "add each packet sent and received")
	return cmd
}

// announceStream says that a command will go on until it is stopped.
func (a *app) announceStream(doing string) {
	a.Log.Line("%s; Ctrl-C stops.", doing)
	if a.Simulated {
		a.Log.Line("If nothing comes, give commands in another shell: simulated time stands still between them.")
	}
}

func (a *app) printEvent(event *pb.WatchResponse) {
	when, text := a.Out.Faint(a.clockTime(time.UnixMicro(int64(math.Round(event.GetUnixSeconds()*1e6))))),
		event.GetText()
	d := event.GetDecision()
	switch event.GetKind() {
	case "command":
		a.Out.Line("%s %s", when, a.Out.Strong("$ riplab "+text))
		return
	case "route":
		text = "to " + d.GetDestination() + ": " + render.Cell(d.GetBefore()) + " → " + render.Cell(d.GetAfter()) +
			"  " + d.GetExplanation()
	}
	a.Out.Line("%s %-4s %s", when, event.GetNode(), text)
}

func (a *app) logsCommand() *cobra.Command {
	request := &pb.LogsRequest{}
	cmd := &cobra.Command{
		Use: "logs NODE", Short: "Print a router's log", Args: command.Between(1, 1),
		RunE: a.onLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.Node = args[0]
			stream, err := lab.Logs(ctx, request)
			if err != nil {
				return err
			}
			return command.EmitEach(&a.Output, stream,
				func(entry *pb.LogsResponse) { a.Out.Line("%s", entry.GetLine()) })
		}),
	}
	cmd.Flags().BoolVar(&request.Follow, "follow", false, "keep printing new lines")
	cmd.Flags().Uint32Var(&request.Tail, "tail", 0, "start `N` lines from the end")
	return cmd
}

// clockTime gives a simulated lab's time in UTC, where it starts at 00:00.
func (a *app) clockTime(at time.Time) string {
	if a.Simulated {
		at = at.UTC()
	}
	return at.Format("15:04:05.000")
}
