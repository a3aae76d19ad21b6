package verb

import (
	"context"
	"errors"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func init() {
	addScriptVerb(CheckSection, 50, (*Env).queryCommand)
}

func (a *Env) queryCommand() *cobra.Command {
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
			response, err := a.query(cmd.Context(), request, key)
			if err != nil {
				return err
			}
			answers := response.GetAnswers()
			if len(answers) == 0 {
				a.Log.Line("%s does not answer. "+
					"A router may ignore another version, a request without its key, or one from beyond its links; "+
					"BIRD ignores all.", args[0])
			}
			return Verdict(len(answers) > 0,
				Emit(a, render.RawList(answers), answers, func() { a.Out.Answers(answers) }))
		},
	}
	cmd.Flags().StringVar(&request.From, "from", "", "the lab's `NODE` that asks; the default is the router's own")
	cmd.Flags().BoolVar(&request.Version1, "v1", false, "ask in version 1")
	cmd.Flags().StringToStringVar(&key, "key", nil, "the `SETTINGS` of a key to sign with; a node uses its own")
	TimeFlag(cmd, &request.TimeoutSeconds, "timeout", "wait at most this `TIME` for an answer (default 2s)")
	return cmd
}

func (a *Env) query(ctx context.Context, request *pb.QueryRequest, key map[string]string) (*pb.QueryResponse, error) {
	// A script's commands never leave its lab.
	if address, err := netip.ParseAddr(request.GetRouter()); err == nil && request.GetFrom()+a.Lab == "" &&
		a.Conn == nil {
		return a.Host.Query(ctx, address, request, key)
	}
	if len(key) > 0 {
		return nil, errors.New("--key is for an address outside a lab; a node signs with its own key-chain")
	}
	lab, err := a.Client(ctx)
	if err != nil {
		return nil, err
	}
	a.NoteSimulated()
	return lab.Query(ctx, request)
}
