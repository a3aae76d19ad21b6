//go:build linux

package e2e_test

import (
	"errors"
	"io"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/riplab/riplab/controller/internal/testkit"
)

func TestPageCommandsALiveLab(t *testing.T) {
	s := newShell(t)
	b := openBrowser(t, s.serve())
	b.click("[data-lab=five-node]")
	b.awaitText("[data-row='A B']", "BB1")

	b.open("[data-link=A-B]", "Link A – B")
	b.click("[data-action=Fail]")
	b.awaitText("[data-row='A B']", "BD3")
	b.await(`document.querySelector("[data-row='A B'] .changed")`)
	s.run("wait")
	s.expect("trace A B", "A → D → E → B")
	b.open("[data-row='A B']", "D offers 2, plus 1 for the link is 3")

	// The timeline goes back to before the failure.
	b.do(chromedp.KeyEvent(kb.Escape), chromedp.Focus("#scrubber"), chromedp.KeyEvent(kb.Home),
		chromedp.Blur("#scrubber"))
	b.await(`!document.querySelector(".link.broken")`)
	b.do(chromedp.KeyEvent("n"), chromedp.KeyEvent("p"))
	b.awaitText("#condition", "paused at t=0")
	b.do(chromedp.KeyEvent("t"))
	b.awaitText("#condition", "paused at t=5")

	b.open("[data-node=B] .body", "B, a router")
	b.click("[data-rule=poison]")
	testkit.Eventually(t, func() error { return s.says("set", "off on B") })
	b.click("[data-action='Probe A']")
	b.awaitText("#inspector", "B → E → D → A")

	s.run("down")
	b.awaitText("#notice", "The lab has gone away")
	s.run("up five-node")
	b.awaitText("#condition", "running")
	b.awaitText("[data-row='A B']", "BB1")
}

func TestPageCutsCostsStopsAndDrags(t *testing.T) {
	s := newShell(t)
	s.run("up --step")
	s.run("round")
	b := openBrowser(t, s.serve())
	act := func(selector, card, action, status string) {
		b.open(selector, card)
		b.click("[data-action='" + action + "']")
		testkit.Eventually(t, func() error { return s.says("status", status) })
	}
	act("[data-link=B-C]", "Cut silently", "Cut silently", "up, cut")
	b.awaitText("[data-link=B-C]", "cut")
	act("[data-link=B-C]", "Mend", "Mend", `10.1.2.2/24 +1 +up\n`)
	b.open("[data-link=C-E]", "Link C – E")
	b.do(chromedp.SetValue("#inspector input", "7"))
	act("[data-link=C-E]", "Link C – E", "Set cost", `10.1.5.2/24 +7 `)
	act("[data-node=E] .body", "E, a router", "Stop", `E +router .* stopped`)
	b.await(`document.querySelector("[data-node=E].stopped")`)

	b.open("[data-node=A] .body", "A, a router")
	b.click("[data-action=Send]")
	// Slow motion brings the packet back. It is held still, since a slow machine would never catch it.
	evaluate[bool](b, `new MutationObserver(() => document.getAnimations().forEach((motion) => `+
		`motion.pause())).observe(map, {subtree: true, childList: true}); true`)
	testkit.Eventually(t, func() error {
		b.do(chromedp.KeyEvent("s"))
		at := b.middle(".packet")
		b.do(chromedp.MouseClickXY(at[0], at[1]))
		if !evaluate[bool](b, `!inspector.hidden && inspector.textContent.includes(" → ")`) {
			return errors.New("no packet shows its vector; the last card says " + evaluate[string](b,
				"inspector.textContent"))
		}
		return nil
	})

	b.do(chromedp.KeyEvent("n")) // which clears the other packets
	b.await(`!document.querySelector(".packet")`)
	from := b.middle("[data-node=D] .body")
	b.do(chromedp.DragAndDropXY(from[0], from[1], from[0]+60, from[1]+40))
	if to := b.middle("[data-node=D] .body"); math.Hypot(to[0]-from[0]-60, to[1]-from[1]-40) > 3 {
		t.Errorf("dragged from %v to %v", from, to)
	}
	if !evaluate[bool](b, `{ const width = map.viewBox.baseVal.width; `+
		`map.dispatchEvent(new WheelEvent("wheel", {deltaY: -200})); map.viewBox.baseVal.width < width }`) {
		t.Error("the wheel does not zoom")
	}
}

func TestPageCommandsASimulatedLab(t *testing.T) {
	s := newShell(t)
	b := openBrowser(t, s.serve("--runtime sim"))
	b.click("[data-lab=five-node]")
	b.awaitText("#condition", "simulated, running")
	b.awaitText("[data-row='A B']", "BB1")
	b.open("[data-link=A-B]", "Link A – B")
	b.click("[data-action=Fail]")
	b.awaitText("[data-row='A B']", "BD3")
	b.open("[data-row='A B']", "D offers 2, plus 1 for the link is 3")

	// While the page is open, time passes with no command that waits.
	s.run("set timeout=2s update=300ms")
	s.run("link cut A D")
	testkit.Eventually(t, func() error { return s.says("routes A --to D", "∞") })
}

