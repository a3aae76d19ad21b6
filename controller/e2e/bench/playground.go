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
	report("usable_seconds", browser.Evaluate[float64](b, untilDrawn+`("running")`)/1000)
	browser.Evaluate[bool](b, "navigator.serviceWorker.ready.then(() => true)")
	report("download_megabytes", float64(sent.Load())/1e6)
	return timeRounds(b)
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
