//go:build linux

package router_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/wire"
)

const secret = "Sesame-Opens"

func keyed(algorithm wire.Algorithm) (string, wire.Key) {
	return fmt.Sprintf("keys: {7: {algorithm: %s, secret: %s}}\nkey-chain: 7\n", algorithm, secret), wire.Key{
		ID: 7, Algorithm: algorithm, Secret: []byte(secret),
	}
}

func TestEachAlgorithmSignsAndRefuses(t *testing.T) {
	for algorithm, room := range map[wire.Algorithm]int{
		wire.Plain: 24, wire.MD5: 23, wire.HMACSHA1: 23, wire.HMACSHA256: 22, wire.HMACSHA384: 21, wire.HMACSHA512: 21,
	} {
		t.Run(string(algorithm), func(t *testing.T) {
			text, key := keyed(algorithm)
			r, far, p := pair(t, text)
			entries, want := table(2 * room)
			p.sendBytes(key.Sign(response(entries[:room]...), 5))
			p.sendBytes(key.Sign(response(entries[room:]...), 5))
			p.sendBytes(key.Sign(wire.WholeTableRequest(), 5))
			if h := p.await(func(h heard) bool { return h.to == "10.1.1.2" }); !key.Verify(&h.Packet, h.raw) ||
				len(h.Entries) != room || len(h.raw) > 512 {
				t.Errorf("%d bytes: %+v", len(h.raw), h.Packet)
			}
			far.expect("riplab query 10.1.1.1 --key id=7,algorithm="+string(algorithm)+",secret="+secret, 0,
				"10.1.1.0/24")

			bad := response(entry("192.0.2.0/24", 1))
			p.send(bad)
			r.awaitDrops("not-authenticated", 1)
			p.sendBytes(wire.Key{ID: 7, Algorithm: algorithm, Secret: []byte("other")}.Sign(bad, 6))
			r.awaitDrops("wrong-key", 1)
			p.sendBytes(wire.Key{ID: 8, Algorithm: wire.MD5, Secret: key.Secret}.Sign(bad, 6))
			r.awaitDrops("unknown-key", 1)
			r.awaitKernel(want...)
		})
	}
}

// FRR #20704.
func TestALowerSequenceNumberIsDroppedWhileRoutesLive(t *testing.T) {
	text, key := keyed(wire.HMACSHA256)
	r, _, p := pair(t, text)
	offer := func(metric, sequence uint32) {
		p.sendBytes(key.Sign(response(entry("192.0.2.0/24", metric)), sequence))
	}
	offer(1, 100)
	offer(2, 100)
	offer(3, 99)
	r.awaitDrops("replayed", 1)
	r.awaitMetric("192.0.2.0/24", 3)
	offer(16, 101)
	offer(4, 0)
	r.awaitMetric("192.0.2.0/24", 5)
}

// FRR #15049.
func TestOurSequenceNumberSurvivesAQuickRestart(t *testing.T) {
	text, _ := keyed(wire.MD5)
	r, _, p := pair(t, text+"update: 10ms\njitter: 0s")
	var highest uint32
	for run := range 3 {
		count := 0
		p.await(func(h heard) bool {
			if h.Auth.Sequence < highest {
				t.Errorf("run %d: %d follows %d", run, h.Auth.Sequence, highest)
			}
			highest, count = h.Auth.Sequence, count+1
			return count == 30
		})
		r.stop(syscall.SIGKILL)
		r = r.start(text + "update: 10ms\njitter: 0s")
	}
}

