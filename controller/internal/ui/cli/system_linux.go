package cli

import (
	"fmt"
	"net"
	"os"
	"os/signal"
	"regexp"
	"strconv"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/course/grade/daemon"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/runtime/box"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// internalCommands are the hidden commands that run riplab as a part of a lab.
func internalCommands() []*cobra.Command {
	return []*cobra.Command{
		{
			Use: instance.ControllerVerb, Hidden: true,
			RunE: func(*cobra.Command, []string) error { return instance.Serve() },
		},
		{Use: box.Verb, Hidden: true, RunE: func(*cobra.Command, []string) error { return box.Serve() }},
		{
			Use: daemon.GraderVerb, Hidden: true,
			RunE: func(*cobra.Command, []string) error { return daemon.ServeGrader() },
		},
		{Use: box.InitVerb, Hidden: true, RunE: serveInit},
		// A cmd that the node inherits arrives as arguments.
		{Use: linux.AgentVerb, Hidden: true, DisableFlagParsing: true,
			RunE: func(cmd *cobra.Command, _ []string) error { return linux.ServeAgent(cmd.Context()) }},
	}
}

var resizeSignals = []os.Signal{syscall.SIGWINCH}

func ignoreBackgroundReads() { signal.Ignore(syscall.SIGTTIN) }

// checkListener fails unless the process behind a socket may be a router.
func checkListener(conn *net.UnixConn, socket string) error {
	listener, err := linux.Peer(conn)
	if err == nil && !mayBeRouter(listener) {
		err = fmt.Errorf("%s is held by process %d of user %d, "+
			"which is not allowed to change routes and so is no router; nothing was sent to it",
			socket, listener.Pid, listener.Uid)
	}
	return err
}

// mayBeRouter admits root, this user, and a user with CAP_NET_ADMIN, such as the one that systemd makes for the router.
func mayBeRouter(peer *unix.Ucred) bool {
	if peer.Uid == 0 || int(peer.Uid) == os.Geteuid() {
		return true
	}
	read := func(process any, name string) string {
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%v/%s", process, name))
		return string(text)
	}
	fields := regexp.MustCompile(`(?s)\nUid:\t\d+\t(\d+).*\nCapEff:\t(\w+)`).FindStringSubmatch(read(peer.Pid,
		"status"))
	if fields == nil || fields[1] != fmt.Sprint(peer.Uid) {
		return false
	}
	capabilities, _ := strconv.ParseUint(fields[2], 16, 64)
	// Anyone has every capability in a user namespace of their own.
	return capabilities&(1<<unix.CAP_NET_ADMIN) != 0 && read(peer.Pid, "uid_map") == read("self", "uid_map")
}
