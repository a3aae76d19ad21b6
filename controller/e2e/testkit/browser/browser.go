// Package browser drives Chromium or Firefox, for the page's tests and its benchmark, by real pointer and key events.
package browser

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// The browsers, by the names of their programs.
const (
	Chromium = "chromium"
	Firefox  = "firefox-esr"
)

// Keys that are no letter, as WebDriver writes them.
const (
	Backspace = "\ue003"
	TabKey    = "\ue004"
	Enter     = "\ue006"
	Escape    = "\ue00c"
	Home      = "\ue011"
	Left      = "\ue012"
	Up        = "\ue013"
	Right     = "\ue014"
	Down      = "\ue015"
	Delete    = "\ue017"
)

// A Point is in the window's pixels.
type Point [2]float64

type driver interface {
	navigate(address string) error
	reload() error
	// evaluate waits for a promise, and returns JSON.
	evaluate(expression string) (json.RawMessage, error)
	// pointer presses at the first point, and lets go at the last.
	pointer(from, to Point) error
	keys(keys string) error
	tabBack() error
	resize(width, height int) error
	screenshot() ([]byte, error)
}

// A Test is as much of testing.TB as a Tab needs.
type Test interface {
	testkit.Verdict
	Helper()
	Error(...any)
	Cleanup(func())
	TempDir() string
}

// Options are a visitor's preferences.
type Options struct{ Dark, ReducedMotion bool }

// A Tab fails its test on any message in its console.
type Tab struct {
	t         Test
	driver    driver
	downloads string
}

// Open starts a browser that can resolve no name, with a window of 1280 by 720.
func Open(t Test, program string, options Options) *Tab {
	testkit.Needs(t, program)
	tab := &Tab{t: t, downloads: t.TempDir()}
	start := startChromium
	if program == Firefox {
		start = startFirefox
	}
	var err error
	tab.driver, err = start(t, tab.downloads, options)
	tab.must(err)
	tab.Resize(1280, 720)
	return tab
}

func (b *Tab) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// Go loads an address afresh, even if only its fragment is new.
func (b *Tab) Go(address string) *Tab {
	b.t.Helper()
	b.must(errors.Join(b.driver.navigate("about:blank"), b.driver.navigate(address)))
	return b
}

// Reload loads the page again, as the browser's own button does.
func (b *Tab) Reload() { b.must(b.driver.reload()) }

// Resize sets the size of the page.
func (b *Tab) Resize(width, height int) { b.must(b.driver.resize(width, height)) }

// Keys presses each in turn.
func (b *Tab) Keys(keys ...string) { b.must(b.driver.keys(strings.Join(keys, ""))) }

// TabBack presses Shift and Tab.
func (b *Tab) TabBack() { b.must(b.driver.tabBack()) }

// Drag moves the mouse with its button down.
func (b *Tab) Drag(from, to Point) { b.must(b.driver.pointer(from, to)) }

// Screenshot writes a PNG.
func (b *Tab) Screenshot(file string) {
	picture, err := b.driver.screenshot()
	b.must(errors.Join(err, os.WriteFile(file, picture, 0o600)))
}

// Evaluate returns the value of some JavaScript.
func Evaluate[T any](b *Tab, expression string) (value T) {
	b.t.Helper()
	text, err := b.driver.evaluate(expression)
	if err == nil {
		err = json.Unmarshal(text, &value)
	}
	if err != nil {
		b.t.Fatal(err, " in ", expression)
	}
	return value
}

// Await waits for some JavaScript to be true.
func (b *Tab) Await(condition string) {
	b.t.Helper()
	b.must(testkit.Await(func() error {
		if Evaluate[bool](b, "Boolean("+condition+")") {
			return nil
		}
		const parts = "#title, #condition, #notice, #problem, #command, #inspector"
		return fmt.Errorf("never true: %s\nThe page says: %.600s", condition,
			Evaluate[string](b, `[...document.querySelectorAll("`+parts+`")].map((e) => e.textContent).join(" | ")`))
	}))
}

func find(selector string) string { return fmt.Sprintf("document.querySelector(%q)", selector) }

// AwaitText waits for an element to be shown, with some text in it.
func (b *Tab) AwaitText(selector, text string) {
	b.t.Helper()
	b.Await(fmt.Sprintf("%s?.textContent.includes(%q) && !%[1]s.closest('[hidden], dialog:not([open])')",
		find(selector), text))
}

// Text returns an element's text, or a field's value, once it is shown.
func (b *Tab) Text(selector string) string {
	b.t.Helper()
	b.AwaitText(selector, "")
	return Evaluate[string](b, find(selector)+".value ?? "+find(selector)+".textContent")
}

