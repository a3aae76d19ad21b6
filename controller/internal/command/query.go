package command

import (
	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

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
