//go:build linux

package site_test

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit/browser"
	"github.com/riplab/riplab/controller/internal/labfile"
)

// overlaps lists the tables, nodes and labels that cover each other, and the links that pass through a node.
const overlaps = `{
	const found = [];
	const all = (selector) => [...document.querySelectorAll(selector)];
	const name = (element) => element.closest("g, table").textContent.slice(0, 20);
	const meet = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
	const parts = [...all(".node .body, .link .label, .port rect"), ...all("#tables table")];
	parts.forEach((a, i) => parts.slice(0, i).forEach((b) => {
		// A table that is scrolled out of sight covers nothing.
		const isApart = (a.tagName === "TABLE") !== (b.tagName === "TABLE") && !meet(...[tables, map].map(boxOf));
		if (!isApart && meet(boxOf(a), boxOf(b))) found.push(name(a) + " covers " + name(b));
	}));
	function boxOf(element) { return element.getBoundingClientRect(); }
	for (const cell of all("#tables td")) {
		if (boxOf(cell).right > boxOf(cell.closest("table")).right) found.push(name(cell) + " spills");
	}
	for (const wire of all(".wire")) {
		for (let at = 0; at < wire.getTotalLength(); at += 4) {
			const point = wire.getPointAtLength(at).matrixTransform(wire.getScreenCTM());
			const spot = {left: point.x, right: point.x, top: point.y, bottom: point.y};
			const ends = wire.parentNode.dataset.link.split("-");
			for (const body of all(".node .body").filter((body) => meet(boxOf(body), spot))) {
				if (!ends.includes(body.parentNode.dataset.node)) found.push(ends + " crosses " + name(body));
			}
		}
	}
	for (const inner of all("#story *")) {
		if (/auto|scroll/.test(getComputedStyle(inner).overflowY)) found.push(inner.id + " scrolls inside the story");
	}
	if (all("#tables table").some((table) => boxOf(table).right > boxOf(story).right)) found.push("a table is cut off");
	if (document.documentElement.scrollWidth > innerWidth) found.push("the page scrolls sideways");
	[...new Set(found)] }`

func TestSlow_NothingOverlaps(t *testing.T) {
	t.Parallel()
	b, _ := visit(t, browser.Chromium, browser.Options{})
	check := func(what string) {
		for _, size := range [][2]int{{390, 844}, {1920, 1080}, {1280, 720}} {
			b.Resize(size[0], size[1])
			if found := browser.Evaluate[[]string](b, overlaps); len(found) > 0 {
				t.Errorf("%s at %v: %s", what, size, strings.Join(found, "; "))
			}
		}
	}
	check("the home page")
	for _, seed := range []string{"1", "3", "4", "9"} {
		for _, action := range []string{"Repair a network", "Configure a network"} {
			startTask(b, action, seed)
			check(action + " " + seed)
		}
	}
	for _, name := range slices.DeleteFunc(labfile.LabNames(), func(name string) bool { return name == "mixed" }) {
		pick(b, "[data-lab="+name+"]")
		check(name)
	}
	for _, shape := range []string{"random 15", "random 15 --seed 2", "grid 3x5", "ring 15", "mesh 6", "mesh 9"} {
		paste(b, riplab(t, t.TempDir(), strings.Fields("new "+shape)...))
		b.AwaitText("#condition", "drawing")
		b.Press("Start the routers")
		b.Press("Round")
		b.AwaitText("#condition", "2 of 2")
		check(shape)
	}
	b.Drag(b.Middle("[data-node=R1] .body"), b.Middle("[data-node=R2] .body"))
	if found := browser.Evaluate[[]string](b, overlaps); len(found) == 0 {
		t.Error("the check does not see one node on another")
	}
}

