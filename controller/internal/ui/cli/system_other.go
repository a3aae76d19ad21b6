//go:build !linux

package cli

import (
	"errors"
	"net"
	"os"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/lab/instance"
)

// internalCommands are the hidden commands that run riplab as a part of a lab.
func internalCommands() []*cobra.Command {
	serve := func(*cobra.Command, []string) error { return instance.Serve() }
	return []*cobra.Command{{Use: instance.ControllerVerb, Hidden: true, RunE: serve}}
}

// vtyshCommand is nil, since no lab here has a node that could run it.
func (*app) vtyshCommand() *cobra.Command { return nil }

// These serve `exec`, which a simulated lab refuses.
var resizeSignals []os.Signal

func ignoreBackgroundReads() {}

func checkListener(*net.UnixConn, string) error {
	return errors.New("riplab-router runs only on Linux; reach one from here with --address")
}
