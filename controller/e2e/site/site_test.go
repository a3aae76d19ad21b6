//go:build linux

// These tests use the playground as static files, in real browsers.
package site_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

// siteFolder has the site, once a test has asked for it.
var siteFolder string

func TestMain(m *testing.M) {
	os.Exit(testkit.Main(func() int {
		siteFolder = filepath.Join(testkit.Bin(), "site")
		return m.Run()
	}))
}

var buildSite = sync.OnceValue(func() error {
	build := exec.Command("go", "run", "./controller/internal/ui/site/build", siteFolder)
	build.Dir = testkit.Root()
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
})

// A host serves the site under a sub-path, compresses nothing, and lets nothing be cached.
type host struct {
	*httptest.Server
	address string
	sent    atomic.Int64
	// unpacks has the browser unpack the engine on the way, as some hosts do with a .gz file.
	unpacks atomic.Bool
}

func newHost(t *testing.T) *host {
	const path = "/course/net 101/"
	testkit.Must(t, buildSite())
	h := &host{}
	h.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name, isInside := strings.CutPrefix(r.URL.Path, path)
		name = cmp.Or(name, "index.html")
		contents, err := os.ReadFile(filepath.Join(siteFolder, name))
		if !isInside || err != nil {
			t.Error("the page asks for", r.URL.Path)
			http.NotFound(w, r)
			return
		}
		h.sent.Add(int64(len(contents)))
		w.Header().Set("Cache-Control", "no-store")
		if h.unpacks.Load() && strings.HasSuffix(name, ".gz") {
			w.Header().Set("Content-Encoding", "gzip")
		}
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(contents))
	}))
	t.Cleanup(h.Close)
	h.address = h.URL + strings.ReplaceAll(path, " ", "%20")
	return h
}

// visit opens the site, and waits for its home page.
func visit(t *testing.T, program string, options browser.Options) (*browser.Tab, *host) {
	h := newHost(t)
	b := browser.Open(t, program, options).Go(h.address)
	b.AwaitText("#home", "Build and repair")
	return b, h
}

// paste gives the page a text, as the clipboard would.
func paste(b *browser.Tab, text string) {
	b.Press("Open")
	b.AwaitText("#dialog", "Paste")
	quoted, _ := json.Marshal(text)
	browser.Evaluate[bool](b, "pasted.value = "+string(quoted)+"; true")
	b.Press("Read")
}

func goHome(b *browser.Tab) {
	b.Await("empty.hidden")
	if browser.Evaluate[bool](b, "home.hidden") {
		b.Press("Home")
	}
	b.AwaitText("#home", "")
}

// pick clicks something on the home page that opens a network.
func pick(b *browser.Tab, selector string) {
	goHome(b)
	b.Click(selector)
	b.Await("home.hidden")
}

const runningNetwork = "[data-action='Break a running network']"

func startTask(b *browser.Tab, action, seed string) {
	goHome(b)
	b.Type("#task-number", seed)
	b.Press(action)
	b.AwaitText("#task", "Check")
}

// typeAt opens a device's console, types some lines, and waits until the last has been answered.
func typeAt(b *browser.Tab, node string, lines ...string) {
	b.Click("[data-node=" + node + "]")
	b.Await(fmt.Sprintf("document.activeElement.dataset.console === %q", node))
	typeLines(b, node, lines...)
}

func typeLines(b *browser.Tab, node string, lines ...string) {
	log := fmt.Sprintf(`document.querySelector("[data-terminal=%s] [role=log]").textContent`, node)
	for _, line := range lines {
		shown := browser.Evaluate[int](b, log+".length")
		b.Keys(line, browser.Enter)
		b.Await(fmt.Sprintf("%s.includes(%q, %d)", log, line, shown))
	}
}

// riplab runs the real command, with a state folder of its own.
func riplab(t *testing.T, folder string, words ...string) string {
	t.Helper()
	cmd := exec.Command("riplab", words...)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "RIPLAB_STATE_DIR="+filepath.Join(folder, "state"))
	var complaints strings.Builder
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("riplab %s: %v\n%s%s", words, err, output, &complaints)
	}
	return string(output)
}