func TestRolloverLosesNoRoute(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	const file = "update: 20ms\nkeys: {1: {algorithm: md5, secret: old}}\nkey-chain: 1\nstatic-routes: %s"
	a, b := near.start(fmt.Sprintf(file, "192.0.2.0/24")), far.start(fmt.Sprintf(file, "198.51.100.0/24"))
	// Each stage is shown to work by a change that gets through in both directions.
	metric := uint32(1)
	exchange := func() {
		metric++
		a.set(fmt.Sprint("static-routes=192.0.2.0/24 metric ", metric))
		b.set(fmt.Sprint("static-routes=198.51.100.0/24 metric ", metric))
		b.awaitMetric("192.0.2.0/24", metric+1)
		a.awaitMetric("198.51.100.0/24", metric+1)
	}
	exchange()
	events := a.watch()
	for _, r := range []*router{a, b} {
		r.set("key.2.algorithm=hmac-sha-512", "key.2.secret=new", "key-chain=1,2")
		exchange()
	}
	end := time.Now().Add(200 * time.Millisecond).Format(time.RFC3339Nano)
	for _, r := range []*router{a, b} {
		r.set("key.1.send-until="+end, "key.1.accept-until="+end)
		r.awaitLog("a key has expired")
	}
	exchange()
	for range 3 {
		if reason := nextReason(t, events, "198.51.100.0/24"); reason != "from-next-hop" {
			t.Fatalf("the route changed by %s", reason)
		}
	}
}

func (r *router) awaitLog(text string) {
	r.t.Helper()
	testkit.Eventually(r.t, func() error {
		if !strings.Contains(r.logText(), text) {
			return fmt.Errorf("the log lacks %q", text)
		}
		return nil
	})
}

func TestTheLastKeyOutlivesItsEndUnlessFailSecure(t *testing.T) {
	text, key := keyed(wire.HMACSHA1)
	r, _, p := pair(t, text)
	r.set("key.7.accept-until=2001-01-01T00:00:00Z")
	p.sendBytes(key.Sign(response(entry("192.0.2.0/24", 1)), 1))
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.awaitLog("the last key has expired")
	r.set("fail-secure=on")
	p.sendBytes(key.Sign(response(entry("192.0.2.0/24", 1)), 2))
	r.awaitDrops("unknown-key", 1)
}

func TestSecretsComeFromFilesAndAreNeverShown(t *testing.T) {
	file := filepath.Join(t.TempDir(), "key")
	must(t, os.WriteFile(file, []byte(secret+"\r\n"), 0o600))
	r, _, p := pair(t, "keys: {7: {algorithm: md5, secret-file: "+file+"}}\nkey-chain: 7")
	_, key := keyed(wire.MD5)
	p.sendBytes(key.Sign(response(entry("192.0.2.0/24", 1)), 1))
	r.awaitKernel("192.0.2.0/24>10.1.1.2")

	var shown []any
	for _, settings := range []map[string]string{
		{"key.8.algorithm": "plain", "key.8.secret": secret}, {"key.8.secret": secret + secret},
		{"key.8.secret": "hex:" + secret},
		{"key.8.algorithm": secret}, {"key.8.id": secret}, {"key.8." + secret: ""},
	} {
		response, err := r.Configure(t.Context(), &pb.ConfigureRequest{Settings: settings})
		shown = append(shown, response, err)
		if (err == nil) != (len(settings) == 2) {
			t.Errorf("%v: %v", settings, err)
		}
	}
	interfaces, err := r.ListInterfaces(t.Context(), &pb.ListInterfacesRequest{})
	must(t, err)
	if all := fmt.Sprint(shown, interfaces, r.logText()); strings.Contains(strings.ToLower(all),
		strings.ToLower(secret)) {
		t.Error(all)
	}
}

func TestANeighbourThatGoesBackToAnOlderKeyIsFollowed(t *testing.T) {
	text, old := keyed(wire.MD5)
	r, _, p := pair(t, text)
	r.set("key.8.algorithm=md5", "key.8.secret=newer", "key-chain=7,8")
	for i, key := range []wire.Key{{ID: 8, Algorithm: wire.MD5, Secret: []byte("newer")}, old} {
		p.sendBytes(key.Sign(response(entry("192.0.2.0/24", 1)), 1))
		r.sync()
		r.set(fmt.Sprint("static-routes=198.51.100.0/24 metric ", i+1))
		p.await(func(h heard) bool {
			return h.has(entry("198.51.100.0/24", uint32(i+1))) && key.Verify(&h.Packet, h.raw)
		})
	}
}
