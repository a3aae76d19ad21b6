// Command lab is an example of a client of the Lab service. It takes a link down, and prints what changed.
// docs/api.md says how to run it.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string) error {
	if len(args) != 3 {
		return errors.New("usage: lab SOCKET NODE NODE")
	}
	// Only the lab's user can reach the socket, so there is no TLS.
	conn, err := grpc.NewClient("unix:"+args[0], grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()
	lab := pb.NewLabClient(conn)

	// The call returns when the routers have converged.
	down := &pb.ChangeLinkRequest{Link: args[1:], Action: pb.LinkAction_LINK_ACTION_DOWN}
	changed, err := lab.ChangeLink(ctx, down)
	if err != nil {
		return err
	}
	for _, change := range changed.GetOutcome().GetChanges() {
		if route := change.GetAfter(); route.GetReachable() {
			fmt.Printf("%s now reaches %s via %s, at cost %d\n",
				route.GetNode(), route.GetDestination(), route.GetVia(), route.GetCost())
		}
	}

	verdict, err := lab.Verify(ctx, &pb.VerifyRequest{})
	if err == nil {
		fmt.Println("verified:", verdict.GetOk())
	}
	return err
}
