package lab

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/console"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// mostLines bounds one call, which holds up every other change to the lab.
const mostLines = 10_000

func checkConsole(n *topology.Node, request *pb.ConsoleRequest) error {
	if len(request.GetLines()) > mostLines {
		return rpcerr.Invalidf("a console takes at most %d lines at once", mostLines)
	}
	return console.Check(n)
}

// Console types lines at a node's command line.
func (l *Lab) Console(ctx context.Context, request *pb.ConsoleRequest) (*pb.ConsoleResponse, error) {
	return l.typeLines(ctx, request, true)
}

// OwnConsole is Console for a node's own vtysh. What that types while the lab starts is part of the lab, and a saved
// script need not repeat it.
func (l *Lab) OwnConsole(ctx context.Context, request *pb.ConsoleRequest) (*pb.ConsoleResponse, error) {
	return l.typeLines(ctx, request, l.isSetUp.Load())
}

func (l *Lab) typeLines(ctx context.Context, request *pb.ConsoleRequest, isCommand bool) (*pb.ConsoleResponse, error) {
	n, err := l.fleet.FindNode(request.GetNode())
	if err != nil {
		return nil, err
	}
	if err := checkConsole(n.Node, request); err != nil {
		return nil, err
	}
	if n.Role == topology.FRR {
		return l.typeAtFRR(ctx, n, request.GetLines())
	}
	call, err := l.consoles.Begin(n, request.GetInteractive())
	if err != nil {
		return nil, err
	}
	call.Settle = func(ctx context.Context) error { return l.settle(ctx, request.GetInteractive()) }
	if !isCommand { // the start-up scripts do not wait for each other
		call.MayChange, call.Settle = true, func(context.Context) error { return nil }
	}
	response := &pb.ConsoleResponse{}
	typeRest := func(ctx context.Context, _ *pb.Outcome) error {
		if ripconf.IsReplacement(request.GetLines()) {
			reply, err := call.Replace(ctx, request.GetLines()[1:])
			if err != nil {
				return err
			}
			response.Replies = []*pb.ConsoleReply{reply}
			return call.AwaitEffects(ctx)
		}
		for _, text := range request.GetLines()[len(response.GetReplies()):] {
			reply, err := call.Type(ctx, text)
			if err != nil {
				return err
			}
			response.Replies = append(response.Replies, reply)
		}
		return call.AwaitEffects(ctx)
	}
	// Lines that only look take no turn. From the first line that changes something, the rest are one action.
	if err = typeRest(ctx, nil); errors.Is(err, console.ErrChanges) {
		call.MayChange = true
		response.Outcome, err = l.act(ctx, action{
			command: "console " + n.Name, patience: noWait, do: typeRest,
			done: func() string { return consoleCommand(n, call.Replay) },
		})
	}
	if err != nil {
		return nil, err
	}
	call.End(ctx, request, response)
	return response, nil
}

// consoleCommand writes the command that types some lines. It is empty if there are none.
func consoleCommand(n *fleet.Node, lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	words := []string{"console", n.Name}
	for _, text := range lines {
		words = append(words, "-c", journal.Quoted(text))
	}
	return strings.Join(words, " ")
}

// settle lets the routers pass on what some lines have changed. A person at a prompt is not kept waiting for that.
func (l *Lab) settle(ctx context.Context, isInteractive bool) error {
	const patience = 5 * time.Second
	if l.fleet.Paused() || isInteractive && !l.fleet.Simulated() {
		return l.fleet.AwaitQuickLinks(ctx)
	}
	_, err := l.fleet.AwaitQuiet(ctx, l.fleet.Network.Now().Add(patience))
	return err
}

// ExportConfigurations returns each node's running configuration, and a lab file that cables them.
func (l *Lab) ExportConfigurations(
	_ context.Context, request *pb.ExportConfigurationsRequest,
) (*pb.ExportConfigurationsResponse, error) {
	files, err := l.consoles.Export(request.GetName())
	return &pb.ExportConfigurationsResponse{Files: files}, err
}
