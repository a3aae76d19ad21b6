//go:build linux

package e2e_test

import (
	"bufio"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

// serve starts `riplab ui`, and returns the address that it prints.
func (s shell) serve(flags ...string) string {
	cmd := s.command("ui " + strings.Join(flags, " "))
	cmd.Stderr = os.Stderr // where a crash or a data race is reported
	output, err := cmd.StdoutPipe()
	testkit.Must(s.t, err)
	testkit.Must(s.t, cmd.Start())
	s.t.Cleanup(func() {
		testkit.Must(s.t, cmd.Process.Signal(syscall.SIGINT))
		testkit.Must(s.t, cmd.Wait())
	})
	address, err := bufio.NewReader(output).ReadString('\n')
	testkit.Must(s.t, err)
	return strings.TrimSpace(address)
}

func openBrowser(t *testing.T, address string) *browser.Tab {
	b := browser.Open(t, browser.Chromium, browser.Options{})
	b.Resize(1500, 900)
	return b.Go(address)
}
