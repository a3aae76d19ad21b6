// Package console is the command line of a running router or host.
//
// Package ripconf interprets each line, and edits a Device. This package makes the node be that Device (apply.go),
// keeps the Device true to what other commands have done (adopt.go), and answers the commands that look.
package console

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// A Lab does the things for a console that other verbs do too.
type Lab struct {
	Fleet     *fleet.Fleet
	Explainer *explain.Explainer
	// FindAddress resolves a node's name or an address, as `ping` does.
	FindAddress func(ctx context.Context, text string, from *fleet.Node) (netip.Addr, error)
	// Restart stops a node's router, if it runs, and starts it.
	Restart func(context.Context, *fleet.Node) error
	// StandIn returns what the journal holds in the place of a key.
	StandIn func(secret string) string
}

// Consoles are those of one lab. As a console port does, each node has one session, whoever types at it.
type Consoles struct {
	Lab
	// mu guards every console, since a line at one node may change a neighbour's static route.
	mu     sync.Mutex
	opened map[*fleet.Node]*console
}

// New returns the consoles of a lab, none of them open yet.
func New(lab Lab) *Consoles { return &Consoles{Lab: lab, opened: map[*fleet.Node]*console{}} }

type console struct {
	*Consoles
	node    *fleet.Node
	session *ripconf.Session
	// startup is what `reload` goes back to, and checksum is that of the node's files when they were last read.
	startup  *ripconf.Device
	checksum string
	// adopted is the node's configuration as it was when the device last agreed with it.
	adopted *config.Config
	// outside has the own settings that labels and `set` have given, and so are in no file.
	outside map[string]string
	debug   debugger
}

// Check fails for a node that has no console.
func Check(n *topology.Node) error {
	switch n.Role {
	case topology.Switch:
		return rpcerr.Invalidf("%s is a switch, which only passes frames on, and has no console", n.Name)
	case topology.BIRD:
		return rpcerr.Invalidf("%s runs BIRD; `riplab exec %[1]s -- birdc` opens its command line", n.Name)
	case topology.Program:
		return rpcerr.Invalidf("%s runs a program of its own; `riplab exec %[1]s` opens a shell there", n.Name)
	}
	return nil
}

// open returns a node's console, with its device up to date. The caller holds the mutex.
func (all *Consoles) open(n *fleet.Node) (*console, error) {
	c, isOpen := all.opened[n]
	if !isOpen {
		c = &console{Consoles: all, node: n, checksum: all.plannedChecksum(n)}
		c.session = newSession(n, plannedDevice(n))
		if err := c.adopt(n.Node.Chosen); err != nil {
			return nil, err
		}
		c.startup, all.opened[n] = c.session.Device, c
	}
	return c, c.adopt(n.Chosen())
}

// Refresh brings a node's device up to date, if its console has been opened.
func (all *Consoles) Refresh(n *fleet.Node) (err error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.opened[n] != nil {
		_, err = all.open(n)
	}
	return err
}

func newSession(n *fleet.Node, d *ripconf.Device) *ripconf.Session {
	return ripconf.NewConsole(d, append([]string{}, n.PortNames()...), n.Role != topology.Router)
}

// ErrChanges says that a line would change the lab, and so must be typed again by a caller that holds the turn.
var ErrChanges = errors.New("the line changes the lab")

// A Call is one caller's series of lines at a node's console.
type Call struct {
	// MayChange is set once the caller holds the lab's turn.
	MayChange bool
	// Settle lets the routers react to the lines so far. It runs before a line that looks.
	Settle func(context.Context) error
	// Replay lists the lines that would repeat the call's changes, from any mode.
	Replay []string
	// LoggedOut is set if the last line has left the console.
	LoggedOut bool

	*console
	// replayMode has the lines that lead from global configuration to the mode that Replay ends in, if that is one.
	replayMode    []string
	isConfiguring bool
	isInteractive bool
	isUnsettled   bool
}

// Begin starts a call. Unless a person sees the prompts, the node goes to the mode that each line needs.
func (all *Consoles) Begin(n *fleet.Node, isInteractive bool) (*Call, error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	c, err := all.open(n)
	if err != nil {
		return nil, err
	}
	if c.session.FindsMode = !isInteractive; !isInteractive {
		c.session.EndBanner()
	}
	c.debug.follow(n)
	return &Call{console: c, isInteractive: isInteractive}, nil
}

// End fills in what a response says beside the replies.
func (call *Call) End(ctx context.Context, request *pb.ConsoleRequest, response *pb.ConsoleResponse) {
	response.DebugOutput = call.debugOutput(ctx)
	call.mu.Lock()
	defer call.mu.Unlock()
	if replies := response.GetReplies(); call.session.IsInBanner() && !call.isInteractive && len(replies) > 0 {
		last := replies[len(replies)-1]
		last.Output, last.Refused = "% A banner never ends, so the lines after it were taken for its text\n", true
		call.session.EndBanner()
	}
	response.Prompt, response.Completed = call.session.Prompt(), call.session.Complete(request.GetComplete())
	if request.GetWithConfiguration() {
		response.Configuration = TextOf(call.session.Device)
	}
	response.Debugging, response.LoggedOut = call.debug.isOn(), call.LoggedOut
}

