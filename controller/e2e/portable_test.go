//go:build linux

package e2e_test

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// crossBuild builds a program for another system, as `make dist` does.
func crossBuild(t *testing.T, system, architecture, source, program string) string {
	path := filepath.Join(t.TempDir(), program)
	build := exec.Command("go", "build", "-tags", "grpcnotrace", "-trimpath", "-ldflags", "-s -w", "-o", path, source)
	build.Dir, build.Env = testkit.Root(), append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture)
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return path
}

func TestSlow_EveryLecturePlaysUnderNode(t *testing.T) {
	testkit.Needs(t, "node")
	t.Parallel()
	root, err := exec.Command("go", "env", "GOROOT").Output()
	testkit.Must(t, err)
	loader := filepath.Join(strings.TrimSpace(string(root)), "lib/wasm/wasm_exec_node.js")
	program := crossBuild(t, "js", "wasm", "./controller/cmd/riplab", "riplab.wasm")
	node := exec.Command("node", loader, program, "run", "--all", "--auto")
	node.Env = []string{} // a Go program in WebAssembly has room for only a small environment
	output, err := node.CombinedOutput()
	if diff := cmp.Diff(newPlainShell(t).run("run --all --auto --runtime sim"), string(output)); err != nil ||
		diff != "" {
		t.Errorf("%v; -native +WebAssembly:\n%.3000s", err, diff)
	}
}

// Debian's wine 8 lacks the library from which Go takes random numbers.
const randomLibrary = `#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }`

// newWindowsShell runs a Windows build, under a wine of its own.
func newWindowsShell(t *testing.T, program string) shell {
	const compiler = "x86_64-w64-mingw32-gcc"
	// Without it, a process now and then fails to start: Linux has put its heap at an address that Windows reserves.
	const preloader = "/usr/lib/wine/wine64-preloader"
	testkit.Needs(t, "wine", "wineserver", preloader, compiler)
	prefix := t.TempDir()
	env := []string{"WINEPREFIX=" + prefix, "WINEDEBUG=-all", "WINEDLLOVERRIDES=mscoree,mshtml=", "DISPLAY="}
	run := func(input string, words ...string) {
		cmd := exec.Command(words[0], words[1:]...)
		cmd.Env, cmd.Stdin = append(os.Environ(), env...), strings.NewReader(input)
		testkit.Must(t, cmd.Run())
	}
	// Started here, wine's own processes hold no pipe of a command's, and so keep none from ending.
	run("", "wineserver", "--persistent")
	t.Cleanup(func() { run("", "wineserver", "--kill"); run("", "wineserver", "--wait") })
	run("", "wine", "wineboot", "--init")
	run(randomLibrary, compiler, "-shared", "-xc", "-", "-ladvapi32", "-o",
		prefix+"/drive_c/windows/system32/bcryptprimitives.dll")
	return shell{t: t, dir: t.TempDir(), env: env, program: []string{"wine", program}}
}

func TestSlow_ReleaseArchivesAndTheWindowsBuildUnderWine(t *testing.T) {
	t.Parallel()
	s, native := newWindowsShell(t, unpackOtherSystems(t)), newPlainShell(t)
	if diff := cmp.Diff(native.run("run --all --auto --runtime sim"), s.run("run --all --auto")); diff != "" {
		t.Errorf("-Linux +Windows:\n%.3000s", diff)
	}
	for _, line := range []string{"solve five-node --node A -f markdown", "exercise --seed 7 --key"} {
		if diff := cmp.Diff(native.run(line), s.run(line)); diff != "" {
			t.Errorf("%s: -Linux +Windows:\n%s", line, diff)
		}
	}
	expectGradingWorks(t, s)
	s.expect("doctor", "three routers converged")
	s.expectRefusal("up --runtime netns", "needs Linux")

	// Each command is a process of its own, as from another shell.
	s.expect("up", "simulated with seed 1")
	native.run("up --runtime sim")
	for _, line := range []string{
		"link cut A B", "wait", "why A B", "trace A B", "verify", "capture A D -c 2", "logs A",
	} {
		if diff := cmp.Diff(native.run(line), s.run(line)); diff != "" {
			t.Errorf("%s: -Linux +Windows:\n%s", line, diff)
		}
	}
	s.expectRefusal("up", "is already up")
	s.expectRefusal("exec A", "needs a kernel")
	expectSecretIsNeeded(t, s)

	page, err := http.Post(s.serve()+"api/lab/Do", "", strings.NewReader(`{"line": "trace A B"}`))
	testkit.Must(t, err)
	defer page.Body.Close()
	if answer, _ := io.ReadAll(page.Body); !strings.Contains(string(answer), "delivered in 3 hops") {
		t.Errorf("the page is answered %s", answer)
	}

	s.expect("down", "is down")
	s.expect("status", "No lab is up")
	if left, _ := filepath.Glob(s.dir + "/state/lab-*"); len(left) > 0 {
		t.Errorf("%s is left", left)
	}
}

// expectGradingWorks grades the Go starter, which answers every line and learns nothing.
func expectGradingWorks(t *testing.T, s shell) {
	starter := crossBuild(t, "windows", "amd64", "./controller/internal/course/grade/kit/starters/go", "router.exe")
	output := s.runForExit("grade --rules converges,resend -- Z:"+starter, 1)
	if !strings.Contains(output, "B heard C=4 from A at 1 s, over a link of cost 3, and has no route") {
		t.Errorf("grade says:\n%s", output)
	}
	s.expectRefusal("grade --rip -- ripd", "needs Linux")
}

func expectSecretIsNeeded(t *testing.T, s shell) {
	files, _ := filepath.Glob(s.dir + "/state/lab-*/endpoint.json")
	var endpoint struct{ Address, Secret string }
	text, err := os.ReadFile(files[0])
	testkit.Must(t, errors.Join(err, json.Unmarshal(text, &endpoint)))
	conn, err := grpc.NewClient(endpoint.Address, grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithNoProxy())
	testkit.Must(t, err)
	defer conn.Close()
	for secret, want := range map[string]codes.Code{
		"": codes.Unauthenticated, "wrong": codes.Unauthenticated, endpoint.Secret: codes.OK,
	} {
		ctx := metadata.AppendToOutgoingContext(t.Context(), "riplab-secret", secret)
		if _, err := pb.NewLabClient(conn).GetStatus(ctx, &pb.GetStatusRequest{}); status.Code(err) != want {
			t.Errorf("with the secret %q: %v, want %s", secret, err, want)
		}
	}
}
