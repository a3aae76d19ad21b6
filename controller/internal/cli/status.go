package cli

import (
	"cmp"
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// statuses asks every lab that is up.
func (a *app) statuses(ctx context.Context) ([]*pb.GetStatusResponse, error) {
	instances, err := a.chooseInstances(true)
	var labs []*pb.GetStatusResponse
	for _, i := range instances {
		conn, err := i.Connect(ctx)
		if err != nil {
			return nil, err
		}
		brief, cancel := context.WithTimeout(ctx, 5*time.Second)
		now, err := pb.NewLabClient(conn).GetStatus(brief, &pb.GetStatusRequest{})
		cancel()
		if err != nil {
			now = &pb.GetStatusResponse{
				Name: i.Name, Source: cmp.Or(i.Path, i.Source), Runtime: i.Runtime,
				WaitingFor: "its controller to answer",
			}
			if i.Runtime == runtime.Sim {
				now.WaitingFor = "another command to end"
			}
		}
		labs = append(labs, now)
		conn.Close()
	}
	return labs, err
}
