package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/query"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// queryDirectly asks a router from this machine, with no lab.
func queryDirectly(
	ctx context.Context, router netip.Addr, request *pb.QueryRequest, key map[string]string,
) (*pb.QueryResponse, error) {
	question := query.Query{
		Now: time.Now(), Router: router, Version1: request.GetVersion1(),
		Timeout: time.Duration(cmp.Or(request.GetTimeoutSeconds(), 2) * float64(time.Second)),
	}
	for _, text := range request.GetDestinations() {
		prefix, err := topology.ParseAddressOrPrefix(text)
		if err != nil {
			return nil, fmt.Errorf("%q is not a prefix such as 10.0.0.0/24 or 2001:db8::/32", text)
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
	socket, err := runtime.OpenUDP(config.FamilyOf(router))
	if err != nil {
		return nil, err
	}
	answers, err := question.Ask(ctx, socket)
	return &pb.QueryResponse{Answers: answers}, err
}
