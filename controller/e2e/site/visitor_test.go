//go:build linux

package site_test

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
)

func inEachBrowser(t *testing.T, run func(t *testing.T, b *browser.Tab, h *host)) {
	for _, program := range []string{browser.Chromium, browser.Firefox} {
		t.Run(program, func(t *testing.T) {
			b, h := visit(t, program, browser.Options{})
			run(t, b, h)
		})
	}
}

// awaitRoute waits for a row, written as "3/D". It lets packets that are in flight arrive.
func awaitRoute(b *browser.Tab, row, want string) {
	b.Await(fmt.Sprintf(`((cells) => cells && cells[2].textContent + "/" + cells[1].textContent)(`+
		`document.querySelector("[data-row='%s']")?.cells) === %q`, row, want))
}

// awaitCell is awaitRoute for the textbook's table of the last round.
func awaitCell(b *browser.Tab, cell, want string) {
	b.Await(fmt.Sprintf(`document.querySelector("[data-cell='%s']")?.textContent === %q`, cell, want))
}

// clock is the lab's time, as the heading has it.
const clock = `Number(/t=(\d+)/.exec(condition.textContent)[1])`

// tablesOf waits for the step to have been played.
func tablesOf(b *browser.Tab) string {
	b.Await("scrubber.value === scrubber.max")
	return browser.Evaluate[string](b, "tables.innerText")
}

// awaitAddress waits for the address to hold what is shown.
func awaitAddress(b *browser.Tab) { b.Await(fmt.Sprintf("location.href === %q", shareLink(b))) }

func shareLink(b *browser.Tab) string {
	b.Press("Share")
	link := b.Text("#link")
	b.Keys(browser.Escape)
	return link
}

func TestSlow_EveryLecturePlays(t *testing.T) {
	t.Parallel()
	inEachBrowser(t, func(t *testing.T, b *browser.Tab, _ *host) {
		for _, name := range labfile.LectureNames() {
			pick(b, "[data-lecture="+name+"]")
			text, _ := labfile.BundledLecture(name)
			b.AwaitText("#title", lecture.Title(text))
			// The notice would list any expectation that the routers in the browser did not meet.
			if steps := b.PlayToTheEnd(); steps < 2 || !browser.Evaluate[bool](b, "notice.hidden") {
				t.Errorf("%s has %d steps; %s", name, steps, browser.Evaluate[string](b, "notice.textContent"))
			}
			if lines := strings.Split(strings.TrimSpace(text.Body), "\n"); strings.HasPrefix(lines[len(lines)-1], ">") {
				b.AwaitText("#narration", strings.TrimPrefix(lines[len(lines)-1], "> "))
			}
		}
	})
}

// drawTriangle draws A, B and Far with the pointer. The direct link from A to Far costs 7.
func drawTriangle(b *browser.Tab) {
	b.Press("Draw it")
	b.AwaitText("#condition", "drawing")
	b.Choose("#profile", "lecture")
	middle := b.Middle("#map")
	spot := func(x, y float64) browser.Point { return browser.Point{middle[0] + x, middle[1] + y} }
	for _, at := range []browser.Point{spot(-200, 100), spot(0, -120), spot(250, -120)} {
		b.Drag(at, at)
	}
	b.Drag(b.Middle("[data-node=A] .handle"), b.Middle("[data-node=B] .body"))
	b.OpenCard("[data-node=C] .body", "Link to")
	b.Press("Remove")
	b.Drag(b.Middle("[data-node=B] .handle"), spot(150, 60))
	b.Drag(b.Middle("[data-node=C] .body"), spot(200, 100))
	b.Drag(b.Middle("[data-node=A] .handle"), b.Middle("[data-node=C] .body"))
	b.OpenCard("[data-node=C] .body", "Link to")
	b.Type("#name", "b", browser.Enter)
	b.AwaitText("#notice", "There is a node b already")
	b.Type("#name", "Far", browser.Enter)
	b.OpenCard("[data-link=A-Far] .label", "Link A – Far")
	b.Type("#cost", "7", browser.Enter)
	b.Press("Remove")
	b.Await(`!document.querySelector("[data-link=A-Far]")`)
	b.Press("Undo")
	b.AwaitText("[data-link=A-Far]", "7")
}

