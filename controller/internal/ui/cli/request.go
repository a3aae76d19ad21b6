package cli

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// handle sends a command's request to the lab that is meant, and prints the result.
func (a *app) handle(cmd *cobra.Command, request *command.Request) error {
	if typed, is := request.Message.(*pb.ConsoleRequest); is && len(typed.GetLines()) == 0 {
		return a.onLab(func(ctx context.Context, lab pb.LabClient, _ []string) error {
			return a.openConsole(ctx, lab, typed.GetNode())
		})(cmd, nil)
	}
	result, err := a.send(cmd.Context(), request)
	if err != nil {
		return err
	}
	return command.Verdict(!result.Failed, result.Print(&a.Output))
}

func (a *app) send(ctx context.Context, request *command.Request) (command.Result, error) {
	// Two commands also work with no lab.
	switch message := request.Message.(type) {
	case *pb.GetStatusRequest:
		return a.status(ctx, request)
	case *pb.QueryRequest:
		if address, err := netip.ParseAddr(message.GetRouter()); err == nil && message.GetFrom()+a.Lab == "" {
			response, err := queryDirectly(ctx, address, message, request.Key)
			return command.QueryResult(message, response), err
		}
	}
	lab, err := a.client(ctx)
	if err != nil {
		return command.Result{}, err
	}
	a.noteSimulated()
	if request.Doing != "" {
		defer a.showProgress(ctx, request.Doing)()
	}
	request.Live = &a.Output
	return request.Send(ctx, lab)
}

// client connects to the running lab that is meant, unless there is a connection already.
func (a *app) client(ctx context.Context) (pb.LabClient, error) {
	if a.Conn != nil {
		return pb.NewLabClient(a.Conn), nil
	}
	chosen, err := a.chooseInstance()
	if err == nil {
		a.allowForCleanUp(cleanUpTime)
		err = a.connectTo(ctx, chosen)
	}
	return pb.NewLabClient(a.Conn), err
}

// chooseFrom lets a lab be named by an argument as well as by -t.
func (a *app) chooseFrom(args []string) error {
	if len(args) > 0 && a.Lab != "" {
		return fmt.Errorf("the lab is named twice, as %q and %q", a.Lab, args[0])
	}
	if len(args) > 0 {
		a.Lab = args[0]
	}
	return nil
}

// onLab makes the body of a command that acts on a running lab.
func (a *app) onLab(
	run func(ctx context.Context, lab pb.LabClient, args []string) error,
) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		lab, err := a.client(cmd.Context())
		if err != nil {
			return err
		}
		a.noteSimulated()
		return run(cmd.Context(), lab, args)
	}
}

// noteSimulated writes to standard error, so that every format has the note and none is changed by it.
func (a *app) noteSimulated() {
	if a.Simulated {
		a.Log.Line("%s", a.Log.Faint("(simulated)"))
	}
}

// showProgress shows what the lab is waiting for, until stop is called.
func (a *app) showProgress(ctx context.Context, doing string) (stop func()) {
	return a.Log.Progress(doing, func() string {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		now, _ := pb.NewLabClient(a.Conn).GetStatus(ctx, &pb.GetStatusRequest{}) // with no answer there is no detail
		return now.GetWaitingFor()
	}).Stop
}
