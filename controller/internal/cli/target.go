package cli

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"strconv"
	"sync/atomic"

	"github.com/spf13/pflag"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/riplab/riplab/controller/internal/runtime"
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
	if err := t.impostor.Load(); err != nil {
		return *err
	}
	if t.address != "" {
		return fmt.Errorf("the router at %s does not answer, or one side does not accept the other's certificate: %s", t.address, cause)
	}
	return fmt.Errorf("no router answers on %s in this network namespace; only root and its own user may ask", t.socket)
}

// dialSocket sends nothing until it knows who listens: any user can take an abstract name, and settings may hold keys.
func (t *target) dialSocket(context.Context, string) (net.Conn, error) {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: t.socket})
	if err != nil {
		return nil, err
	}
	peer, err := runtime.Peer(conn)
	if err == nil && !mayBeRouter(peer) {
		err = fmt.Errorf("%s is held by process %d of user %d, "+
			"which is not allowed to change routes and so is no router; nothing was sent to it",
			t.socket, peer.Pid, peer.Uid)
		t.impostor.Store(&err)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// mayBeRouter admits root, this user, and a user with CAP_NET_ADMIN, such as the one that systemd makes for the router.
func mayBeRouter(peer *unix.Ucred) bool {
	if peer.Uid == 0 || int(peer.Uid) == os.Geteuid() {
		return true
	}
	read := func(process any, name string) string {
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%v/%s", process, name))
		return string(text)
	}
	fields := regexp.MustCompile(`(?s)\nUid:\t\d+\t(\d+).*\nCapEff:\t(\w+)`).FindStringSubmatch(read(peer.Pid, "status"))
	if fields == nil || fields[1] != fmt.Sprint(peer.Uid) {
		return false
	}
	capabilities, _ := strconv.ParseUint(fields[2], 16, 64)
	// Anyone has every capability in a user namespace of their own.
	return capabilities&(1<<unix.CAP_NET_ADMIN) != 0 && read(peer.Pid, "uid_map") == read("self", "uid_map")
}
