package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/lab/query"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// handle sends a command's request to the lab that is meant, and prints the result.
func (a *app) handle(cmd *cobra.Command, request *command.Request) error {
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

// client connects to the lab, unless there is a connection already.
func (a *app) client(ctx context.Context) (pb.LabClient, error) {
	if a.Conn == nil {
		if err := a.connect(ctx); err != nil {
			return nil, err
		}
	}
	return pb.NewLabClient(a.Conn), nil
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

// status describes the lab that is named, or else lists every lab.
func (a *app) status(ctx context.Context, request *command.Request) (command.Result, error) {
	if request.Lab != "" {
		if err := a.chooseFrom([]string{request.Lab}); err != nil {
			return command.Result{}, err
		}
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
