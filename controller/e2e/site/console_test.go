//go:build linux

package site_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

const terminalOfR1 = "[data-terminal=R1]"

// pasteAt pastes some lines into the console that has the focus.
func pasteAt(b *browser.Tab, text string) {
	quoted, _ := json.Marshal(text)
	// Firefox gives a made-up event no clipboard of ours, so the event is told what it holds.
	browser.Evaluate[bool](b, `{ const event = new Event("paste", {bubbles: true, cancelable: true});
		event.clipboardData = {files: [], getData: () => `+string(quoted)+`};
		document.activeElement.dispatchEvent(event); true }`)
}

// cableTwoLANs draws PC1 - S1 - R1 - R2 - PC2, and starts them.
func cableTwoLANs(b *browser.Tab) {
	goHome(b)
	b.Press("Cable my own")
	b.AwaitText("#condition", "drawing")
	b.Keys("dwaad")
	for _, cable := range [][2]string{{"PC1", "S1"}, {"S1", "R1"}, {"R1", "R2"}, {"R2", "PC2"}, {"PC1", "R2"}} {
		b.Drag(b.Middle("[data-node="+cable[0]+"] .handle"), b.Middle("[data-node="+cable[1]+"] .body"))
	}
	b.AwaitText("#notice", "a PC has only one port")
	b.AwaitText("[data-link=R1-R2]", "Gi0/1")
	b.Press("Start the routers")
	b.AwaitText("[data-link=R1-R2]", "Gi0/1shut")
}

func configureTwoLANs(b *browser.Tab) {
	typeAt(b, "R1", "router rip")
	b.AwaitText(terminalOfR1, "% Invalid input")
	typeLines(b, "R1", "enable", "conf t", "int g0/0", "ip add 192.168.1.1 255.255.255.0")
	b.Keys("no shu", browser.TabKey)
	b.Await(`document.activeElement.value.trim() === "no shutdown"`)
	b.Keys(browser.Enter, "ip ?")
	b.AwaitText(terminalOfR1+" .help", "address")
	b.Keys(browser.Up)
	b.Await(`document.activeElement.value.trim() === "no shutdown"`)
	b.Keys(browser.Down)
	b.AwaitText("[data-link=S1-R1]", "192.168.1.0/24")
	pasteAt(b, "enable secret topsecret\r\ninterface g0/1\r\n ip address 10.0.0.1 255.255.255.252\r\n no shut\r\n"+
		"router rip\r\n version 2\r\n network 10.0.0.0\r\n network 192.168.1.0\r\nend\r\n")
	b.AwaitText("[data-link=R1-R2]", "Gi0/1.1down")
	typeAt(b, "PC1", "ip 192.168.1.10/24 192.168.1.1")
	typeAt(b, "PC2", "ip 192.168.2.10/24")
	typeAt(b, "R2")
	b.Click(".pane:not([hidden]) [data-action='Edit as text']")
	const text = "interface g0/0\n ip address 10.0.0.2 255.255.255.252\n no shutdown\ninterface g0/1\n" +
		" ip address 192.168.2.1 255.255.255.0\n no shutdown\nrouter rip\n version 2\n network 10.0.0.0\n"
	b.Await(`document.getElementById("configuration")?.value.includes("hostname R2")`)
	browser.Evaluate[bool](b, fmt.Sprintf("configuration.value = %q; true", text+" nettwork 192.168.2.0"))
	b.Press("Apply")
	b.AwaitText("#problem", "text:10")
	browser.Evaluate[bool](b, fmt.Sprintf("configuration.value = %q; true", text+" network 192.168.2.0"))
	b.Press("Apply")
	awaitRoute(b, "R1 192.168.2.0/24", "2/R2")
	awaitRoute(b, "R2 192.168.1.0/24", "2/R1")
}

