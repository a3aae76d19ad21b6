package verb

import (
	"context"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func init() {
	addScriptVerb(CheckSection, 10, (*Env).waitCommand)
	addScriptVerb(CheckSection, 20, (*Env).verifyCommand)
	addScriptVerb(CheckSection, 30, (*Env).pingCommand)
	addScriptVerb(CheckSection, 40, (*Env).traceCommand)
}

func (a *Env) waitCommand() *cobra.Command {
	request := &pb.WaitRequest{}
	cmd := &cobra.Command{
		Use: "wait", Short: "Wait until the routers are quiet, and their tables lead to every node",
		Args: Between(0, 0),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, _ []string) error {
			return a.emitOutcome(Patiently(ctx, a, "converging", func() (*pb.WaitResponse, error) {
				return lab.Wait(ctx, request)
			}))
		}),
	}
	TimeFlag(cmd, &request.TimeoutSeconds, "timeout",
		"wait at most this `TIME`; the default lets the routers' timers run out")
	return cmd
}

func (a *Env) verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use: "verify", Short: "Check the kernels' tables against Bellman-Ford, then send packets", Args: Between(0, 0),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, _ []string) error {
			report, err := Patiently(ctx, a, "verifying", func() (*pb.VerifyResponse, error) {
				return lab.Verify(ctx, &pb.VerifyRequest{})
			})
			if err != nil {
				return err
			}
			return Verdict(report.GetOk(), Emit(a, report, report.GetProblems(), func() {
				a.Out.Problems(report.GetProblems(), int(report.GetProblemCount()))
				for _, note := range report.GetNotes() {
					a.Out.Line("Note: %s.", note)
				}
				result, where := "Verified", ""
				if report.GetSimulated() {
					where = " (simulated)"
				}

				if !report.GetOk() {
					result = render.Count(report.GetProblemCount(), "problem")
				}
				a.Out.Line("%s: %s checked, %s walked, %d of %s delivered%s", a.Out.Verdict(report.GetOk(), result),
					render.Count(report.GetRoutesChecked(), "route"),
					render.Count(report.GetPathsWalked(), "path"), report.GetPacketsDelivered(),
					render.Count(report.GetPacketsSent(), "packet"), where)
			}))
		}),
	}
}

// A tally counts the replies in a stream of pings.
type tally struct {
	grpc.ServerStreamingClient[pb.PingResponse]
	sent, answered int
}

func (t *tally) Recv() (*pb.PingResponse, error) {
	echo, err := t.ServerStreamingClient.Recv()
	if err == nil {
		t.sent++
	}
	if echo.GetResult() == "reply" {
		t.answered++
	}
	return echo, err
}

func (a *Env) pingCommand() *cobra.Command {
	request := &pb.PingRequest{}
	cmd := &cobra.Command{
		Use: "ping A B", Short: "Send ICMP echo requests from A to B", Args: Between(2, 2),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.From, request.To = args[0], args[1]
			stream, err := lab.Ping(ctx, request)
			if err != nil {
				return err
			}
			count := &tally{ServerStreamingClient: stream}
			err = EmitEach(a, count, a.printEcho)
			if err == nil && a.Format == "table" {
				a.Out.Line("%d of %d answered", count.answered, count.sent)
			}
			return Verdict(count.answered > 0, err)
		}),
	}
	cmd.Flags().Uint32VarP(&request.Count, "count", "c", 3, "send `N` requests")
	TimeFlag(cmd, &request.IntervalSeconds, "interval",
		"the `TIME` between requests; by default each follows the last one's answer")
	return cmd
}

func (a *Env) printEcho(echo *pb.PingResponse) {
	text := map[string]string{
		"reply":        "reply from " + echo.GetFrom() + " in " + render.Seconds(echo.GetRttSeconds()),
		"no-route":     "no route",
		"unreachable":  echo.GetFrom() + " says it is unreachable",
		"ttl-exceeded": "its TTL ended at " + echo.GetFrom(),
		"timeout":      "no answer",
	}[echo.GetResult()]
	a.Out.Line("%d: %s", echo.GetSequence(), text)
}

func (a *Env) traceCommand() *cobra.Command {
	request := &pb.TraceRequest{}
	cmd := &cobra.Command{
		Use: "trace A B", Short: "Follow one packet from A to B", Args: Between(2, 2),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.From, request.To = args[0], args[1]
			trace, err := lab.Trace(ctx, request)
			if err != nil {
				return err
			}
			return Verdict(trace.GetResult() == "delivered",
				Emit(a, trace, trace.GetHops(), func() { a.Out.Trace(trace) }))
		}),
	}
	cmd.Flags().Uint32Var(&request.Ttl, "ttl", 64, "the packet's time to live, in `HOPS`")
	return cmd
}
