package console

import (
	"context"
	"slices"
	"strings"

	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// Replace gives the node a whole configuration in place of the one in force. It reads the lines as a file is read.
// If any line is wrong, nothing changes.
func (call *Call) Replace(ctx context.Context, lines []string) (*pb.ConsoleReply, error) {
	call.mu.Lock()
	defer call.mu.Unlock()
	if !call.MayChange {
		return nil, ErrChanges
	}
	reply := &pb.ConsoleReply{Prompt: call.session.Prompt(), Line: ripconf.ReplaceCommand}
	file := ripconf.File{Name: "text", Text: strings.Join(lines, "\n") + "\n"}
	next := call.node.ReadDevice(file)
	var notes []string
	err := call.checkReplacement(next, lines)
	if err == nil {
		notes, err = call.apply(ctx, next)
	}
	if rpcerr.IsMistake(err) {
		reply.Output, reply.Refused = "% "+status.Convert(err).Message()+"\n", true
		return reply, nil
	} else if err != nil {
		return nil, err
	}
	for _, skipped := range next.Warnings {
		notes = append(notes, "% Warning: "+skipped.String())
	}
	reply.Output = strings.Join(append(notes, "The configuration has been replaced.\n"), "\n")
	call.session = newSession(call.node, next).Finding(call.session.FindsMode)
	essentials := strings.Split(ripconf.Essentials(file, call.StandIn).Text, "\n")
	essentials = slices.DeleteFunc(essentials, func(line string) bool { return line == "" })
	call.Replay, call.isUnsettled = slices.Concat([]string{ripconf.ReplaceCommand}, essentials, []string{"!"}), true
	return reply, nil
}

func (c *console) checkReplacement(next *ripconf.Device, lines []string) error {
	switch {
	case len(lines) == 0:
		return rpcerr.Invalidf("the new configuration must follow this line in the same command, as in: "+
			`riplab console %s -c %q -c "$(cat FILE)"`, c.node.Name, ripconf.ReplaceCommand)
	case next.Err() != nil:
		return rpcerr.Invalid(next.Err())
	case c.session.IsHost && !next.IsHost():
		return rpcerr.Invalidf("%s is a host; write a line such as `ip 10.0.0.5/24 10.0.0.1`", c.node.Name)
	case !c.session.IsHost && next.IsHost():
		return rpcerr.Invalidf("%s is a router, and this configures a host", c.node.Name)
	}
	return nil
}