func TestPagePlaysALecture(t *testing.T) {
	b := openBrowser(t, newShell(t).serve())
	b.click("[data-lecture=count-to-infinity]")
	b.awaitText("#narration", "Three routers in a ring")
	b.playToTheEnd()
	b.do(chromedp.KeyEvent(kb.ArrowLeft))
	b.await(`!document.querySelector("[data-action=Next]").disabled`)
}

func TestSavedLectureOpensAloneAndShowsOnlyText(t *testing.T) {
	const markup = `</script><img src=x onerror="console.log(1)">`
	s := newShell(t)
	s.write("mine.lecture", "title "+markup+"\nlinks A-B B-C\nshow A\n@round\n@round\n> "+markup+
		"\nlink down A B\nsend B --lose C\nsend C\nexpect loop A\n")
	s.run("run mine.lecture --html mine.html")
	b := openBrowser(t, "file://"+filepath.Join(s.dir, "mine.html"))
	b.awaitText("#narration", markup)
	b.awaitText("#title", markup)
	evaluate[bool](b, `new MutationObserver(() => { window.sawLost ||= `+
		`document.querySelector(".packet.lost.poison") }).observe(document.body, {subtree: true, childList: `+
		`true}); true`)
	b.playToTheEnd()
	b.awaitText("#verdict", "Loop: B, C")
	b.awaitText("#inspector", "B → C → B → C")
	b.await(`window.sawLost && !document.querySelector("img")`)
	b.open("[data-row='B A']", "C offers 2")
}

func TestPageRefusesStrangersAndFiles(t *testing.T) {
	s := newShell(t)
	s.run("up")
	address := s.serve()
	s.write("secret", "words")
	for want, change := range map[string]func(*http.Request){
		`"paused":false`:    func(*http.Request) {},
		"token is missing":  func(r *http.Request) { r.URL.Path = "/guess/api/lab/Snapshot" },
		"not a name of":     func(r *http.Request) { r.Host = "rebound.example:" + r.URL.Port() },
		"another site":      func(r *http.Request) { r.Header.Set("Origin", "http://127.0.0.1:1") },
		"may not call Exec": func(r *http.Request) { r.URL.Path = strings.Replace(r.URL.Path, "Snapshot", "Exec", 1) },
		"may not set key":   func(r *http.Request) { r.URL.Path = strings.Replace(r.URL.Path, "Snapshot", "Set", 1) },
		"no bundled lecture": func(r *http.Request) {
			r.URL.Path = strings.Replace(r.URL.Path, "lab/Snapshot", "lecture/secret", 1)
		},
		"no bundled lab": func(r *http.Request) {
			r.URL.Path = strings.Replace(r.URL.Path, "lab/Snapshot", "start/secret", 1)
		},
	} {
		request, err := http.NewRequest(http.MethodPost, address+"api/lab/Snapshot",
			strings.NewReader(`{"settings": {"key.1.secret-file": "secret"}}`))
		testkit.Must(t, err)
		change(request)
		response, err := http.DefaultClient.Do(request)
		testkit.Must(t, err)
		body, _ := io.ReadAll(response.Body)
		response.Body.Close()
		if !strings.Contains(string(body), want) {
			t.Errorf("no %q in %.200s", want, body)
		}
	}
}

// TestScreenshots draws the README's picture, and others to look at, into the folder that RIPLAB_SCREENSHOTS names.
func TestScreenshots(t *testing.T) {
	folder := os.Getenv("RIPLAB_SCREENSHOTS")
	if folder == "" {
		t.Skip("RIPLAB_SCREENSHOTS names no folder")
	}
	s := newShell(t)
	b := openBrowser(t, s.serve())
	shoot := func(name string) {
		picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		testkit.Must(t, err)
		testkit.Must(t, os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o600))
	}
	b.click("[data-lecture=count-to-infinity]")
	b.awaitText("#condition", "1 of ")
	b.do(chromedp.KeyEvent(strings.Repeat(kb.ArrowRight, 10)))
	b.await(`document.getAnimations().some((motion) => motion.currentTime > 400)`)
	shoot("lecture")
	s.write("large.clab.yml", s.run("new random 100"))
	for _, lab := range []string{"five-node", "large.clab.yml"} {
		s.run("up " + lab)
		b.do(chromedp.Reload())
		b.awaitText("#condition", "running")
		s.run("link down " + map[bool]string{true: "A B", false: "R1 R2"}[lab == "five-node"])
		b.await(`document.querySelector(".link.broken")`)
		if lab == "five-node" {
			b.click("#theme")
			b.click("[data-node=E] .body")
			b.awaitText("#inspector", "Probe")
		}
		shoot(lab)
		s.run("down")
	}
}