func drawShareAndRunOnRealRouters(t *testing.T, b *browser.Tab) {
	drawTriangle(b)
	b.Press("Start the routers")
	b.Press("Round")
	awaitRoute(b, "A Far", "7/Far")
	b.Press("Round")
	awaitRoute(b, "A Far", "2/B")
	b.Press("Rules")
	b.Click("[data-rule=triggered]")
	b.AwaitText("#command", "set triggered=on")
	b.OpenCard("[data-link=B-Far] .label", "Link B – Far")
	b.Press("Cut silently")
	b.AwaitText("#command", "link cut B Far")
	b.Keys("ttt")
	b.AwaitText("#condition", "t=15")
	b.Press("Run")
	b.Await(clock + " >= 17")
	b.Press("Pause")
	awaitRoute(b, "A Far", "7/Far")
	link := shareLink(b)
	history := func() (all []string) {
		for range 8 {
			all = append(all, b.Text("#condition"), b.Text("#command"), tablesOf(b))
			b.Keys(browser.Left)
		}
		return append(all, browser.Evaluate[string](b,
			`[...document.querySelectorAll(".node")].map((node) => node.getAttribute("transform")).join()`))
	}
	before := history()
	b.Go(link)
	b.AwaitText("#condition", "9 of 9")
	if diff := cmp.Diff(before, history()); diff != "" {
		t.Errorf("-as it was shared +as it opens:\n%s", diff)
	}
	b.Keys(strings.Repeat(browser.Right, 8))
	b.Press("Share")
	folder := t.TempDir()
	for label, name := range map[string]string{
		"Lab (.clab.yml)": "my_network.clab.yml", "Steps (.lecture)": "my_network.lecture",
		"Picture (.svg)": "network.svg",
	} {
		testkit.Must(t, os.WriteFile(filepath.Join(folder, name), []byte(b.Download(label, name)), 0o600))
	}
	b.Keys(browser.Escape)
	runDownloads(t, folder)
}

func runDownloads(t *testing.T, folder string) {
	expect := func(got string, wants ...string) {
		t.Helper()
		for _, want := range wants {
			if !regexp.MustCompile(want).MatchString(got) {
				t.Errorf("no %q in:\n%s", want, got)
			}
		}
	}
	expect(riplab(t, folder, "run", "my_network.lecture", "--runtime", "netns", "-f", "csv"),
		`expect table A B=1/B Far=7/Far,true`, `expect table B A=1/A Far=8/A,true`)
	riplab(t, folder, "up", "my_network.clab.yml", "--runtime", "netns")
	defer riplab(t, folder, "down")
	expect(riplab(t, folder, "verify")+riplab(t, folder, "trace", "A", "Far"), "Verified", "A → B → Far")
	picture, err := os.ReadFile(filepath.Join(folder, "network.svg"))
	var drawn struct {
		Texts []string `xml:"g>g>g>text"`
	}
	testkit.Must(t, errors.Join(err, xml.Unmarshal(picture, &drawn)))
	expect(strings.Join(drawn.Texts, " "), "✕ cut", "Far 7")
}

func TestSlow_ADrawingIsSharedAndRunsOnRealRouters(t *testing.T) {
	t.Parallel()
	inEachBrowser(t, func(t *testing.T, b *browser.Tab, h *host) {
		h.unpacks.Store(true)
		drawShareAndRunOnRealRouters(t, b)
	})
}

func TestSlow_TheSameUnderRiplabUI(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	ui := exec.Command("riplab", "ui")
	ui.Env = append(os.Environ(), "RIPLAB_STATE_DIR="+filepath.Join(folder, "state"))
	ui.Stderr = os.Stderr // where a crash is reported
	output, err := ui.StdoutPipe()
	testkit.Must(t, errors.Join(err, ui.Start()))
	t.Cleanup(func() {
		testkit.Must(t, errors.Join(ui.Process.Signal(os.Interrupt), ui.Wait()))
		if left := riplab(t, folder, "status"); !strings.Contains(left, "No lab is up") {
			t.Error(left)
		}
	})
	address, err := bufio.NewReader(output).ReadString('\n')
	testkit.Must(t, err)
	b := browser.Open(t, browser.Chromium, browser.Options{}).Go(strings.TrimSpace(address))
	drawShareAndRunOnRealRouters(t, b)
	if labs := riplab(t, folder, "status"); !strings.Contains(labs, "netns") {
		t.Errorf("the drawing is not on real routers:\n%s", labs)
	}
	// The page's own lab does not stand in the way of one from a shell.
	riplab(t, folder, "up", "line")
	riplab(t, folder, "verify")
	riplab(t, folder, "down", "--all")
	b.OpenCard("[data-row='A Far']", "Why A has Far = 7/Far")
	leaveALectureAndAnswer(t, b)
	cableTwoLANs(b)
	configureTwoLANs(b)
}