func TestSlow_ALargeNetwork(t *testing.T) {
	t.Parallel()
	b, _ := visit(t, browser.Chromium, browser.Options{})
	paste(b, riplab(t, t.TempDir(), "new", "ring", "101", "--name", "campus"))
	b.AwaitText("#problem", "campus is too large for a browser's tab: it has 101 nodes")
	b.Keys(browser.Escape)
	paste(b, riplab(t, t.TempDir(), "new", "ring", "16"))
	b.Press("Start the routers")
	b.Press("Round")
	b.Press("Round")
	awaitRoute(b, "R3 R1", "2/R2")
	b.Await(`document.querySelectorAll("table").length === 1`)
	b.OpenCard("[data-node=R8] .body", "R8, a router")
	awaitRoute(b, "R8 R10", "2/R9")
	b.Press("Make destination")
	awaitRoute(b, "R6 R8", "2/R7")
	b.AwaitText("#condition", "3 of 3")
	paste(b, "links R1 R2 R3 R4 R5 R6 R7 R8-R9 Ra Rb Rc Rd Re Rf Rg\nshow R9\nround")
	awaitRoute(b, "R8 R9", "1/R9")
}

// tabTo presses Tab, or Shift and Tab, until the focus is on an element.
func tabTo(t *testing.T, b *browser.Tab, selector string) {
	t.Helper()
	b.AwaitText(selector, "")
	for range 200 {
		if browser.Evaluate[bool](b, fmt.Sprintf("document.activeElement.matches(%q)", selector)) {
			return
		}
		isBefore := fmt.Sprintf("document.activeElement.compareDocumentPosition(document.querySelector(%q)) === "+
			"Node.DOCUMENT_POSITION_PRECEDING", selector)
		if browser.Evaluate[bool](b, isBefore) {
			b.TabBack()
		} else {
			b.Keys(browser.TabKey)
		}
	}
	t.Fatal("Tab never reaches", selector)
}

func TestSlow_ByKeyboardAloneAndWithoutMotion(t *testing.T) {
	t.Parallel()
	b, _ := visit(t, browser.Chromium, browser.Options{ReducedMotion: true})
	browser.Evaluate[bool](b, `new MutationObserver(() => document.getAnimations().forEach((motion) => {
		window.seen = (window.seen ?? ";") + motion.effect.target.textContent + ";";
		window.moved ||= new Set(motion.effect.getKeyframes().map((frame) => frame.transform)).size > 1;
	})).observe(map, {subtree: true, childList: true}); true`)
	tabTo(t, b, runningNetwork)
	b.Keys(browser.Enter)
	b.AwaitText("#condition", "running")
	// The focus outlasts the redrawing of each second.
	tabTo(t, b, "[data-link=A-B]")
	b.Await(clock + " > (window.began ??= " + clock + ")")
	b.Keys(browser.Enter, browser.TabKey, browser.TabKey, browser.Enter)
	b.AwaitText("[data-link=A-B]", "✕ down")
	b.Await(`document.activeElement.dataset.link === "A-B"`)
	tabTo(t, b, "[data-action=Edit]")
	b.Keys(browser.Enter)
	b.AwaitText("#condition", "drawing")
	b.Keys("caaa", browser.Delete, "a", browser.Down, browser.Enter, "Home", browser.Enter)
	tabTo(t, b, "[data-action='Add link']")
	b.Keys(browser.Enter, browser.Escape, "p")
	b.AwaitText("#narration", "Play a round")
	b.Keys("m")
	awaitRoute(b, "Home B", "1/B")
	tabTo(t, b, "[data-row='Home B']")
	b.Keys(browser.Down, browser.Up, browser.Enter)
	b.AwaitText("#inspector", "Why Home has B = 1/B")
	b.Await(`window.seen.includes(";B=0;") && !window.moved`)
}

// linkTo writes a link as docs/page.md says, with none of riplab's code.
func linkTo(link map[string]any) string {
	var packed bytes.Buffer
	packer := zlib.NewWriter(&packed)
	_ = json.NewEncoder(packer).Encode(link)
	packer.Close()
	return "#v1." + base64.RawURLEncoding.EncodeToString(packed.Bytes())
}