func buildPingAndShare(t *testing.T, b *browser.Tab) {
	cableTwoLANs(b)
	configureTwoLANs(b)
	b.Press("Ping")
	b.Press("Send the ping")
	b.AwaitText("#journey", "✓ There: PC1 → R1 → R2 → PC2")
	b.AwaitText("#journey", "PC2 has no gateway")
	b.AwaitText(".grave", "✕")
	typeAt(b, "PC2", "ip 192.168.2.10/24 192.168.2.1", "ping 192.168.1.10")
	b.AwaitText("#journey", "✓ Back: PC1 → R1 → R2 → PC2")
	typeAt(b, "R2", "enable", "debug ip rip")
	b.Press("Skip 30 s")
	b.AwaitText("[data-terminal=R2]", "192.168.1.0/24 via 0.0.0.0 in 1 hops")
	b.OpenCard("[data-link=R1-R2] .label", "R1 Gi0/1 10.0.0.1/30, up")
	b.Press("The last packet from R1")
	b.AwaitText("#inspector", "RIP version 2, from Gi0/1 to 224.0.0.9")
	b.AwaitText("#entries", "192.168.1.0/2410.0.0.00")
	b.Keys(browser.Escape)
	b.Press("Pause")

	// A reload has every line, and a link all but the secret.
	link := shareLink(b)
	awaitAddress(b)
	b.Reload()
	typeAt(b, "R1")
	b.AwaitText(terminalOfR1, "topsecret")
	b.Go(link)
	typeAt(b, "R1")
	b.AwaitText(terminalOfR1, "network 192.168.1.0")
	awaitRoute(b, "R1 192.168.2.0/24", "2/R2")
	if text := b.Text(terminalOfR1); strings.Contains(text, "topsecret") {
		t.Error("the link has a secret:", text)
	}
	runTypedDownloads(t, b)
	for strings.Contains(b.Text(terminalOfR1), "network") {
		b.Press("Back")
	}
	b.Await(`!document.querySelector("[data-row='R1 192.168.2.0/24']")`)
	// A look at an earlier step replaces nothing.
	typeAt(b, "R1")
	b.Keys("do show ip route", browser.Enter)
	b.AwaitText("#notice", "you have typed more since")
	b.Press("To the last step")
	awaitRoute(b, "R1 192.168.2.0/24", "2/R2")
}

func runTypedDownloads(t *testing.T, b *browser.Tab) {
	folder := t.TempDir()
	b.Press("Share")
	for label, name := range map[string]string{
		"Lab (.clab.yml)": "my_network.clab.yml", "Steps (.lecture)": "my_network.lecture",
	} {
		testkit.Must(t, os.WriteFile(filepath.Join(folder, name), []byte(b.Download(label, name)), 0o600))
	}
	b.Keys(browser.Escape)
	if played := riplab(t, folder, "run", "my_network.lecture"); !strings.Contains(played, "Received = 4") {
		t.Error("on real routers the steps give:", played)
	}
	riplab(t, folder, "up", "my_network.clab.yml")
	defer riplab(t, folder, "down")
	riplab(t, folder, "verify")
}

func TestSlow_ANetworkIsCabledAndTypedAt(t *testing.T) {
	t.Parallel()
	inEachBrowser(t, func(t *testing.T, b *browser.Tab, _ *host) {
		buildPingAndShare(t, b)
		// Another cable loses nothing of what was typed.
		b.Press("Edit")
		b.AwaitText("#condition", "drawing")
		b.Drag(b.Middle("[data-node=R1] .handle"), b.Middle("[data-node=R2] .body"))
		b.Press("Start the routers")
		awaitRoute(b, "R1 192.168.2.0/24", "2/R2")
		b.AwaitText("[data-port='R1 GigabitEthernet0/2']", "shut")
		typeAt(b, "R1", "enable")
		for strings.Contains(b.Text(terminalOfR1), "enable") {
			b.Press("Back")
		}
		b.Press("Drop the later steps")
		typeAt(b, "R1", "show ip route")
		b.AwaitText(terminalOfR1, "R1>show ip route")
	})
}

