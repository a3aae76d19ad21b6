package command

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

func waitCommand(handle Handler) *cobra.Command {
	request := &pb.WaitRequest{}
	cmd := &cobra.Command{
		Use: "wait", Short: "Wait until the routers are quiet, and their tables lead to every node",
		Args: Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return handle(cmd, newRequest(Checks, pb.LabClient.Wait, request, outcomeResult).slowly("converging"))
		},
	}
	TimeFlag(cmd, &request.TimeoutSeconds, "timeout",
		"wait at most this `TIME`; the default lets the routers' timers run out")
	return cmd
}

func verifyCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "verify", Short: "Check the kernels' tables against Bellman-Ford, then send packets", Args: Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return handle(cmd,
				newRequest(Checks, pb.LabClient.Verify, &pb.VerifyRequest{}, verifyResult).slowly("verifying"))
		},
	}
}

func verifyResult(report *pb.VerifyResponse) Result {
	return shown(report, report.GetProblems(), func(out *render.Printer) {
		out.Problems(report.GetProblems(), int(report.GetProblemCount()))
		for _, note := range report.GetNotes() {
			out.Line("Note: %s.", note)
		}
		verdict, where := "Verified", ""
		if report.GetSimulated() {
			where = " (simulated)"
		}
		if !report.GetOk() {
			verdict = textfile.Count(report.GetProblemCount(), "problem")
		}
		out.Line("%s: %s checked, %s walked, %d of %s delivered%s", out.Verdict(report.GetOk(), verdict),
			textfile.Count(report.GetRoutesChecked(), "route"),
			textfile.Count(report.GetPathsWalked(), "path"), report.GetPacketsDelivered(),
			textfile.Count(report.GetPacketsSent(), "packet"), where)
	}).failedUnless(report.GetOk())
}

func pingCommand(handle Handler) *cobra.Command {
	request := &pb.PingRequest{}
	cmd := &cobra.Command{
		Use: "ping A B", Short: "Send ICMP echo requests from A to B", Args: Between(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			request.From, request.To = args[0], args[1]
			parsed := &Request{Traits: Probes, Message: request}
			parsed.send = func(ctx context.Context, lab pb.LabClient) (Result, error) {
				return ping(ctx, lab, request, parsed.Live)
			}
			return handle(cmd, parsed)
		},
	}
	cmd.Flags().Uint32VarP(&request.Count, "count", "c", 3, "send `N` requests")
	TimeFlag(cmd, &request.IntervalSeconds, "interval",
		"the `TIME` between requests; by default each follows the last one's answer")
	return cmd
}

// ping collects the answers to echo requests. A live output shows each answer at once, and the result does not again.
func ping(ctx context.Context, lab pb.LabClient, request *pb.PingRequest, live *Output) (Result, error) {
	stream, err := lab.Ping(ctx, request)
	if err != nil {
		return Result{}, err
	}
	var echoes []*pb.PingResponse
	answered := 0
	err = receiveEach(stream, func(echo *pb.PingResponse, isFirst bool) error {
		echoes = append(echoes, echo)
		if echo.GetResult() == "reply" {
			answered++
		}
		if live == nil {
			return nil
		}
		return emitPart(live, echo, isFirst, live.printEcho)
	})
	result := Result{Response: echoes, print: func(o *Output) (err error) {
		for i := 0; i < len(echoes) && live == nil && err == nil; i++ {
			err = emitPart(o, echoes[i], i == 0, o.printEcho)
		}
		return err
	}}
	result = result.endingWith(func(out *render.Printer) { out.Line("%d of %d answered", answered, len(echoes)) })
	return result.failedUnless(answered > 0), err
}

func (o *Output) printEcho(echo *pb.PingResponse) {
	text := map[string]string{
		"reply":        "reply from " + echo.GetFrom() + " in " + render.Seconds(echo.GetRttSeconds()),
		"no-route":     "no route",
		"unreachable":  echo.GetFrom() + " says it is unreachable",
		"ttl-exceeded": "its TTL ended at " + echo.GetFrom(),
		"timeout":      "no answer",
	}[echo.GetResult()]
	o.Out.Line("%d: %s", echo.GetSequence(), text)
}

func traceCommand(handle Handler) *cobra.Command {
	request := &pb.TraceRequest{}
	cmd := &cobra.Command{
		Use: "trace A B", Short: "Follow one packet from A to B", Args: Between(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			request.From, request.To = args[0], args[1]
			return handle(cmd, newRequest(Probes, pb.LabClient.Trace, request, func(trace *pb.TraceResponse) Result {
				result := shown(trace, trace.GetHops(), func(out *render.Printer) { out.Trace(trace) })
				return result.failedUnless(trace.GetResult() == "delivered")
			}))
		},
	}
	cmd.Flags().Uint32Var(&request.Ttl, "ttl", 64, "the packet's time to live, in `HOPS`")
	return cmd
}

func queryCommand(handle Handler) *cobra.Command {
	request := &pb.QueryRequest{}
	var key map[string]string
	cmd := &cobra.Command{
		Use: "query ROUTER [DEST...]", Short: "Send a RIP request, for a whole table or for single routes",
		Args: Between(1, Many),
		Long: "Send a RIP request, for a whole table or for single routes.\n\n" +
			"An address is asked from this machine, with no lab, unless --from names a node.",
		Example: "  riplab query B --from A\n  riplab query 192.0.2.1 10.0.0.0/8\n" +
			"  riplab query 192.0.2.1 --key id=3,algorithm=md5,secret-file=rip.key",
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Router, request.Destinations = args[0], args[1:]
			parsed := newRequest(Probes, pb.LabClient.Query, request, func(response *pb.QueryResponse) Result {
				return QueryResult(request, response)
			})
			parsed.Key = key
			return handle(cmd, parsed)
		},
	}
	cmd.Flags().StringVar(&request.From, "from", "", "the lab's `NODE` that asks; the default is the router's own")
	cmd.Flags().BoolVar(&request.Version1, "v1", false, "ask in version 1")
	cmd.Flags().StringToStringVar(&key, "key", nil, "the `SETTINGS` of a key to sign with; a node uses its own")
	TimeFlag(cmd, &request.TimeoutSeconds, "timeout", "wait at most this `TIME` for an answer (default 2s)")
	return cmd
}

// QueryResult shows a router's answers. The result has failed if there are none.
func QueryResult(request *pb.QueryRequest, response *pb.QueryResponse) Result {
	answers := response.GetAnswers()
	return Result{Failed: len(answers) == 0, print: func(o *Output) error {
		if len(answers) == 0 {
			o.Log.Line("%s does not answer. "+
				"A router may ignore another version, a request without its key, or one from beyond its links; "+
				"BIRD ignores all.", request.GetRouter())
		}
		return Emit(o, render.RawList(answers), answers, func() { o.Out.Answers(answers) })
	}}
}
