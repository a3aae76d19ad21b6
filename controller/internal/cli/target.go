package cli

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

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
		path, _ := filepath.Abs(t.socket)
		name := "unix://" + path
		if abstract, is := strings.CutPrefix(t.socket, "@"); is {
			name = "unix-abstract:" + abstract
		}
		return grpc.NewClient(name, grpc.WithTransportCredentials(insecure.NewCredentials()))
	}
	if t.address == "" || t.certificate == "" || t.key == "" || t.authority == "" {
		return nil, errors.New("--address, --tls-cert, --tls-key and --tls-ca go together: a router is on TCP only with mutual TLS")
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
	secure := credentials.NewTLS(&tls.Config{Certificates: []tls.Certificate{own}, RootCAs: routers, MinVersion: tls.VersionTLS13})
	return grpc.NewClient("passthrough:///"+t.address, grpc.WithTransportCredentials(secure), grpc.WithNoProxy())
}

func (t *target) unreachable(cause string) error {
	if t.address != "" {
		return fmt.Errorf("the router at %s does not answer, or one side does not accept the other's certificate: %s", t.address, cause)
	}
	return fmt.Errorf("no router answers on %s in this network namespace; only root and its own user may ask", t.socket)
}