func TestSlow_ARepairByKeyboardAloneIsHandedIn(t *testing.T) {
	t.Parallel()
	inEachBrowser(t, func(t *testing.T, b *browser.Tab, _ *host) {
		press := func(selector string) {
			tabTo(t, b, selector)
			b.Keys(browser.Enter)
		}
		tabTo(t, b, "#task-number")
		b.Keys("3")
		press("[data-action='Repair a network']")
		b.AwaitText("#narration", "I cannot reach")
		press("[data-action=Check]")
		b.AwaitText("#outcome", "2 of 4 goals met, with 0 hints")
		for _, hint := range []string{"A ping from PC1", "Look at R", "version 2"} {
			press("[data-action=Hint]")
			b.AwaitText("#hints li:last-child", hint)
		}
		for _, router := range []string{"R1", "R2", "R3"} {
			press("[data-node=" + router + "]")
			typeLines(b, router, "en", "show ip route", "version 2", "conf t", "router rip", "version 2")
			b.Keys(browser.Escape)
		}
		press("[data-action=Check]")
		b.AwaitText("#outcome", "Every goal is met, with 3 hints")
		// Neither Edit nor Home loses the work.
		b.Press("Edit")
		b.AwaitText("#notice", "part of the task")
		goHome(b)
		b.Press("Continue")
		b.AwaitText("#hints", "version 2")
		b.Type("#typed", "verify", browser.Enter)
		b.AwaitText("#notice", "give the fault away")
		b.Type("#typed", "show ip route", browser.Enter)
		b.AwaitText("#notice", "go in its console")

		folder := t.TempDir()
		for name, text := range map[string]string{
			"answers.txt": b.Download("Save my answers", "rip_exercise_3_repair.answers"),
			"e.lecture":   riplab(t, folder, "exercise", "--seed", "3", "--kind", "repair"),
		} {
			testkit.Must(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
		}
		marked := riplab(t, folder, "run", "-q", "e.lecture", "--answers", "answers.txt")
		if marked != "e: 1 of 1 question right, with 3 hints\n" {
			t.Error("on real routers:", marked)
		}
	})
}

func TestSlow_AGraphHasTheRoundsOfSolve(t *testing.T) {
	t.Parallel()
	const graph = "u v 2\nu w 5\nu x 1\nv x 2\nv w 3\nx w 3\nx y 1\nw y 1\nw z 5\ny z 2\n"
	folder := t.TempDir()
	testkit.Must(t, os.WriteFile(filepath.Join(folder, "graph.txt"), []byte(graph), 0o600))
	solved := riplab(t, folder, "solve", "graph.txt")
	want := strings.Fields(solved[strings.Index(solved, "Round 0"):strings.Index(solved, "Stable")])
	inEachBrowser(t, func(t *testing.T, b *browser.Tab, _ *host) {
		paste(b, graph)
		b.AwaitText("#stable", regexp.MustCompile(`Round \d changes no route`).FindString(solved))
		b.AwaitText("#algorithm", "textbook")
		shown := browser.Evaluate[string](b, `[...document.querySelectorAll("#tables :is(th, td)")]
			.map((cell) => cell.textContent + (cell.matches(".changed") ? "*" : "")).join(" ")`)
		if diff := cmp.Diff(want, strings.Fields(shown)); diff != "" {
			t.Errorf("-solve +the page:\n%s", diff)
		}
		goHome(b)
		b.Press("I have the neighbours' vectors")
		giveVectors(b)
	})
}

func TestSlow_AQuestionShowsWhatItIsAbout(t *testing.T) {
	t.Parallel()
	b, _ := visit(t, browser.Chromium, browser.Options{})
	b.Choose("#kind", "cure")
	b.Press("Start exercise")
	b.AwaitText("#narration", "fails")
	b.Press("Next")
	b.AwaitText("#quiz", "now loop")
	b.AwaitText(".link.broken", "down")
	b.AwaitText("#verdict", "Loop")
	// No star is left from a hidden step.
	paste(b, "links A-B B-C\n> First.\n@round\n> Second.\nask route A C\nsend B")
	b.AwaitText("#narration", "First")
	b.Press("Next")
	b.AwaitText("#narration", "Second")
	awaitRoute(b, "A B", "1/B")
	b.Await(`!document.querySelector(".changed")`)
}

func TestSlow_PacketsCoverNoNodeAndNoCost(t *testing.T) {
	t.Parallel()
	b, _ := visit(t, browser.Chromium, browser.Options{})
	browser.Evaluate[bool](b, `window.covered = []; window.flown = 0;
		new MutationObserver(() => document.getAnimations().forEach((motion) => {
			flown++;
			for (const part of [0, 0.2, 0.4, 0.6, 0.85]) {
				motion.currentTime = part * motion.effect.getTiming().duration;
				const a = motion.effect.target.querySelector("rect").getBoundingClientRect();
				for (const other of document.querySelectorAll(".node .body, .link .label, .port rect")) {
					const b = other.getBoundingClientRect();
					const meets = a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 &&
						b.top < a.bottom - 1;
					if (meets) covered.push(other.parentNode.textContent);
				}
			}
		})).observe(map, {subtree: true, childList: true}); true`)
	check := func(what string) {
		browser.Evaluate[int](b, "flown = 0")
		b.Keys("r")
		b.Await("flown >= 4")
		if covered := browser.Evaluate[[]string](b, "covered.splice(0)"); len(covered) > 0 {
			t.Errorf("in %s, packets cover %q", what, covered)
		}
	}
	for _, name := range []string{"five-node", "triangle", "abilene", "shared-lan"} {
		pick(b, "[data-lab="+name+"]")
		check(name)
	}
	startTask(b, "Repair a network", "3")
	check("an exercise")
}
