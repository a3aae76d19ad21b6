package cli

import (
	"cmp"
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// status describes the lab that is named, or else lists every lab.
func (a *app) status(ctx context.Context, request *command.Request) (command.Result, error) {
	if err := a.chooseFrom(request.Labs); err != nil {
		return command.Result{}, err
	}
	if a.Lab == "" {
		labs, err := a.statuses(ctx)
		return command.StatusResult(labs...), err
	}
	lab, err := a.client(ctx)
	if err != nil {
		return command.Result{}, err
	}
	return request.Send(ctx, lab)
}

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
