package lecture

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Screen is what one call has added to a device's console. It may hold keys.
type Screen struct {
	Node string `json:"node"`
	// Text has each line after its prompt, and then its answer. Prompt is the one for the next line.
	Text   string `json:"text"`
	Prompt string `json:"prompt"`
	// Kept are the lines that belong in an Attempt.
	Kept      []string `json:"kept,omitempty"`
	IsRefused bool     `json:"refused,omitempty"`
	Debugging bool     `json:"debugging,omitempty"`
	// Completed and Configuration are those of the response.
	Completed     string `json:"completed,omitempty"`
	Configuration string `json:"configuration,omitempty"`
}

// ScreenOf writes a console's response as a person at the device would see it.
func ScreenOf(request *pb.ConsoleRequest, response *pb.ConsoleResponse) Screen {
	var text strings.Builder
	render.NewPrinter(&text).Console(request.GetNode(), response, true)
	return Screen{
		Node: request.GetNode(), Text: text.String(), Prompt: response.GetPrompt(), Kept: KeptLines(request, response),
		IsRefused: slices.ContainsFunc(response.GetReplies(), (*pb.ConsoleReply).GetRefused),
		Debugging: response.GetDebugging(), Completed: response.GetCompleted(),
		Configuration: response.GetConfiguration(),
	}
}

// FollowPing traces a packet there and back after a command that has pinged, for the page to draw.
// After any other command it returns the trace that the command itself has made, or nil.
func FollowPing(
	ctx context.Context, lab pb.LabClient, request *command.Request, result command.Result,
) (*pb.TraceResponse, error) {
	var ping *pb.TraceRequest
	if asked, is := request.Message.(*pb.PingRequest); is {
		ping = &pb.TraceRequest{From: asked.GetFrom(), To: asked.GetTo(), RoundTrip: true}
	} else if typed, is := result.Response.(*pb.ConsoleResponse); is {
		for _, reply := range typed.GetReplies() {
			ping = cmp.Or(reply.GetPing(), ping)
		}
	}
	if ping == nil {
		trace, _ := result.Response.(*pb.TraceResponse)
		return trace, nil
	}
	trace, err := lab.Trace(ctx, ping)
	if rpcerr.IsMistake(err) { // the ping has said as much
		return nil, nil
	}
	return trace, err
}

// readScreens returns what the last command, unless it is nil, has put on the consoles.
// After a viewer's own command it also follows a ping, and collects what `debug` has reported.
func (p *performance) readScreens(ctx context.Context, request *command.Request) (screens []Screen, err error) {
	if request == nil {
		return nil, nil
	}
	if typed, is := request.Message.(*pb.ConsoleRequest); is {
		screens = []Screen{ScreenOf(typed, p.last.Response.(*pb.ConsoleResponse))}
	}
	if !p.isBranch {
		return screens, nil
	}
	for _, node := range p.debugging {
		look := &pb.ConsoleRequest{Node: node, Interactive: true}
		if response, err := p.client.Console(ctx, look); err != nil {
			return nil, err
		} else if response.GetDebugOutput() != "" {
			screens = append(screens, ScreenOf(look, response))
		}
	}
	for _, screen := range screens {
		p.debugging = slices.DeleteFunc(p.debugging, func(node string) bool { return node == screen.Node })
		if screen.Debugging {
			p.debugging = append(p.debugging, screen.Node)
		}
	}
	p.trace, err = FollowPing(ctx, p.client, request, p.last)
	return screens, err
}
