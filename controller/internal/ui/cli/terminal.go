package cli

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A conversation is a person at a node's console.
type conversation struct {
	lab      pb.LabClient
	node     atomic.Pointer[string]
	terminal *term.Terminal
	out      *render.Printer
	keys     *keyboard
	// last is the console's latest response, which has its prompt.
	last atomic.Pointer[pb.ConsoleResponse]
}

// converse types a person's lines at a node, until the person leaves.
func (a *app) converse(ctx context.Context, lab pb.LabClient, node string) error {
	c := &conversation{lab: lab}
	return a.hold(ctx, c, a.Out, node, "? lists the commands, Tab completes a word, and Ctrl-D leaves.",
		func(ctx context.Context, line string) (isOver bool, err error) {
			response, err := c.enter(ctx, line)
			// A pasted text often has one `exit` too many, and its other lines must not reach the shell.
			return response.GetLoggedOut() && !c.keys.hasMore(), err
		})
}

// hold starts a conversation at a node. It edits lines on the terminal, and hands each to take, until take says that
// the conversation is over or the input ends.
func (a *app) hold(
	ctx context.Context, c *conversation, out *render.Printer, node, greeting string,
	take func(ctx context.Context, line string) (isOver bool, err error),
) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := c.goTo(ctx, node); err != nil {
		return err
	}
	before, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return err
	}
	defer func() { _ = term.Restore(int(os.Stdin.Fd()), before) }() // the terminal may have gone
	c.keys = newKeyboard(ctx, func() bool { return strings.Contains(c.last.Load().GetPrompt(), "(config") })
	c.terminal = term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{c.keys, out}, "")
	c.out = out.To(c.terminal)
	c.terminal.AutoCompleteCallback = func(line string, at int, key rune) (string, int, bool) {
		return c.assist(ctx, line, at, key)
	}
	c.out.Line("%s", c.out.Faint(greeting))
	c.show(c.last.Load())
	go c.showDebugging(ctx)
	if a.Simulated {
		go keepPace(ctx, c.lab)
	}
	for isOver := false; !isOver && err == nil; {
		_ = c.terminal.SetSize(c.out.Width(), 0) // a terminal that has gone fails the read too
		c.terminal.SetPrompt(c.last.Load().GetPrompt())
		var line string
		if line, err = c.terminal.ReadLine(); errors.Is(err, io.EOF) {
			c.terminal.SetPrompt("")
			c.out.Line("")
			return nil
		} else if err == nil {
			isOver, err = take(ctx, line)
		}
	}
	return err
}

// goTo moves the conversation to a node. That also ends a banner that someone has left open there.
func (c *conversation) goTo(ctx context.Context, node string) error {
	first, err := c.lab.Console(ctx, &pb.ConsoleRequest{Node: node})
	if err == nil {
		c.node.Store(&node)
		c.last.Store(first)
	}
	return err
}

func (c *conversation) ask(ctx context.Context, request *pb.ConsoleRequest) (*pb.ConsoleResponse, error) {
	request.Node, request.Interactive = *c.node.Load(), true
	response, err := c.lab.Console(ctx, request)
	if err == nil {
		c.last.Store(response)
	}
	return response, err
}

// enter types a line, and shows the answer.
func (c *conversation) enter(ctx context.Context, line string) (*pb.ConsoleResponse, error) {
	response, err := c.ask(ctx, &pb.ConsoleRequest{Lines: []string{line}})
	c.show(response)
	return response, err
}

func (c *conversation) show(response *pb.ConsoleResponse) {
	for _, reply := range response.GetReplies() {
		c.out.ConsoleReply(*c.node.Load(), reply, true)
	}
	c.out.Console(*c.node.Load(), &pb.ConsoleResponse{DebugOutput: response.GetDebugOutput()}, false)
}

// assist answers ? and Tab. A failure to ask is left for the line itself to report.
func (c *conversation) assist(ctx context.Context, line string, at int, key rune) (string, int, bool) {
	switch prompt := c.last.Load().GetPrompt(); {
	case key == '?' && prompt != "": // a banner's text has no prompt
		c.out.Line("%s%s?", prompt, line[:at])
		response, _ := c.ask(ctx, &pb.ConsoleRequest{Lines: []string{line[:at] + "?"}})
		c.show(response)
		return line, at, true
	case key == '\t':
		response, err := c.ask(ctx, &pb.ConsoleRequest{Complete: line[:at]})
		if c.show(response); err == nil {
			return response.GetCompleted() + line[at:], len(response.GetCompleted()), true
		}
	}
	return "", 0, false
}

// showDebugging prints what `debug` reports between the lines.
func (c *conversation) showDebugging(ctx context.Context) {
	const interval = 200 * time.Millisecond
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(interval):
		}
		if c.last.Load().GetDebugging() {
			response, _ := c.lab.Console(ctx,
				&pb.ConsoleRequest{Node: *c.node.Load(), Interactive: true}) // as in assist
			c.show(response)
		}
	}
}

// keepPace has a simulated lab's time follow the wall clock, so that its routers send their updates.
func keepPace(ctx context.Context, lab pb.LabClient) {
	stream, err := lab.Watch(ctx, &pb.WatchRequest{RealTime: true})
	for err == nil {
		_, err = stream.Recv()
	}
}

// A keyboard hands the line editor at most one line at a time, and gives Ctrl-C and Ctrl-Z their meaning on a router.
type keyboard struct {
	ctx           context.Context
	arrivals      chan []byte
	waiting       []byte
	isConfiguring func() bool
}

func newKeyboard(ctx context.Context, isConfiguring func() bool) *keyboard {
	k := &keyboard{ctx: ctx, arrivals: make(chan []byte), isConfiguring: isConfiguring}
	go func() {
		defer close(k.arrivals)
		for {
			typed := make([]byte, 4096)
			count, _ := os.Stdin.Read(typed) // any error ends the input
			if count == 0 {
				return
			}
			k.arrivals <- bytes.ReplaceAll(typed[:count], []byte("\r\n"), []byte("\r"))
		}
	}()
	return k
}

func (k *keyboard) Read(into []byte) (int, error) {
	const ctrlC, ctrlZ, clearLine = "\x03", "\x1a", "\x05\x15"
	if len(k.waiting) == 0 {
		select {
		case k.waiting = <-k.arrivals:
		case <-k.ctx.Done():
		}
	}
	if len(k.waiting) == 0 {
		return 0, io.EOF
	}
	if bytes.ContainsAny(k.waiting[:1], ctrlC+ctrlZ) {
		meaning := clearLine + "\r"
		if k.isConfiguring() {
			meaning = clearLine + "end\r"
		}
		k.waiting = append([]byte(meaning), k.waiting[1:]...)
	}
	length := len(k.waiting)
	if end := bytes.IndexAny(k.waiting, "\r\n"+ctrlC+ctrlZ); end >= 0 {
		length = end + bytes.Count(k.waiting[end:end+1], []byte("\r")) + bytes.Count(k.waiting[end:end+1], []byte("\n"))
	}
	count := copy(into, k.waiting[:length])
	k.waiting = k.waiting[count:]
	return count, nil
}

// hasMore reports whether more input is on its way, as it is in the middle of a paste.
func (k *keyboard) hasMore() bool {
	const longestGap = 50 * time.Millisecond
	if len(k.waiting) == 0 {
		select {
		case k.waiting = <-k.arrivals:
		case <-time.After(longestGap):
		}
	}
	return len(bytes.TrimSpace(k.waiting)) > 0
}
