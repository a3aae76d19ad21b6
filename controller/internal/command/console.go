package command

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func consoleCommand(handle Handler) *cobra.Command {
	var lines []string
	var isInteractive bool
	cmd := &cobra.Command{
		Use: "console NODE", Short: "Type at a router's or a host's command line, as in IOS or FRR",
		Args: Between(1, 1),
		Example: `  riplab console R1
  riplab console R1 -c "router rip" -c "version 2"
  riplab console R1 < commands.txt`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if isInteractive && len(lines) == 0 {
				return errors.New("--interactive goes with -c; at a terminal, `console NODE` alone is interactive")
			}
			request := ConsoleRequest(args[0], lines...)
			request.Message.(*pb.ConsoleRequest).Interactive = isInteractive
			return handle(cmd, request)
		},
	}
	cmd.Flags().StringArrayVarP(&lines, "command", "c", nil, "type this `LINE`, and print no prompt; may be repeated")
	cmd.Flags().BoolVarP(&isInteractive, "interactive", "i", false,
		"take each -c as a person's: it must suit the node's mode, and a refused line is no failure")
	return WithFormats(cmd, "table", "json")
}

// ConsoleRequest types some texts at a node. A text may have several lines. The result has failed if one was refused,
// unless the request is made interactive.
func ConsoleRequest(node string, texts ...string) *Request {
	request := &pb.ConsoleRequest{Node: node}
	for _, text := range texts {
		request.Lines = append(request.Lines, strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")...)
	}
	return newRequest(Changes|Configures|Types, pb.LabClient.Console, request,
		func(response *pb.ConsoleResponse) Result {
			isRefused := slices.ContainsFunc(response.GetReplies(), (*pb.ConsoleReply).GetRefused)
			return shown(response, response.GetReplies(),
				func(out *render.Printer) { out.Console(node, response, request.GetInteractive()) }).
				failedUnless(!isRefused || request.GetInteractive())
		})
}
