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
	node     string
	terminal *term.Terminal
	out      *render.Printer
	keys     *keyboard
	// last is the console's latest response, which has its prompt.
	last atomic.Pointer[pb.ConsoleResponse]
}

// converse edits lines on the terminal, and types each at the node, until the person leaves.
func (a *app) converse(ctx context.Context, lab pb.LabClient, node string) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c := &conversation{lab: lab, node: node}
	first, err := lab.Console(ctx, &pb.ConsoleRequest{Node: node}) // this also ends a banner that someone has left open
	if err != nil {
		return err
	}
	c.last.Store(first)
	before, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return err
	}
	defer func() { _ = term.Restore(int(os.Stdin.Fd()), before) }() // the terminal may have gone
	c.keys = newKeyboard(ctx, func() bool { return strings.Contains(c.last.Load().GetPrompt(), "(config") })
	c.terminal = term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{c.keys, a.Out}, "")
	c.out = a.Out.To(c.terminal)
	c.terminal.AutoCompleteCallback = func(line string, at int, key rune) (string, int, bool) {
		return c.assist(ctx, line, at, key)
	}
	c.out.Line("%s", c.out.Faint("? lists the commands, Tab completes a word, and Ctrl-D leaves."))
	c.out.Console(node, c.last.Load(), false)
	go c.showDebugging(ctx)
	if a.Simulated {
		go keepPace(ctx, lab)
	}
	return c.readLines(ctx)
}

func (c *conversation) ask(ctx context.Context, request *pb.ConsoleRequest) (*pb.ConsoleResponse, error) {
	request.Node, request.Interactive = c.node, true
	response, err := c.lab.Console(ctx, request)
	if err == nil {
		c.last.Store(response)
	}
	return response, err
}

func (c *conversation) readLines(ctx context.Context) error {
	for {
		_ = c.terminal.SetSize(c.out.Width(), 0) // a terminal that has gone fails the read too
		c.terminal.SetPrompt(c.last.Load().GetPrompt())
		line, err := c.terminal.ReadLine()
		if errors.Is(err, io.EOF) {
			c.terminal.SetPrompt("")
			c.out.Line("")
			return nil
		} else if err != nil {
			return err
		}
		response, err := c.ask(ctx, &pb.ConsoleRequest{Lines: []string{line}})
		if err != nil {
			return err
		}
		c.show(response)
		// A pasted text often has one `exit` too many, and its other lines must not reach the shell.
		if response.GetLoggedOut() && !c.keys.hasMore() {
			return nil
		}
	}
}

func (c *conversation) show(response *pb.ConsoleResponse) {
	for _, reply := range response.GetReplies() {
		c.out.ConsoleReply(c.node, reply, true)
	}
	c.out.Console(c.node, &pb.ConsoleResponse{DebugOutput: response.GetDebugOutput()}, false)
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
			response, _ := c.lab.Console(ctx, &pb.ConsoleRequest{Node: c.node, Interactive: true}) // as in assist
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
