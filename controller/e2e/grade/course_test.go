//go:build linux

package grade_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

// The courses' frameworks are theirs, so testdata has stand-ins with the same names.
func startCourse(t *testing.T, course, file, flags, right, wrong string) *run {
	folder := filepath.Join(t.TempDir(), "my project")
	testkit.Must(t, os.CopyFS(folder, os.DirFS(testdata(course))))
	text := read(t, filepath.Join(folder, file))
	if !strings.Contains(text, right) {
		t.Fatalf("%s has no %q", file, right)
	}
	path := write(t, folder, file, strings.Replace(text, right, wrong, 1))
	t.Cleanup(func() {
		if left, _ := filepath.Glob(folder + "/__pycache__"); len(left) > 0 {
			t.Errorf("%s is left", left)
		}
	})
	return start(t, append(strings.Fields("--course "+course+" "+flags), "--", python(t), withoutPackages, path)...)
}

func TestSlow_BerkeleysAdapter(t *testing.T) {
	edited := func(flags, right, wrong string) *run {
		return startCourse(t, "cs168", "dv_router.py", flags, right, wrong)
	}
	edited("-f json", "", "").fails()
	// Its routes come and go for ever, which must not count against converges too.
	edited("-f json", "if current.port == port or",
		"if host not in self.table or current.port == port and current.latency != offer.latency or").fails("expire")
	for _, c := range []struct{ check, right, wrong, pattern string }{
		{"split-horizon", "self.SPLIT_HORIZON and", "False and", `told A C=3.*with SPLIT_HORIZON on`},
		{"split-horizon", "self.POISON_REVERSE and", "False and", `told A C=3.*with POISON_REVERSE on`},
		{"infinity", "min(entry.latency, INFINITY)", "entry.latency", `C=101`},
		{"poison", "self.POISON_EXPIRED", "False", `when it expired`},
		{"triggered", "if self.SEND_ON_LINK_UP", "if False", `link to D came up`},
		{"converges", "port=entry.port", "port=in_port", `handle_data_packet used the ports \[0\]`},
	} {
		edited("--rules "+c.check, c.right, c.wrong).says(1, c.pattern)
	}
	start(t, "--course", "cs168", "--", python(t), testdata("router.py")).says(1, `cs168/dv.py is not in`)
}

func TestSlow_HarvardsAdapter(t *testing.T) {
	edited := func(flags, right, wrong string) *run {
		return startCourse(t, "cs145", "DVrouter.py", flags, right, wrong)
	}
	edited("-f json", "", "").fails()
	edited("-f json", ">= self.heartbeat", "> self.heartbeat").fails()
	// Package rules has the test that these two flaws fail no other check.
	edited("-f json --rules resend", "self.broadcast()  # periodic", "pass").fails("resend")
	edited("-f json --rules triggered", "self.broadcast()  # triggered", "pass").fails("triggered")
	edited("-f json", "INFINITY = 16", "INFINITY = float('inf')").fails("infinity")

	r := edited("--rules converges --html why.html", "offered + cost", "offered + 1")
	r.says(1, `The cheapest way costs \d+, via`)
	page := browser.Open(t, browser.Chromium, browser.Options{}).Go("file://" + r.Dir + "/why.html")
	page.PlayToTheEnd()
	page.AwaitText("#tables", "?")
}
