package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/query"
	"github.com/riplab/riplab/controller/internal/render"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

func init() {
	addScriptVerb(checkSection, 50, (*app).queryCommand)
}

func (a *app) queryCommand() *cobra.Command {
	request := &pb.QueryRequest{}
	var key map[string]string
	cmd := &cobra.Command{
		Use: "query ROUTER [DEST...]", Short: "Send a RIP request, for a whole table or for single routes",
		Args: between(1, many),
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
				a.log.Line("%s does not answer. "+
					"A router may ignore another version, a request without its key, or one from beyond its links; "+
					"BIRD ignores all.", args[0])
			}
			return verdict(len(answers) > 0,
				emit(a, render.RawList(answers), answers, func() { a.out.Answers(answers) }))
		},
	}
	cmd.Flags().StringVar(&request.From, "from", "", "the lab's `NODE` that asks; the default is the router's own")
	cmd.Flags().BoolVar(&request.Version1, "v1", false, "ask in version 1")
	cmd.Flags().StringToStringVar(&key, "key", nil, "the `SETTINGS` of a key to sign with; a node uses its own")
	timeFlag(cmd, &request.TimeoutSeconds, "timeout", "wait at most this `TIME` for an answer (default 2s)")
	return cmd
}

func (a *app) query(ctx context.Context, request *pb.QueryRequest, key map[string]string) (*pb.QueryResponse, error) {
	// A script's commands never leave its lab.
	if address, err := netip.ParseAddr(request.GetRouter()); err == nil && request.GetFrom()+a.lab == "" &&
		a.conn == nil {
		return queryDirectly(ctx, address, request, key)
	}
	if len(key) > 0 {
		return nil, errors.New("--key is for an address outside a lab; a node signs with its own key-chain")
	}
	lab, err := a.client(ctx)
	if err != nil {
		return nil, err
	}
	a.noteSimulated()
	return lab.Query(ctx, request)
}

func queryDirectly(
	ctx context.Context, router netip.Addr, request *pb.QueryRequest, key map[string]string,
) (*pb.QueryResponse, error) {
	question := query.Query{
		Now: time.Now(), Router: router, Version1: request.GetVersion1(),
		Timeout: time.Duration(cmp.Or(request.GetTimeoutSeconds(), 2) * float64(time.Second)),
	}
	for _, text := range request.GetDestinations() {
		if !strings.Contains(text, "/") {
			text += "/32"
		}
		prefix, err := netip.ParsePrefix(text)
		if err != nil || !prefix.Addr().Is4() {
			return nil, fmt.Errorf("%q is not an IPv4 prefix such as 10.0.0.0/24", text)
		}
		question.Prefixes = append(question.Prefixes, prefix.Masked())
	}
	var settings config.Config
	for name, value := range key {
		if err := settings.Set("key.given."+name, value); err != nil {
			return nil, err
		}
	}
	if err := settings.Check(); err != nil {
		return nil, err
	}
	keys, err := settings.LoadKeys()
	if err != nil {
		return nil, err
	}
	for _, given := range keys {
		question.Keys = append(question.Keys, given.Key)
	}
	socket, err := runtime.OpenUDP()
	if err != nil {
		return nil, err
	}
	answers, err := question.Ask(ctx, socket)
	return &pb.QueryResponse{Answers: answers}, err
}
