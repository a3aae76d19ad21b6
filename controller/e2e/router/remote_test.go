//go:build linux

package router_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// identity writes a certificate that is its own authority, and returns the flags that present it.
func identity(t *testing.T) (flags, certificate string) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{10, 1, 1, 1}}}
	signed, signErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	certificate = filepath.Join(t.TempDir(), "pem")
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	must(t, errors.Join(signErr, keyErr, os.WriteFile(certificate, text, 0o600)))
	return " --tls-cert " + certificate + " --tls-key " + certificate, certificate
}

// expect runs a program on the host, and checks its exit code and output.
func (h host) expect(line string, code int, pattern string) {
	h.t.Helper()
	words := strings.Fields(line)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Env = h.environment()
	var output []byte
	_ = h.Do(func() (err error) { output, err = cmd.CombinedOutput(); return err })
	if cmd.ProcessState.ExitCode() != code || !regexp.MustCompile(pattern).Match(output) {
		h.t.Errorf("%s: %v, want %d and %q in:\n%s", line, cmd.ProcessState, code, pattern, output)
	}
}

func TestTCPNeedsMutualTLS(t *testing.T) {
	server, serverCertificate := identity(t)
	client, clientCertificate := identity(t)
	stranger, strangerCertificate := identity(t)
	r, far, _ := pair(t, "", strings.Fields("--listen 10.1.1.1:7520 --tls-ca "+clientCertificate+server)...)
	const remote = "riplab router --address 10.1.1.1:7520 --tls-ca "

	far.expect(remote+serverCertificate+client+" set update=7s", 0, `update +7s`)
	far.expect(remote+serverCertificate+client+" routes", 0, `10.1.1.0/24 +- +eth1 +1`)
	far.expect(remote+serverCertificate+stranger+" set update=8s", 2, "does not accept the other's certificate")
	far.expect(remote+strangerCertificate+client+" set update=8s", 2, "unknown authority")
	far.expect("riplab router --address 10.1.1.1:7520 routes", 2, "only with mutual TLS")
	far.expect("riplab-router --listen 10.1.1.2:7520", 2, "only with mutual TLS")
	far.expect("riplab router routes", 2, "no router answers")
	must(t, far.Do(func() error {
		conn, err := tls.Dial("tcp", "10.1.1.1:7520", &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"h2"}})
		if err == nil {
			defer conn.Close()
			_, err = io.ReadFull(conn, make([]byte, 1))
		}
		if err == nil || !strings.Contains(err.Error(), "certificate required") {
			t.Errorf("with no certificate: %v", err)
		}
		return nil
	}))
	r.expect("riplab router set", 0, `update +7s`)
	r.expect("riplab router interfaces", 0, `eth1 +on +1 +10.1.1.1/24`)
	r.expect("riplab router counters -f json", 0, `"packets-sent": [1-9]`)
}
