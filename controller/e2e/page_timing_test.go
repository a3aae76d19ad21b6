//go:build linux

package e2e_test

import (
	"fmt"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

func openPausedLab(t *testing.T) (shell, *browser.Tab) {
	s := newShell(t)
	s.run("up five-node --step")
	b := openBrowser(t, s.serve())
	b.AwaitText("#condition", "paused")
	return s, b
}

func TestSlow_APacketInFlightOutlivesItsPlaceInTheTimeline(t *testing.T) {
	t.Parallel()
	s, b := openPausedLab(t)
	// Packets wait as if under the pointer. Once one does, the timeline gets more snapshots than it keeps.
	browser.Evaluate[bool](b, `import("./timeline.js").then(({ Timeline: { prototype } }) => {
		const add = prototype.add;
		prototype.add = function (events) {
			const latest = document.querySelector(".packet") && events.findLast((event) => event.kind === "snapshot");
			const forgotten = add.call(this, events.concat(latest ? Array(100).fill(latest) : []));
			window.forgot ||= latest && forgotten;
			return forgotten;
		};
		window.ready = true;
	});
	new MutationObserver(() => document.querySelector(".packet")?.dispatchEvent(new Event("pointerenter")))
		.observe(map, {subtree: true, childList: true});
	true`)
	b.Await(`window.ready`)
	s.run("send A")
	b.Await(`document.querySelector(".packet")`)
	s.run("tick 1")
	b.Await(`window.forgot`)
	if browser.Evaluate[bool](b, `{ const packet = document.querySelector(".packet"); `+
		`packet.dispatchEvent(new Event("pointerdown")); packet.isConnected }`) {
		t.Error("a packet that has been opened still covers its link")
	}
	b.AwaitText("#inspector", "A → ")
}

func TestSlow_PageKeepsDrawingWhenAPressIsNeverReleased(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("up five-node")
	b := openBrowser(t, s.serve())
	press := func(button int) {
		browser.Evaluate[bool](b,
			fmt.Sprintf(`map.dispatchEvent(new PointerEvent("pointerdown", {button: %d}))`, button))
	}
	b.AwaitText("[data-row='A B']", "BB1")
	press(2)
	s.run("link down A B")
	b.AwaitText("[data-row='A B']", "BD3")

	b.OpenCard("[data-link=B-C]", "Link B – C")
	press(0)
	s.run("down")
	s.write("ring.clab.yml", s.run("new ring 3"))
	s.run("up ring.clab.yml")
	b.Await(`document.querySelector("[data-node=R3]") && inspector.hidden`)
}

// A busy browser handles the next input before a timer that the last one set.
func TestSlow_APressEndsAtItsReleaseHoweverLateTimersRun(t *testing.T) {
	t.Parallel()
	_, b := openPausedLab(t)
	browser.Evaluate[bool](b, `window.fire = (selector, x, ...kinds) => kinds.forEach((kind) =>
		document.querySelector(selector)
			.dispatchEvent(new PointerEvent(kind, {bubbles: true, clientX: x, detail: 1}))); true`)
	if !browser.Evaluate[bool](b, `{ const x = map.viewBox.baseVal.x;
		fire("#map", 0, "pointerdown", "pointerup"); fire("#map", 300, "pointermove"); map.viewBox.baseVal.x === x }`) {
		t.Error("the map follows a pointer that has let go")
	}
	if !browser.Evaluate[bool](b, `fire("#map", 0, "pointerdown"); `+
		`fire("[data-link=A-B]", 50, "pointermove", "pointerup", "click"); inspector.hidden`) {
		t.Error("a drag is also a click")
	}
	if !browser.Evaluate[bool](b, `fire("#map", 0, "pointerdown"); fire("#map", 50, "pointermove", "pointerup");
		fire("[data-link=A-B]", 0, "pointerdown", "pointerup", "click"); !inspector.hidden`) {
		t.Error("a drag takes the click that follows it")
	}
	browser.Evaluate[bool](b, `fire("#map", 0, "pointerdown", "pointerup"); fire("[data-link=A-B]", 0, "pointerdown");
		window.held = document.querySelector("[data-link=A-B]"); setTimeout(() => (window.later = true)); true`)
	b.Await("window.later")
	if !browser.Evaluate[bool](b, "held.isConnected") {
		t.Error("one press's release redraws what the next is holding")
	}
}

func TestSlow_ASlowAnswerLeavesALaterCardAlone(t *testing.T) {
	t.Parallel()
	b := openBrowser(t, newShell(t).serve())
	b.AwaitText("[data-lab=five-node]", "")
	browser.Evaluate[bool](b, `import("./inspector.js").then(async ({ showAnswer, openCard, closeCard }) => {
		const shown = [];
		const ask = (title) => showAnswer(null, () => { shown.push(title); openCard(title); });
		await Promise.all([ask("first"), ask("second")]);
		await Promise.all([ask("before a press"), inspector.dispatchEvent(new Event("pointerdown"))]);
		await Promise.all([ask("before another card"), openCard("another")]);
		await Promise.all([ask("before closing"), closeCard()]);
		window.shown = shown.join();
	}); true`)
	b.Await("window.shown")
	if shown := browser.Evaluate[string](b, "shown"); shown != "first,second" {
		t.Error("shown:", shown)
	}
}

// A router may note a packet, and the route that it brings, before its neighbour notes the sending.
func TestSlow_SlowMotionStartsWithAPacketThoughItWasHeardBeforeItWasSent(t *testing.T) {
	t.Parallel()
	s, b := openPausedLab(t)
	browser.Evaluate[bool](b, `import("./timeline.js").then(({ Timeline: { prototype } }) => {
		const add = prototype.add;
		prototype.add = function (events) {
			for (const event of events) if (event.packet?.sent) event.unix_seconds += 60;
			return add.call(this, events);
		};
		return true;
	})`)
	s.run("send A")
	b.AwaitText("#happened", "A tells B")
	b.AwaitText("#happened", "B to A")
	if !browser.Evaluate[bool](b, `replay.click(); Boolean(document.querySelector(".packet"))`) {
		t.Error("the replay waits for a packet that is not drawn")
	}
}
