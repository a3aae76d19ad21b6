//go:build linux

package e2e_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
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

func TestARepairInATerminalIsCheckedHintedAndHandedIn(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("mine.lecture", s.run("exercise --seed 3 --kind repair"))
	s.write("mine.answers", "last week's")
	user := s.inTerminal(t, "run mine.lecture")
	user.after("", "R1>")
	user.after("check\r", "✗ Every PC reaches")
	user.after("hint\r", "Hint 1. A ping from PC1")
	user.after("hint\r", "Hint 2. Look at R")
	for _, router := range []string{"R1", "R2", "R3"} {
		user.after(strings.ToLower(router)+"\renable\r", router+"#")
		user.after("conf t\rrouter rip\rvresio 2\rversion 2\rend\rexit\r", router+">")
	}
	testkit.Eventually(t, func() error {
		if shown := user.after("PC1\rping PC2\r", "Lost = "); !strings.Contains(shown, "Received = 4") {
			return errors.New(shown)
		}
		return nil
	})
	user.after("check\r", "✓ Every PC reaches")
	user.after("done\r", "Your answers are in mine-2.answers")
	user.after("", "1 of 1 question right, with 2 hints")
	s.expect("run -q mine.lecture --answers mine-2.answers", "1 of 1 question right, with 2 hints")
}