func TestSlow_LinksFromStrangers(t *testing.T) {
	t.Parallel()
	const markup = `</script><img src=x onerror="console.log(1)">`
	b, h := visit(t, browser.Chromium, browser.Options{})
	script := strings.ReplaceAll("title X\nsource X\nlinks A-B\n> X\nask route A B: X\nround", "X", markup)
	good := linkTo(map[string]any{"story": map[string]any{"script": script}})
	for fragment, message := range map[string]string{
		good[:len(good)-9]:                   "damaged, or has been cut short",
		"#v1." + strings.Repeat("A", 40_000): "too long",
		"#v7.AAAA":                           "version 7",
		linkTo(map[string]any{"story": map[string]any{"script": "links A-B\n'" + markup + "'"}}): "<img src=x",
	} {
		browser.Evaluate[bool](b, fmt.Sprintf("location.hash = %q; true", fragment))
		b.AwaitText("#notice", message)
	}
	b.Go(h.address + good[:20])
	b.AwaitText("#home", "Learn")
	b.AwaitText("#notice", "damaged")

	b.Go(h.address + "?embed" + good)
	for _, part := range []string{"#title", "#narration", "#command", "#quiz"} {
		b.AwaitText(part, markup)
	}
	b.Await(`!document.querySelector("img, [data-action=Share]") && home.hidden && whole.hash === location.hash`)
	b.Press("Next")
	awaitRoute(b, "A B", "1/B")
}

func TestSlow_AFileIsDropped(t *testing.T) {
	t.Parallel()
	b, _ := visit(t, browser.Chromium, browser.Options{})
	browser.Evaluate[bool](b, `{ const dataTransfer = new DataTransfer();
		dataTransfer.items.add(new File(["A,B,1.5\r\nB,C,2\r\n"], "costs.csv"));
		map.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true})); true }`)
	b.AwaitText("#problem", "--scale")
	b.Type("#flags", "--scale 10")
	b.Press("Read")
	b.AwaitText("[data-link=A-B]", "15")
	awaitCell(b, "A C", "35/B")
	// The address holds the graph and its rounds, so that the link loses nothing.
	awaitAddress(b)
	b.Go(browser.Evaluate[string](b, "location.href"))
	awaitCell(b, "A C", "35/B")
	dropConfigurations(b)
}

// dropConfigurations gives the page a file for each of two Cisco routers.
func dropConfigurations(b *browser.Tab) {
	browser.Evaluate[bool](b, `{ const dataTransfer = new DataTransfer();
		for (const n of [1, 2]) dataTransfer.items.add(new File([["interface s0/0",
			"ip address 10.0.0." + n + " 255.255.255.252",
			"interface g0/0", "ip address 192.168." + n + ".1 255.255.255.0",
			"router rip", "network 10.0.0.0", "network 192.168." + n + ".0"].join("\r\n")], "R" + n + ".txt"));
		map.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true})); true }`)
	awaitRoute(b, "R1 192.168.2.0/24", "2/R2")
	b.Type("#typed", "routes R1 -f ios", browser.Enter)
	b.AwaitText("body", "R    192.168.2.0/24 [120/1] via 10.0.0.2")
	b.OpenCard("[data-link=R1-R2] .label", "Link R1 – R2")
	b.Press("Fail")
	b.AwaitText("#happened", "Serial0/0 is gone")
}

func TestSlow_CardsAndMessagesFollowTheSteps(t *testing.T) {
	t.Parallel()
	b, _ := visit(t, browser.Chromium, browser.Options{})
	// Each of two links to one neighbour has its column, and a card says when it is out of date.
	paste(b, "links A-B:5 A-B:1 B-C profile=textbook\nround")
	b.OpenCard("[data-cell='A C']", "C5+1 = 61+1 = 2 ✓")
	b.Keys("m")
	b.AwaitText("#command", "send A B")
	b.Keys("m")
	b.AwaitText("#command", "send B A")
	b.Press("Start again")
	b.Keys("m")
	b.AwaitText("#command", "send A B")
	paste(b, "links A-B B-C\nround")
	b.OpenCard("[data-row='A B']", "Why A has B")
	b.Keys("r")
	b.AwaitText("#inspector", "Routes have changed since")

	// A new link moves a node out of its way.
	b.Press("Edit")
	b.AwaitText("#condition", "drawing")
	b.OpenCard("[data-node=A] .body", "Link to")
	b.Press("Add link")
	b.AwaitText("[data-link=A-C]", "1")
	if found := browser.Evaluate[[]string](b, overlaps); len(found) > 0 {
		t.Error(found)
	}
}
