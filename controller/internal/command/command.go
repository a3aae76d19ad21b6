// Package command turns a command's words into a typed request, and the lab's answer into a result that can be shown.
//
// The terminal, a script and the page all take the same three steps: parse the words to a Request, send the Request
// to a lab, and print the Result or look into it. Only the second step needs a lab, so a script is checked whole
// before anything starts. No command here knows of kernels, files or processes, so each also works in a browser.
package command

import (
	"context"
	"errors"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Traits say what a command does, so that no caller has to know commands by name. A command with none only looks.
type Traits uint

const (
	// Changes marks a command after which the routers' tables may change.
	Changes Traits = 1 << iota
	// Configures marks a command that changes settings, and so often changes no table.
	Configures
	// Checks marks a command whose verdict counts as one of a script's expectations.
	Checks
	// Probes marks a command that sends a packet. A lost packet may be the lesson, so the loss fails no script.
	Probes
	// StopsClocks marks the command that pauses a lab.
	StopsClocks
	// StartsClocks marks the command that resumes a lab.
	StartsClocks
	// ShowsTables marks a command that prints every router's table, and nothing else.
	ShowsTables
	// Types marks a command whose result is what a device's console prints.
	Types
)

// Has reports whether a command has a trait.
func (t Traits) Has(trait Traits) bool { return t&trait != 0 }

// A Request is a command that has been parsed. A Request can be sent many times, and to any lab.
type Request struct {
	Traits
	// Message is what the Lab service receives.
	Message proto.Message
	// Doing says what a slow command waits for, such as "converging". It is empty for a quick command.
	Doing string
	// Labs has the lab that an argument names, if there is such an argument.
	Labs []string
	// Key has the settings of the key that signs a query to a router outside any lab.
	Key map[string]string
	// Live, if it is set, shows each part of an answer as the part arrives.
	Live *Output

	format string
	send   func(context.Context, pb.LabClient) (Result, error)
}

// A Result is a lab's answer to a command.
type Result struct {
	// Response is the Lab service's message. For ping it is a list of messages.
	Response any
	// Failed is set if the command checks something, and the check has failed.
	Failed bool

	print func(*Output) error
}

// ErrFailed says that a check has failed, and that the failure has been reported already.
var ErrFailed = errors.New("a check failed")

// Verdict returns ErrFailed for a check that has failed, unless there is another error.
func Verdict(ok bool, err error) error {
	if err == nil && !ok {
		return ErrFailed
	}
	return err
}

// newRequest makes the request for one call of the Lab service. conclude turns the response into the result.
func newRequest[Message, Response proto.Message](
	traits Traits, call func(pb.LabClient, context.Context, Message, ...grpc.CallOption) (Response, error),
	message Message, conclude func(Response) Result,
) *Request {
	send := func(ctx context.Context, lab pb.LabClient) (Result, error) {
		response, err := call(lab, ctx, message)
		if err != nil {
			return Result{}, err
		}
		result := conclude(response)
		result.Response = response
		return result, nil
	}
	return &Request{Traits: traits, Message: message, send: send}
}

func (r *Request) slowly(doing string) *Request {
	r.Doing = doing
	return r
}

var errKeyInLab = errors.New("--key is for an address outside a lab; a node signs with its own key-chain")

// Check finds the mistakes that a lab's plan shows, before the lab runs. paused says whether the lab will be paused.
func (r *Request) Check(plan *topology.Plan, paused bool) error {
	if len(r.Key) > 0 {
		return errKeyInLab
	}
	return lab.CheckRequest(plan, paused, r.Message)
}

// Send carries out the command on a lab.
func (r *Request) Send(ctx context.Context, lab pb.LabClient) (Result, error) {
	if len(r.Key) > 0 {
		return Result{}, errKeyInLab
	}
	return r.send(ctx, lab)
}

// Run sends the request, and prints the result without its notes.
func (r *Request) Run(ctx context.Context, lab pb.LabClient, out *render.Printer) (Result, error) {
	result, err := r.Send(ctx, lab)
	if err != nil {
		return result, err
	}
	quiet := out.To(out.Writer)
	quiet.Quiet = true
	return result, result.Print(&Output{Out: out, Log: quiet, Format: r.format})
}

// Print shows the result in the output's format.
func (r Result) Print(o *Output) error { return r.print(o) }

// Outcome returns what the command did to the routers' tables. It is nil for a command that only looks.
func (r Result) Outcome() *pb.Outcome {
	if response, has := r.Response.(withOutcome); has {
		return response.GetOutcome()
	}
	return nil
}
