package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

type directive = cobra.ShellCompDirective

// addCompletions offers what a command's usage line asks for. Where the offers cannot be found, there are none.
func (a *app) addCompletions(cmd *cobra.Command) {
	usage := strings.Fields(strings.NewReplacer("[", "", "]", "", "...", "").Replace(cmd.Use))[1:]
	switch {
	case cmd.Name() == "run":
		cmd.ValidArgsFunction = cobra.FixedCompletions(labfile.LectureNames(), cobra.ShellCompDirectiveDefault)
	case cmd.Name() == "set" && slices.Contains(usage, "KEY=VALUE"):
		cmd.ValidArgsFunction = a.completeSettings
	case slices.Contains(usage, "NODE") || slices.Contains(usage, "A"):
		cmd.ValidArgsFunction = a.completeNodes
	case slices.Contains(usage, "FILE|NAME"):
		cmd.ValidArgsFunction = completeLabs
	}
	for flag, complete := range map[string]cobra.CompletionFunc{
		"topo": completeLabs, "to": a.completeNodes, "lose": a.completeNodes,
		"runtime": cobra.FixedCompletions(runtime.Names(), cobra.ShellCompDirectiveNoFileComp),
		"format": func(cmd *cobra.Command, _ []string, _ string) ([]string, directive) {
			return command.FormatsOf(cmd), cobra.ShellCompDirectiveNoFileComp
		},
	} {
		_ = cmd.RegisterFlagCompletionFunc(flag, complete) // fails for the flags that it lacks
	}
	for _, child := range cmd.Commands() {
		a.addCompletions(child)
	}
}

func completeLabs(cmd *cobra.Command, _ []string, _ string) ([]string, directive) {
	if cmd.Name() == "up" || cmd.Name() == "validate" {
		return labfile.LabNames(), cobra.ShellCompDirectiveDefault
	}
	running, _ := instance.List()
	return names(running), cobra.ShellCompDirectiveDefault
}

func (a *app) completeNodes(cmd *cobra.Command, _ []string, _ string) ([]string, directive) {
	var nodes []string
	if lab, err := a.client(cmd.Context()); err == nil {
		ctx, cancel := context.WithTimeout(cmd.Context(), time.Second)
		defer cancel()
		now, _ := lab.GetStatus(ctx, &pb.GetStatusRequest{})
		for _, n := range now.GetNodes() {
			nodes = append(nodes, n.GetName())
		}
	}
	return nodes, cobra.ShellCompDirectiveNoFileComp
}

func (a *app) completeSettings(cmd *cobra.Command, args []string, typed string) ([]string, directive) {
	offers, how := a.completeNodes(cmd, args, typed)
	for _, setting := range config.Describe() {
		if setting.Choices == nil {
			offers = append(offers, setting.Name+"=\t"+setting.Help)
		}
		for _, choice := range setting.Choices {
			offers = append(offers, setting.Name+"="+choice+"\t"+setting.Help)
		}
	}
	return offers, how
}