// Type carries out one line.
func (call *Call) Type(ctx context.Context, text string) (*pb.ConsoleReply, error) {
	reply := &pb.ConsoleReply{Line: text}
	request, seen, err := call.interpret(ctx, reply)
	if request != nil && err == nil {
		if err = call.AwaitEffects(ctx); err == nil {
			err = seen.answer(ctx, request, reply)
		}
	}
	// What the lab finds wrong with a request is the device's answer to the line, and the next line may follow.
	if rpcerr.IsMistake(err) {
		reply.Output, reply.Refused, err = "% "+status.Convert(err).Message()+"\n", true, nil
	}
	if err == nil && !reply.GetRefused() {
		reply.Output += call.debugOutput(ctx)
	}
	return reply, err
}

// AwaitEffects lets the routers react, if a line has changed something since they last did.
func (call *Call) AwaitEffects(ctx context.Context) error {
	if !call.isUnsettled {
		return nil
	}
	call.isUnsettled = false
	return call.Settle(ctx)
}

// interpret carries out a line, unless the line only looks. Then it returns the request, and what to look at.
func (call *Call) interpret(ctx context.Context, reply *pb.ConsoleReply) (*ripconf.Request, *view, error) {
	call.mu.Lock()
	defer call.mu.Unlock()
	reply.Prompt, call.LoggedOut = call.session.Prompt(), false
	if start, isQuestion := strings.CutSuffix(reply.GetLine(), "?"); isQuestion && !call.session.IsInBanner() {
		reply.Output, reply.Refused = help(call.session.Choices(start))
		reply.OnlyLooks = true
		return nil, nil, nil
	}
	if err := call.adopt(call.node.Chosen()); err != nil {
		return nil, nil, err
	}
	trial := call.session.Clone()
	answer := trial.Type(reply.GetLine())
	if answer.Refusal != "" {
		call.session = trial // after a refused `router ospf`, that block's lines must not reach the mode before it
		if reply.Output, reply.Refused = answer.Refusal+"\n", true; answer.Column >= 0 {
			reply.MistakeColumn = new(uint32(answer.Column))
		}
		return nil, nil, nil
	}
	notes, asides := []string{answer.Note}, []string{answer.Aside}
	if answer.Configures && !trial.IsHost {
		call.dropOutdatedSettings(trial, reply.GetLine())
	}
	if answer.Configures && TextOf(trial.Device) != TextOf(call.session.Device) {
		if !call.MayChange {
			return nil, nil, ErrChanges
		}
		old := call.session.Device
		more, err := call.apply(ctx, trial.Device)
		if err != nil {
			return nil, nil, err
		}
		call.noteConfigured(answer, trial)
		notes, asides = append(notes, more...), append(asides, call.view(trial).linkChanges(old)...)
	}
	if call.isInteractive {
		notes = append(notes, asides...)
	}
	before := call.session
	call.session = trial
	for _, note := range slices.DeleteFunc(notes, func(note string) bool { return note == "" }) {
		reply.Output += note + "\n"
	}
	if answer.Request == nil {
		return nil, nil, nil
	}
	isDone, err := call.obey(ctx, answer, reply)
	if errors.Is(err, ErrChanges) {
		call.session = before
	}
	if isDone {
		return nil, nil, err
	}
	return answer.Request, call.view(trial), nil
}

func (c *console) view(s *ripconf.Session) *view {
	return &view{c.Lab, c.node, s.Device, c.startup, s.IsHost}
}

// obey carries out a request that changes the node or its console. It reports false for any other request.
func (call *Call) obey(ctx context.Context, answer ripconf.Reply, reply *pb.ConsoleReply) (isDone bool, err error) {
	request, isIOS := answer.Request, call.session.Device.IsIOS
	switch request.Verb {
	case ripconf.LogOut:
		call.LoggedOut = true
		return true, nil
	case ripconf.Debug, ripconf.Undebug:
		reply.Output = call.debugOutput(ctx) + call.debug.set(request, isIOS)
		reply.OnlyLooks = true
		call.debug.follow(call.node)
		return true, nil
	case ripconf.Write, ripconf.Erase, ripconf.Reload, ripconf.ClearRoutes:
		if !call.MayChange {
			return true, ErrChanges
		}
	default:
		return false, nil
	}
	switch request.Verb {
	case ripconf.Write:
		call.startup, reply.Output = call.session.Device, "Building configuration...\n[OK]\n"
	case ripconf.Erase:
		call.startup, reply.Output = call.node.ReadDevice(ripconf.File{}), "[OK]\n"
	case ripconf.Reload:
		err = call.reload(ctx)
	default:
		err = call.clearRoutes(ctx)
	}
	if err == nil {
		call.noteCommand(answer)
	}
	return true, err
}

// help lists what may come next in a line, or refuses a line that nothing can follow.
func help(choices []ripconf.Choice) (text string, isRefused bool) {
	if len(choices) == 0 {
		return "% Unrecognized command\n", true
	}
	width := 0
	for _, choice := range choices {
		width = max(width, len(choice.Word))
	}
	for _, choice := range choices {
		text += strings.TrimRight(fmt.Sprintf("  %-*s  %s", width, choice.Word, choice.Help), " ") + "\n"
	}
	return text, false
}
