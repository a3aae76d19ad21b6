//go:build linux

package daemon

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"

	"github.com/sirupsen/logrus"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/report"
)

// Remote says how the API is served on TCP, which is with mutual TLS or not at all.
type Remote struct {
	// Address is empty for none.
	Address string
	// Certificate and Key are the router's. Authority signs the certificates of its clients.
	Certificate, Key, Authority string
}

func (r Remote) listen(log *report.Log) (net.Listener, *tls.Config, error) {
	if r.Address == "" || r.Certificate == "" || r.Key == "" || r.Authority == "" {
		return nil, nil, errors.New(
			"--listen, --tls-cert, --tls-key and --tls-ca go together: the API is on TCP only with mutual TLS")
	}
	own, err := tls.LoadX509KeyPair(r.Certificate, r.Key)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot use %s with %s: %w", r.Certificate, r.Key, err)
	}
	authority, err := os.ReadFile(r.Authority)
	if err != nil {
		return nil, nil, err
	}
	clients := x509.NewCertPool()
	if !clients.AppendCertsFromPEM(authority) {
		return nil, nil, fmt.Errorf("%s holds no certificate in PEM form", r.Authority)
	}
	listener, err := listenTCP(r.Address, log)
	return listener, &tls.Config{
		Certificates: []tls.Certificate{own}, ClientCAs: clients, ClientAuth: tls.RequireAndVerifyClientCert,
		MinVersion: tls.VersionTLS13,
	}, err
}

// listenTCP listens even on an address that the host does not have yet, as at boot. Routing must not wait for the
// address.
func listenTCP(address string, log *report.Log) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if !errors.Is(err, unix.EADDRNOTAVAIL) {
		return listener, err
	}
	log.Warn("no interface has this address; it will be served when one does", logrus.Fields{"address": address})
	ahead := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		controlErr := raw.Control(func(fd uintptr) {
			err = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_FREEBIND, 1)
		})
		return errors.Join(controlErr, err)
	}}
	return ahead.Listen(context.Background(), "tcp", address)
}
