//go:build linux

package e2e_test

import (
	"errors"
	"io"
	"math"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

func TestSlow_PageCommandsALiveLab(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	b := openBrowser(t, s.serve())
	b.Click("[data-lab=five-node]")
	b.AwaitText("[data-row='A B']", "BB1")

	b.OpenCard("[data-link=A-B]", "Link A – B")
	b.Click("[data-action=Fail]")
	b.AwaitText("[data-row='A B']", "BD3")
	b.Await(`document.querySelector("[data-row='A B'] .changed")`)
	s.run("wait")
	s.expect("trace A B", "A → D → E → B")
	b.OpenCard("[data-row='A B']", "D offers 2, plus 1 for the link is 3")

	// The timeline goes back to before the failure.
	b.Keys(browser.Escape)
	b.Press("More")
	browser.Evaluate[bool](b, "scrubber.focus(); true")
	b.Keys(browser.Home)
	browser.Evaluate[bool](b, "scrubber.blur(); true")
	b.Await(`!document.querySelector(".link.broken")`)
	b.Keys("np")
	b.AwaitText("#condition", "paused at t=0")
	b.Keys("t")
	b.AwaitText("#condition", "paused at t=5")

	b.OpenCard("[data-node=B] .body", "B, a router")
	b.Click("[data-rule=poison]")
	testkit.Eventually(t, func() error { return s.says("set", "off on B") })
	b.Click("[data-action='Probe A']")
	b.AwaitText("#journey", "B → E → D → A")

	b.OpenCard("[data-node=A] .body", "A, a router")
	b.Press("Console")
	b.Keys("enable", browser.Enter, "debug ip rip", browser.Enter, "ping B", browser.Enter)
	b.AwaitText("#journey", "Back: B → E → D → A")
	s.run("send D")
	b.AwaitText("[data-terminal=A]", "RIP: received v2 update")

	s.run("down")
	b.AwaitText("#notice", "The lab has gone away")
	s.run("up five-node")
	b.AwaitText("#condition", "running")
	b.AwaitText("[data-row='A B']", "BB1")
}

func TestSlow_PageShowsBothFamilies(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("up five-node families=both")
	b := openBrowser(t, s.serve())
	b.AwaitText("[data-row='A B/v6']", "B/v6B1")
	s.run("link down A B")
	b.AwaitText("[data-row='A B/v6']", "B/v6D3")
	b.OpenCard("[data-row='A B/v6']", "D offers 2, plus 1 for the link is 3")
	b.Keys(browser.Escape)
	b.Choose("#destination", "B/v6")
	b.OpenCard("[data-node=A] .body", "A, a router")
	b.Click("[data-action='Probe B/v6']")
	b.AwaitText("#journey", "A → D → E → B")
}

func TestSlow_PageCutsCostsStopsAndDrags(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("up --step")
	s.run("round")
	b := openBrowser(t, s.serve())
	act := func(selector, card, action, status string) {
		b.OpenCard(selector, card)
		b.Click("[data-action='" + action + "']")
		testkit.Eventually(t, func() error { return s.says("status", status) })
	}
	act("[data-link=B-C]", "Cut silently", "Cut silently", "up, cut")
	b.AwaitText("[data-link=B-C]", "cut")
	act("[data-link=B-C]", "Mend", "Mend", `10.1.2.2/24 +1 +up\n`)
	b.OpenCard("[data-link=C-E]", "Link C – E")
	b.Type("#inspector input", "7")
	act("[data-link=C-E]", "Link C – E", "Set cost", `10.1.5.2/24 +7 `)
	act("[data-node=E] .body", "E, a router", "Stop", `E +router .* stopped`)
	b.Await(`document.querySelector("[data-node=E].stopped")`)

	b.OpenCard("[data-node=A] .body", "A, a router")
	b.Click("[data-action=Send]")
	// A packet that came later than "n" below would be held for ever.
	b.AwaitText("#happened", "A tells B")
	b.AwaitText("#happened", "A tells D")
	// Slow motion brings the packet back. It is held still, since a slow machine would never catch it.
	browser.Evaluate[bool](b, `new MutationObserver(() => document.getAnimations().forEach((motion) => `+
		`motion.pause())).observe(map, {subtree: true, childList: true}); true`)
	testkit.Eventually(t, func() error {
		b.Keys("s")
		at := b.Middle(".packet")
		b.Drag(at, at)
		if !browser.Evaluate[bool](b, `!inspector.hidden && inspector.textContent.includes(" → ")`) {
			return errors.New("no packet shows its vector; the last card says " + browser.Evaluate[string](b,
				"inspector.textContent"))
		}
		return nil
	})

	b.Keys("n") // which clears the other packets
	b.Await(`!document.querySelector(".packet")`)
	from := b.Middle("[data-node=D] .body")
	b.Drag(from, browser.Point{from[0] + 60, from[1] + 40})
	if to := b.Middle("[data-node=D] .body"); math.Hypot(to[0]-from[0]-60, to[1]-from[1]-40) > 3 {
		t.Errorf("dragged from %v to %v", from, to)
	}
	if !browser.Evaluate[bool](b, `{ const width = map.viewBox.baseVal.width; `+
		`map.dispatchEvent(new WheelEvent("wheel", {deltaY: -200})); map.viewBox.baseVal.width < width }`) {
		t.Error("the wheel does not zoom")
	}
}

func TestSlow_PageCommandsASimulatedLab(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	b := openBrowser(t, s.serve("--runtime sim"))
	b.Click("[data-lab=five-node]")
	b.AwaitText("#condition", "simulated, running")
	b.AwaitText("[data-row='A B']", "BB1")
	b.OpenCard("[data-link=A-B]", "Link A – B")
	b.Click("[data-action=Fail]")
	b.AwaitText("[data-row='A B']", "BD3")
	b.OpenCard("[data-row='A B']", "D offers 2, plus 1 for the link is 3")

	// While the page is open, time passes with no command that waits.
	s.run("set timeout=2s update=300ms")
	s.run("link cut A D")
	testkit.Eventually(t, func() error { return s.says("routes A --to D", "∞") })
}

func TestSlow_PagePlaysALecture(t *testing.T) {
	t.Parallel()
	b := openBrowser(t, newShell(t).serve())
	b.Click("[data-lecture=count-to-infinity]")
	b.AwaitText("#narration", "Three routers in a ring")
	b.PlayToTheEnd()
	b.Keys(browser.Left)
	b.Await(`!document.querySelector("[data-action=Next]").disabled`)
}

func TestSlow_SavedLectureOpensAloneAndShowsOnlyText(t *testing.T) {
	t.Parallel()
	const markup = `</script><img src=x onerror="console.log(1)">`
	s := newShell(t)
	s.write("mine.lecture", "title "+markup+"\nlinks A-B B-C\nshow A\n@round\n@round\n> "+markup+
		"\nlink down A B\nsend B --lose C\nsend C\nexpect loop A\n")
	s.run("run mine.lecture --html mine.html")
	b := openBrowser(t, "file://"+filepath.Join(s.dir, "mine.html"))
	b.AwaitText("#narration", markup)
	b.AwaitText("#title", markup)
	browser.Evaluate[bool](b, `new MutationObserver(() => { window.sawLost ||= `+
		`document.querySelector(".packet.lost.poison") }).observe(document.body, {subtree: true, childList: `+
		`true}); true`)
	b.PlayToTheEnd()
	b.AwaitText("#verdict", "Loop: B, C")
	b.AwaitText("#journey", "B → C → B → C")
	b.Await(`window.sawLost && !document.querySelector("img")`)
	b.OpenCard("[data-row='B A']", "C offers 2")
}

func TestPageRefusesStrangersAndFiles(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("up")
	address := s.serve()
	s.write("secret", "words")
	const naming = "key.1.secret-file=secret"
	calls := func(path, body string) func(*http.Request) {
		return func(r *http.Request) {
			r.URL.Path = strings.Replace(r.URL.Path, "lab/Snapshot", path, 1)
			r.Body, r.ContentLength = io.NopCloser(strings.NewReader(body)), int64(len(body))
		}
	}
	for want, change := range map[string]func(*http.Request){
		`"name":"five-node"`:                 func(*http.Request) {},
		"token is missing":                   func(r *http.Request) { r.URL.Path = "/guess/api/lab/Snapshot" },
		"not a name of":                      func(r *http.Request) { r.Host = "rebound.example:" + r.URL.Port() },
		"another site":                       func(r *http.Request) { r.Header.Set("Origin", "http://127.0.0.1:1") },
		"may not call Exec":                  calls("lab/Exec", "{}"),
		`unknown command \"exec\"`:           calls("lab/Do", `{"line": "exec A -- true"}`),
		"may not set key.1.secret-file here": calls("lab/Set", `{"settings": {"key.1.secret-file": "secret"}}`),
		`may not set key.1.secret-file"`:     calls("lab/Do", `{"line": "set `+naming+`"}`),
		"give the secret itself":             calls("play", `{"story": {"script": "lab line `+naming+`"}}`),
		"no file can be read here; write":    calls("play", `{"story": {"script": "lab ./secret"}}`),
		"no bundled lecture":                 calls("lecture", `{"name": "secret"}`),
		"no bundled lab":                     calls("start/secret", ""),
	} {
		request, err := http.NewRequest(http.MethodPost, address+"api/lab/Snapshot", nil)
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