// Middle scrolls to an element, and returns its centre. For one that has gone it is a spot that does nothing.
func (b *Tab) Middle(selector string) Point {
	return Evaluate[Point](b, `{
		const element = `+find(selector)+` ?? document.querySelector("h1");
		element.scrollIntoView({block: "nearest"});
		const box = element.getBoundingClientRect();
		[box.x + box.width / 2, box.y + box.height / 2] }`)
}

func (b *Tab) clickMiddle(selector string) {
	b.t.Helper()
	b.AwaitText(selector, "")
	at := b.Middle(selector)
	b.Drag(at, at)
}

// watchPress notes whether the next press is on an element. If not, the page hears nothing of that click.
const watchPress = `{
	const press = window.nextPress = {watch: new AbortController()};
	for (const kind of ["pointerdown", "mousedown", "pointerup", "mouseup", "click"]) {
		addEventListener(kind, (event) => {
			press.hit ??= Boolean(event.target.closest(%q));
			if (press.hit) return;
			event.preventDefault();
			event.stopImmediatePropagation();
		}, {capture: true, signal: press.watch.signal});
	}
	true }`

// Click waits for an element, and clicks its centre. It aims again if the element has moved from under the pointer.
func (b *Tab) Click(selector string) {
	b.t.Helper()
	b.reveal(selector)
	b.must(testkit.Await(func() error {
		Evaluate[bool](b, fmt.Sprintf(watchPress, selector))
		b.clickMiddle(selector)
		b.Await(`"hit" in nextPress`)
		if !Evaluate[bool](b, "nextPress.watch.abort(); nextPress.hit") {
			return fmt.Errorf("the centre of %s is covered", selector)
		}
		return nil
	}))
}

// Press clicks the button that has a label.
func (b *Tab) Press(label string) {
	b.t.Helper()
	b.Click(fmt.Sprintf("[data-action=%q]:enabled", label))
}

// reveal waits for an element. If the element is under More, it opens that.
func (b *Tab) reveal(selector string) {
	b.t.Helper()
	b.Await(find(selector))
	if Evaluate[bool](b, "Boolean("+find(selector)+"?.closest('#more[hidden]'))") {
		b.Press("More")
	}
}

// Type replaces the text of a field, by keys.
func (b *Tab) Type(selector string, keys ...string) {
	b.t.Helper()
	b.Click(selector)
	Evaluate[bool](b, find(selector)+".select(); true")
	b.Keys(keys...)
}

// Choose picks from a menu, whose list is outside the page and so beyond the pointer's reach.
func (b *Tab) Choose(selector, value string) {
	b.t.Helper()
	b.AwaitText(selector, "")
	Evaluate[bool](b, fmt.Sprintf(`%s.value = %q; %[1]s.dispatchEvent(new Event("change", {bubbles: true}))`,
		find(selector), value))
}

// OpenCard clicks until a card shows a text, since a packet may be passing over the spot.
func (b *Tab) OpenCard(selector, text string) {
	b.t.Helper()
	var clicked time.Time
	b.must(testkit.Await(func() error {
		if Evaluate[bool](b, fmt.Sprintf(`!inspector.hidden && inspector.textContent.includes(%q)`, text)) {
			return nil
		}
		// Each click is a question, and more would only queue behind it.
		if time.Since(clicked) > time.Second {
			b.clickMiddle(selector)
			clicked = time.Now()
		}
		return fmt.Errorf("no card says %q; the last says %q", text, Evaluate[string](b, "inspector.textContent"))
	}))
}

// PlayToTheEnd steps through a lecture from its start, and returns how many steps it has.
func (b *Tab) PlayToTheEnd() int {
	b.t.Helper()
	b.Await(`/(^| )1 of /.test(document.getElementById("condition")?.textContent)`)
	steps := Evaluate[int](b, `Number(/of (\d+)/.exec(condition.textContent)[1])`)
	for step := 2; step <= steps; step++ {
		b.Keys(Right)
		b.AwaitText("#condition", fmt.Sprint(step, " of "))
	}
	b.Await(find("[data-action=Next]") + ".disabled")
	return steps
}

// Download presses a button, and returns the file that it saves.
func (b *Tab) Download(label, name string) string {
	b.t.Helper()
	b.Press(label)
	var text []byte
	b.must(testkit.Await(func() (err error) {
		// A browser may make the file empty first, and then rename the whole over it.
		if text, err = os.ReadFile(filepath.Join(b.downloads, name)); err == nil && len(text) == 0 {
			return fmt.Errorf("%s is empty", name)
		}
		return err
	}))
	return string(text)
}
