package lab

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// typeAtFRR gives lines to the vtysh of a real FRR, which stops at the first line that it refuses.
func (l *Lab) typeAtFRR(ctx context.Context, n *fleet.Node, lines []string) (*pb.ConsoleResponse, error) {
	response := &pb.ConsoleResponse{Prompt: n.Name + "# "}
	lines = slices.DeleteFunc(slices.Clone(lines), func(text string) bool { return strings.TrimSpace(text) == "" })
	if len(lines) == 0 {
		return response, nil
	}
	var accepted []string
	run := func(ctx context.Context, _ *pb.Outcome) error {
		start, output := &pb.ExecStart{Command: []string{"vtysh", "--echo"}}, &collectedExec{ctx: ctx}
		for _, text := range lines {
			start.Command = append(start.Command, "-c", text)
		}
		if err := cmp.Or(n.Machine.Exec(start, output), ctx.Err()); err != nil {
			return err
		}
		response.Replies = splitAtEchoes(strings.ToValidUTF8(output.text.String(), "?"), lines)
		last := len(response.GetReplies()) - 1
		if accepted = lines; output.exitCode != 0 {
			accepted, response.Replies[last].Refused = lines[:last], true
		}
		return nil
	}
	if len(l.changingLines(lines)) == 0 {
		return response, run(ctx, nil)
	}
	var err error
	response.Outcome, err = l.act(ctx, action{
		command: "console " + n.Name, patience: noWait, do: run,
		done: func() string { return consoleCommand(n, l.changingLines(accepted)) },
	})
	return response, err
}

// changingLines returns the lines that a script must repeat, with stand-ins for their secrets.
func (l *Lab) changingLines(lines []string) (changing []string) {
	for _, text := range lines {
		gist := ripconf.EssentialLine(text, l.standIns.For)
		if isShow := strings.HasPrefix(gist, "sh") && !strings.HasPrefix(gist, "shu"); gist != "!" && !isShow {
			changing = append(changing, gist)
		}
	}
	return changing
}

// splitAtEchoes returns a reply for each line that vtysh has come to. The first line always has one, which also holds
// what vtysh said before that line.
func splitAtEchoes(output string, lines []string) []*pb.ConsoleReply {
	replies := []*pb.ConsoleReply{{Line: lines[0]}}
	var said strings.Builder
	next := 0
	for row := range strings.Lines(output) {
		prompt, echo, hasPrompt := strings.Cut(row, "# ")
		if next == len(lines) || !hasPrompt || echo != lines[next]+"\n" {
			said.WriteString(row)
			continue
		}
		if next > 0 {
			replies[next-1].Output = said.String()
			replies = append(replies, &pb.ConsoleReply{Line: lines[next]})
			said.Reset()
		}
		replies[next].Prompt = prompt + "# "
		next++
	}
	replies[len(replies)-1].Output = said.String()
	return replies
}
