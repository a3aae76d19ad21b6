//go:build linux

package e2e_test

import (
	"io"
	"strings"
	"testing"
)

func TestAConsoleInATerminalFeelsLikeTheDevice(t *testing.T) {
	t.Parallel()
	for _, runtime := range []string{"netns", "sim"} {
		s := newShell(t)
		s.run("up blank update=1s --runtime " + runtime)
		user := s.inTerminal(t, "console R1")
		user.after("", "R1>")
		user.after("conf t\r", "\n   ^\r\n% Invalid input") // it needs `enable`
		user.after("en\r", "R1#")
		user.after("conf\t", "configure ")
		user.after("\r", "R1(config)#")
		user.after("router r\t\r", "R1(config-router)#")
		user.after("net?", "network  Run RIP")
		user.after(" 10.0.0.0\r", "R1(config-router)#")
		user.after("int lo0\rip address 192.0.2.1 255.255.255.0\rrouter rip\rnetwork 192.0.2.0\r", "R1(config-router)#")
		user.after("int g0/1\rip address 10.0.0.1 255.0.0.0\rno shut\r\x1a", "R1#")
		user.after("sh ip int br\r", "10.0.0.1")
		user.after("\x1b[A\r", "10.0.0.1") // the line before, from the history
		user.after("nonsense\x03", "R1#")

		// Debugging output comes with no key pressed.
		if output, err := typeAt(s, "R2", "int g0/0", "no shutdown"); err != nil {
			t.Fatal(output)
		}
		user.after("debug ip rip\r", "debugging is on")
		user.after("", "RIP: sending v1 ")

		// The rest of a paste never reaches the shell.
		user.after("u all\rexit\rshow cdp neighbors\r", "Port ID")
		user.after("exit\r", "exit")
		if rest, _ := io.ReadAll(user.file); strings.Contains(string(rest), "R1>") {
			t.Errorf("the console goes on: %q", rest)
		}
	}
}
