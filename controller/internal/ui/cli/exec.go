package cli

import (
	"cmp"
	"context"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/riplab/riplab/controller/internal/command"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func (a *app) execCommand() *cobra.Command {
	return command.WithFormats(&cobra.Command{
		Use: "exec NODE [-- COMMAND...]", Short: "Run one of this machine's programs in a node; with none, a shell",
		Args:    command.Between(1, command.Many),
		Example: "  riplab exec A -- ip route",
		RunE: a.onLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			return a.execIn(ctx, lab, args[0], args[1:])
		}),
	}, "table")
}

// execIn runs a program in a node, on this process's terminal if it has one.
func (a *app) execIn(ctx context.Context, lab pb.LabClient, node string, program []string) error {
	start := &pb.ExecStart{Node: node, Command: program, Env: os.Environ()}
	start.Directory, _ = os.Getwd() // without one it starts in /
	if len(start.GetCommand()) == 0 {
		start.Command = []string{cmp.Or(os.Getenv("SHELL"), "sh")}
	}
	if input := int(os.Stdin.Fd()); a.Out.Terminal && term.IsTerminal(input) {
		before, err := term.MakeRaw(input)
		if err != nil {
			return err
		}
		defer func() { _ = term.Restore(input, before) }() // the terminal may have gone
		start.Terminal = windowSize()
	}
	// Signals go to the command, which decides when to end.
	a.allowForCleanUp(unlimited)
	return a.exec(context.WithoutCancel(ctx), lab, start)
}

func windowSize() *pb.WindowSize {
	columns, rows, _ := term.GetSize(int(os.Stdout.Fd())) // 0 by 0 means unknown
	return &pb.WindowSize{Rows: uint32(max(rows, 0)), Columns: uint32(max(columns, 0))}
}

func (a *app) exec(ctx context.Context, lab pb.LabClient, start *pb.ExecStart) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := lab.Exec(ctx)
	if err != nil {
		return err
	}
	var sending sync.Mutex
	send := func(request *pb.ExecRequest) bool {
		sending.Lock()
		defer sending.Unlock()
		return stream.Send(request) == nil // Recv tells why
	}
	send(&pb.ExecRequest{Input: &pb.ExecRequest_Start{Start: start}})
	go forwardInput(send)
	go forwardSignals(send, cancel)
	for {
		response, err := stream.Recv()
		if err != nil {
			return err
		}
		switch output := response.GetOutput().(type) {
		case *pb.ExecResponse_Stdout:
			_, err = a.Out.Write(output.Stdout)
		case *pb.ExecResponse_Stderr:
			_, err = a.Log.Write(output.Stderr)
		case *pb.ExecResponse_ExitCode:
			return exitCode(output.ExitCode)
		}
		if err != nil {
			return err
		}
	}
}

func forwardInput(send func(*pb.ExecRequest) bool) {
	// A job in the background that read its terminal would be stopped. This makes the read fail instead.
	ignoreBackgroundReads()
	for {
		data := make([]byte, 32<<10)
		n, _ := os.Stdin.Read(data) // any error ends the input
		if n == 0 || !send(&pb.ExecRequest{Input: &pb.ExecRequest_Stdin{Stdin: data[:n]}}) {
			send(&pb.ExecRequest{Input: &pb.ExecRequest_CloseStdin{CloseStdin: true}})
			return
		}
	}
}

// forwardSignals passes on the first request to end, and takes a second as an order to kill.
func forwardSignals(send func(*pb.ExecRequest) bool, kill func()) {
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, append(resizeSignals, syscall.SIGINT, syscall.SIGTERM)...)
	asked := false
	for received := range signals {
		switch {
		case slices.Contains(resizeSignals, received):
			go send(&pb.ExecRequest{Input: &pb.ExecRequest_Resize{Resize: windowSize()}})
		case asked:
			kill()
		default:
			asked = true
			go send(&pb.ExecRequest{Input: &pb.ExecRequest_Signal{Signal: int32(received.(syscall.Signal))}})
		}
	}
}
