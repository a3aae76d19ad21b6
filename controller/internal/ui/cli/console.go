package cli

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// openConsole serves `console NODE` with no -c. The lines come from a person at a terminal, or from standard input.
func (a *app) openConsole(ctx context.Context, lab pb.LabClient, node string) error {
	if !term.IsTerminal(int(os.Stdin.Fd())) || !a.Out.Terminal || a.Format == "json" {
		text, err := readCommands("standard input", os.Stdin)
		if err != nil {
			return err
		}
		return a.typeTexts(ctx, lab, node, text)
	}
	now, _ := lab.GetStatus(ctx, &pb.GetStatusRequest{}) // a node's own vtysh may not ask this
	if slices.ContainsFunc(now.GetNodes(), func(n *pb.Node) bool {
		return strings.EqualFold(n.GetName(), node) && n.GetRole() == string(topology.FRR)
	}) {
		return a.execIn(ctx, lab, node, []string{"vtysh"})
	}
	return a.converse(ctx, lab, node)
}

func readCommands(name string, input io.Reader) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(input, ripconf.MaxFileSize+1))
	if err != nil {
		return "", err
	} else if len(raw) > ripconf.MaxFileSize {
		return "", textfile.Problems{{File: name, Message: "a console takes at most 1 MiB at once"}}
	}
	return textfile.Decode(name, raw)
}

func (a *app) typeTexts(ctx context.Context, lab pb.LabClient, node string, texts ...string) error {
	result, err := command.ConsoleRequest(node, texts...).Send(ctx, lab)
	if err != nil {
		return err
	}
	return command.Verdict(!result.Failed, result.Print(&a.Output))
}
