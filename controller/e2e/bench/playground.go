//go:build linux

package main

import (
	"cmp"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

// A visit is a browser.Test outside any test.
type visit struct{ cleanups []func() }

func (v *visit) end() {
	for _, cleanup := range slices.Backward(v.cleanups) {
		cleanup()
	}
}

func (v *visit) Fatal(words ...any) {
	v.end()
	log.Fatal(words...)
}

func (v *visit) Skip(words ...any)      { v.Fatal(words...) }
func (*visit) Error(words ...any)       { log.Print(words...) }
func (*visit) Helper()                  {}
func (v *visit) Cleanup(cleanup func()) { v.cleanups = append(v.cleanups, cleanup) }

func (v *visit) TempDir() string {
	dir, err := os.MkdirTemp(scratch, "")
	if err != nil {
		v.Fatal(err)
	}
	return dir
}

// untilDrawn gives the page's clock, in milliseconds, after the first frame that is drawn once the heading has a text.
const untilDrawn = `((text) => new Promise((done) => {
	const look = () => document.getElementById("condition").textContent.includes(text) &&
		requestAnimationFrame(() => setTimeout(() => done(performance.now())));
	look() || new MutationObserver(look).observe(document.getElementById("condition"), {childList: true});
}))`

// playground makes a first visit to the site, on a host that neither compresses nor lets anything be cached.
func playground(program string) error {
	v := &visit{}
	defer v.end()
	folder := v.TempDir()
	build := exec.Command("go", "run", "./controller/internal/ui/site/build", folder)
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	var sent atomic.Int64
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		file := filepath.Join(folder, cmp.Or(r.URL.Path[1:], "index.html"))
		if info, err := os.Stat(file); err == nil {
			sent.Add(info.Size())
		}
		w.Header().Set("Cache-Control", "no-store")
		http.ServeFile(w, r, file)
	}))
	defer host.Close()
	b := browser.Open(v, program, browser.Options{}).Go(host.URL)
	report("usable_seconds", browser.Evaluate[float64](b, untilDrawn+`("Distance-vector")`)/1000)
	browser.Evaluate[bool](b, "navigator.serviceWorker.ready.then(() => true)")
	report("download_megabytes", float64(sent.Load())/1e6)
	timeTyping(b)
	return timeRounds(b)
}

// untilAnswered types a line at R1, and gives the milliseconds until the frame that shows the device's answer.
const untilAnswered = `((line) => new Promise((done) => {
	const input = document.querySelector("[data-console=R1]");
	const began = performance.now();
	new MutationObserver((changes, observer) => {
		if (!changes.some((change) => [...change.addedNodes].some((added) => added.textContent.includes(line)))) return;
		observer.disconnect();
		requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
	}).observe(document.querySelector("[data-terminal=R1] [role=log]"), {childList: true});
	input.value = line;
	input.form.requestSubmit();
}))`

// timeTyping types at a router of a repair exercise, with the clocks running, and times the lines after the 500th.
// Those come at a typist's pace, so that the page's own work between two lines is part of the time.
func timeTyping(b *browser.Tab) {
	const earlier, timed, pace = 500, 40, 400
	b.Type("#task-number", "3")
	b.Press("Repair a network")
	b.Click("[data-node=R1]")
	var times []float64
	for count := range earlier + timed {
		line := []string{
			"enable", "configure terminal", "interface lo0",
			fmt.Sprintf("ip address 10.9.%d.1 255.255.255.0", count/10),
			"router rip", []string{"version 2", "no version"}[count/10%2], "end", "show ip route", "ping 10.0.12.2",
			"show running-config",
		}[count%10]
		if count < earlier {
			browser.Evaluate[float64](b, fmt.Sprintf("%s(%q)", untilAnswered, line))
			continue
		}
		times = append(times, browser.Evaluate[float64](b,
			fmt.Sprintf("new Promise((go) => setTimeout(go, %d)).then(() => %s(%q))", pace, untilAnswered, line)))
	}
	report("line_ms", median(times))
	report("slowest_line_ms", slices.Max(times))
	b.Press("Pause")
	b.Await(fmt.Sprintf(`history.state?.link?.story.steps.filter((step) => step.startsWith("console")).length === %d`,
		earlier+timed))
	b.Reload()
	report("reload_seconds", browser.Evaluate[float64](b, untilDrawn+`("paused")`)/1000)
}

// timeRounds plays a network of 50 from its start until it has long converged.
func timeRounds(b *browser.Tab) error {
	const rounds = 12
	lab, err := exec.Command("riplab", "new", "random", "50").Output()
	if err != nil {
		return err
	}
	b.Press("Open")
	browser.Evaluate[bool](b, fmt.Sprintf("pasted.value = %q; true", lab))
	b.Press("Read")
	b.Press("Start the routers")
	b.AwaitText("#condition", "1 of 1")
	b.OpenCard("[data-node=R1] .body", "R1, a router") // by then the lab has started
	b.Keys(browser.Escape)
	var times []float64
	for round := range rounds {
		times = append(times, browser.Evaluate[float64](b, fmt.Sprintf(`{ const began = performance.now();
			document.querySelector("[data-action=Round]").click();
			%s("%d of ").then((drawn) => drawn - began) }`, untilDrawn, round+2)))
	}
	report("round_ms", median(times))
	report("slowest_round_ms", slices.Max(times))
	return nil
}
