package cli

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"sync/atomic"

	"github.com/spf13/pflag"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/riplab/riplab/router/config"
)

// A target is a single router's API.
type target struct {
	socket, address             string
	certificate, key, authority string
	// impostor says who listens on the socket, if that is no router.
	impostor atomic.Pointer[error]
}

func (t *target) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&t.socket, "socket", config.DefaultSocket, "the router's local `SOCKET`")
	flags.StringVar(&t.address, "address", "", "the router's `HOST:PORT`, in place of the socket")
	flags.StringVar(&t.certificate, "tls-cert", "", "your certificate, a PEM `FILE`")
	flags.StringVar(&t.key, "tls-key", "", "its key, a PEM `FILE`")
	flags.StringVar(&t.authority, "tls-ca", "", "the authority that signed the router's certificate, a PEM `FILE`")
}

func (t *target) connect() (*grpc.ClientConn, error) {
	if t.address+t.certificate+t.key+t.authority == "" {
		return grpc.NewClient("passthrough:///router", grpc.WithContextDialer(t.dialSocket),
			grpc.WithTransportCredentials(insecure.NewCredentials()))
	}
	if t.address == "" || t.certificate == "" || t.key == "" || t.authority == "" {
		return nil, errors.New(
			"--address, --tls-cert, --tls-key and --tls-ca go together: a router is on TCP only with mutual TLS")
	}
	own, ownErr := tls.LoadX509KeyPair(t.certificate, t.key)
	authority, err := os.ReadFile(t.authority)
	if err := errors.Join(ownErr, err); err != nil {
		return nil, err
	}
	routers := x509.NewCertPool()
	if !routers.AppendCertsFromPEM(authority) {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", t.authority)
	}
	secure := credentials.NewTLS(&tls.Config{
		Certificates: []tls.Certificate{own}, RootCAs: routers, MinVersion: tls.VersionTLS13,
	})
	return grpc.NewClient("passthrough:///"+t.address, grpc.WithTransportCredentials(secure), grpc.WithNoProxy())
}

func (t *target) unreachable(cause string) error {
	if err := t.impostor.Load(); err != nil {
		return *err
	}
	if t.address != "" {
		return fmt.Errorf("the router at %s does not answer, or one side does not accept the other's certificate: %s",
			t.address, cause)
	}
	return fmt.Errorf("no router answers on %s in this network namespace; only root and its own user may ask", t.socket)
}

// dialSocket sends nothing until it knows who listens: any user can take an abstract name, and settings may hold keys.
func (t *target) dialSocket(context.Context, string) (net.Conn, error) {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: t.socket})
	if err != nil {
		return nil, err
	}
	if err := checkListener(conn, t.socket); err != nil {
		t.impostor.Store(&err)
		conn.Close()
		return nil, err
	}
	return conn, nil
}
