//go:build linux

package router_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// removals returns a function that lists the RIP routes removed from the kernel so far.
func (h host) removals() func() []string {
	updates := make(chan netlink.RouteUpdate, 1024)
	must(h.t, h.Do(func() error { return netlink.RouteSubscribe(updates, h.t.Context().Done()) }))
	return func() (removed []string) {
		marker := route("203.0.113.255/32", "10.1.1.9", unix.RTPROT_STATIC, 0)
		must(h.t, errors.Join(h.Netlink.RouteAdd(marker), h.Netlink.RouteDel(marker)))
		for update := range updates {
			if update.Type == unix.RTM_DELROUTE && update.Protocol == unix.RTPROT_STATIC {
				break
			} else if update.Type == unix.RTM_DELROUTE {
				removed = append(removed, update.Dst.String())
			}
		}
		return removed
	}
}

func TestReloadAppliesOnlyTheDifferenceAndABadFileNothing(t *testing.T) {
	r, _, p := pair(t, "static-routes: 198.51.100.0/24")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	removed := r.removals()

	must(t, os.WriteFile(r.file, []byte("update: 9s\nkey-chain: missing\n"), 0o600))
	r.expect("riplab-router --check --config "+r.file, 2, "there is no such key")
	r.expect("riplab router reload", 2, "there is no such key")
	must(t, r.process.Process.Signal(syscall.SIGHUP))
	r.awaitLog("not reloaded")
	r.expect("riplab router set", 0, `update +30s`)

	must(t, os.WriteFile(r.file, []byte("static-routes: 198.51.100.0/24 metric 3\n"), 0o600))
	r.expect("riplab-router --check --config "+r.file, 0, "^$")
	must(t, r.process.Process.Signal(syscall.SIGHUP))
	p.awaitOffer("198.51.100.0/24", 3)
	if gone := removed(); len(gone) > 0 {
		t.Errorf("a reload removed %q", gone)
	}
}

func TestAGracefulRestartRemovesOnlyWhatIsStale(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	const file = "restart-grace: 1h\nstatic-routes: 198.51.100.0/24"
	r, neighbor := near.start(file), far.start("static-routes: [192.0.2.0/25, 192.0.2.128/25]")
	r.awaitKernel("192.0.2.0/25>10.1.1.2", "192.0.2.128/25>10.1.1.2")
	far.awaitKernel("198.51.100.0/24>10.1.1.1")
	ours, theirs := near.removals(), far.removals()

	r.stop(syscall.SIGUSR2)
	r = near.start(file)
	r.awaitLog("restart complete")
	r.sync()
	neighbor.sync()
	if gone := append(ours(), theirs()...); len(gone) > 0 {
		t.Errorf("a restart removed %q", gone)
	}

	r.stop(syscall.SIGUSR2)
	neighbor.set("static-routes=192.0.2.0/25", "poison=off")
	near.start("restart-grace: 500ms").awaitKernel("192.0.2.0/25>10.1.1.2")
}

func TestMetrics(t *testing.T) {
	r, _, p := pair(t, "", "--metrics", "127.0.0.1:9520")
	p.send(response(entry("192.0.2.0/24", 1), entry("198.51.100.0/24", 0)))
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.expectMetrics("127.0.0.1:9520",
		"# TYPE riplab_routes gauge\n", `riplab_routes{origin="learned"} 1`, "\nriplab_neighbors 1\n",
		`riplab_dropped_entries_total{reason="bad-metric"} 1`,
		`riplab_neighbor_routes{interface="eth1",neighbor="10.1.1.2"} 1`,
		`riplab_neighbor_silent_seconds{interface="eth1",neighbor="10.1.1.2"} `)
}

func (r *router) expectMetrics(address string, lines ...string) {
	t := r.t
	t.Helper()
	dial := func(_ context.Context, network, address string) (conn net.Conn, err error) {
		err = r.Do(func() error { conn, err = net.Dial(network, address); return err })
		return conn, err
	}
	client := http.Client{Transport: &http.Transport{DialContext: dial}}
	response, err := client.Get("http://" + address + "/metrics")
	must(t, err)
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body)
	for _, want := range lines {
		if !strings.Contains(string(page), want) {
			t.Errorf("no %q in:\n%s", want, page)
		}
	}
}

func TestTheUnitsCapabilitiesAreEnoughAndAllNeeded(t *testing.T) {
	needsRoot(t)
	t.Parallel()
	unit, err := os.ReadFile(filepath.Join(testkit.Root(), "router/systemd/riplab-router.service"))
	must(t, err)
	var granted []uintptr
	for _, name := range strings.Fields(string(regexp.MustCompile(`AmbientCapabilities=(.*)`).FindSubmatch(unit)[1])) {
		granted = append(granted, map[string]uintptr{
			"CAP_NET_ADMIN": unix.CAP_NET_ADMIN, "CAP_NET_BIND_SERVICE": unix.CAP_NET_BIND_SERVICE,
		}[name])
	}
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	far.start("static-routes: 192.0.2.0/24")
	with := func(powers ...uintptr) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "riplab-router")
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Credential: &syscall.Credential{Uid: 65534, Gid: 65534}, AmbientCaps: powers,
		}
		return cmd
	}
	for _, alone := range granted {
		var output []byte
		_ = near.Do(func() (err error) { output, err = with(alone).CombinedOutput(); return err })
		if !strings.Contains(string(output), "run as root") {
			t.Errorf("with only capability %d: %s", alone, output)
		}
	}
	must(t, near.Do(with(granted...).Start))
	near.awaitKernel("192.0.2.0/24>10.1.1.2")
}
