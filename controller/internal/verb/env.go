package verb

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// An Env is what a command works with.
type Env struct {
	Out, Log *render.Printer
	// Lab and Format are the flags -t and -f.
	Lab, Format string
	// Conn is the lab's connection, once there is one.
	Conn grpc.ClientConnInterface
	// Simulated is set if that lab is. A script says so itself, and leaves this unset.
	Simulated bool
	// Host is used only while there is no connection, and so never by a script.
	Host Host
}

// A Host is how the command line reaches beyond one lab.
type Host struct {
	// Connect sets Conn to the running lab that is meant.
	Connect func(ctx context.Context) error
	// Statuses asks every lab that is up.
	Statuses func(ctx context.Context) ([]*pb.GetStatusResponse, error)
	// Query asks a router that is in no lab.
	Query func(ctx context.Context, router netip.Addr, request *pb.QueryRequest, key map[string]string) (
		*pb.QueryResponse, error)
}

// Client connects to the lab, unless that has been done.
func (a *Env) Client(ctx context.Context) (pb.LabClient, error) {
	if a.Conn == nil {
		if err := a.Host.Connect(ctx); err != nil {
			return nil, err
		}
	}
	return pb.NewLabClient(a.Conn), nil
}

// ChooseFrom lets a lab be named by an argument as well as by -t.
func (a *Env) ChooseFrom(args []string) error {
	if len(args) > 0 && a.Lab != "" {
		return fmt.Errorf("the lab is named twice, as %q and %q", a.Lab, args[0])
	}
	if len(args) > 0 {
		a.Lab = args[0]
	}
	return nil
}

// OnLab makes the body of a command that acts on a running lab.
func (a *Env) OnLab(
	run func(ctx context.Context, lab pb.LabClient, args []string) error,
) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		lab, err := a.Client(cmd.Context())
		if err != nil {
			return err
		}
		a.NoteSimulated()
		return run(cmd.Context(), lab, args)
	}
}

// NoteSimulated writes to standard error, so that every format has the note and none is changed by it.
func (a *Env) NoteSimulated() {
	if a.Simulated {
		a.Log.Line("%s", a.Log.Faint("(simulated)"))
	}
}

// Patiently makes a call that may take long, and meanwhile shows what the lab is waiting for.
func Patiently[R any](ctx context.Context, a *Env, doing string, call func() (R, error)) (R, error) {
	defer a.Log.Progress(doing, func() string {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		now, _ := pb.NewLabClient(a.Conn).GetStatus(ctx, &pb.GetStatusRequest{}) // with no answer there is no detail
		return now.GetWaitingFor()
	}).Stop()
	return call()
}

// Interrupted reports whether a call has ended because its context has.
func Interrupted(err error) bool {
	return status.Code(err) == codes.Canceled || errors.Is(err, context.Canceled)
}