func leaveALectureAndAnswer(t *testing.T, b *browser.Tab) {
	pick(b, "[data-lecture=count-to-infinity]")
	b.Keys(browser.Right)
	b.AwaitText("#narration", "The link to A fails")
	// In the script R1 misses this message, and the count begins.
	b.Type("#typed", "send R3", browser.Enter)
	b.AwaitText("#narration", "You have left the script")
	awaitRoute(b, "R1 A", "∞/–")
	b.OpenCard("[data-row='R1 A']", "Distance table of R1")
	b.AwaitText("#inspector", "the next hop R3 offers ∞")
	b.Type("#typed", "send R9", browser.Enter)
	b.AwaitText("#notice", "R9")
	b.Press("Back to the script")
	b.Keys(browser.Right, browser.Right)
	awaitRoute(b, "R1 A", "2/R3")
	b.OpenCard("[data-row='R1 A']", "Why R1 has A = 2/R3")
	b.Type("#quiz input", "3")
	b.Choose("#quiz select", "R1")
	b.Press("Next")
	b.AwaitText("#quiz", "✓ Question 1 is right: 3/R1")
	if text := b.Text("#happened"); !strings.Contains(text, "R1 tells R2") {
		t.Error("what happened:", text)
	}
	// The answer outlasts a visit to the editor, however short.
	awaitAddress(b)
	b.Press("Edit")
	b.AwaitText("#condition", "drawing")
	browser.Evaluate[bool](b, "history.back(); true")
	b.AwaitText("#quiz", "✓ Question 1 is right: 3/R1")
}

func TestSlow_AVisitor(t *testing.T) {
	t.Parallel()
	b, h := visit(t, browser.Chromium, browser.Options{})
	b.Await(`navigator.serviceWorker.ready.then(() => (window.isStored = true)) && window.isStored`)
	if sent := h.sent.Load(); sent > 6_000_000 {
		t.Errorf("a first visit downloads %d bytes", sent)
	}
	// All that follows is offline, reloading too.
	h.Close()
	b.Go(h.address)
	pick(b, runningNetwork)
	b.OpenCard("[data-link=A-B] .label", "Link A – B")
	b.Press("Fail")
	awaitRoute(b, "A B", "3/D")
	b.AwaitText("#condition", "running")
	leaveALectureAndAnswer(t, b)
	huntForALoop(b)
	answerAnExercise(t, b)
	stopALongStep(b)
}

func huntForALoop(b *browser.Tab) {
	paste(b, "X Y 1\nY Z 1\n")
	b.AwaitText("#notice", "3 nodes")
	b.Press("Find a loop")
	b.AwaitText("#notice", "loop among")
	b.PlayToTheEnd()
	b.AwaitText("#verdict", "Loop: ")
	b.Press("Rules")
	b.Choose("[data-rule=split-horizon]", "poison")
	b.AwaitText("#command", "set split-horizon=poison")
	b.Press("Find a loop")
	b.AwaitText("#notice", "No loop and no count to infinity")
}

func answerAnExercise(t *testing.T, b *browser.Tab) {
	key := riplab(t, t.TempDir(), "exercise", "--seed", "7", "--kind", "vector", "--key")
	goHome(b)
	b.Type("#exercise", "7")
	b.Choose("#kind", "vector")
	b.Press("Start exercise")
	b.AwaitText("#title", "exercise 7 vector")
	b.PlayToTheEnd()
	b.AwaitText("#score", "0 of ")
	answers := regexp.MustCompile(`(?m)^\d+: (.*)$`).FindAllStringSubmatch(key, -1)
	b.AwaitText("#quiz", "The answer is "+answers[len(answers)-1][1])
}

func stopALongStep(b *browser.Tab) {
	pick(b, "[data-lab=abilene]")
	b.Type("#typed", "round --count 100000", browser.Enter)
	b.Click("#stop")
	b.AwaitText("#notice", "Stopped")
	b.Press("Skip 5 s")
	b.AwaitText("#condition", "2 of 2, your own, t=5")
}
