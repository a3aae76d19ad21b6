// Command routes is an example of a client of the Router service. It prints what the router has learned.
// It must run in the router's network namespace, as root or as the router's user.
// docs/api.md says how to run it.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	conn, err := grpc.NewClient("unix-abstract:riplab-router", grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()
	pages, err := pb.NewRouterClient(conn).ListRoutes(ctx, &pb.ListRoutesRequest{})
	if err != nil {
		return err
	}
	for {
		page, err := pages.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for _, route := range page.GetRoutes() {
			if choice := route.GetChoice(); choice.GetOrigin() == "learned" {
				fmt.Printf("%s via %s, metric %d\n", route.GetPrefix(), choice.GetGateway(), choice.GetMetric())
			}
		}
	}
}
