//go:build linux

package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"

	"github.com/sirupsen/logrus"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/api"
	"github.com/riplab/riplab/router/internal/report"
)

// A guardedListener admits root and the router's own user. An abstract socket has no file mode to do that.
type guardedListener struct {
	*net.UnixListener
	log *report.Log
}

func listen(socket string, log *report.Log) (net.Listener, error) {
	if limit := len(unix.RawSockaddrUnix{}.Path) - 1; len(socket) > limit {
		return nil, fmt.Errorf("the socket name %q is longer than the kernel's %d bytes; choose a shorter one",
			socket, limit)
	}
	removeIfStale(socket)
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: socket})
	if errors.Is(err, unix.EADDRINUSE) {
		return nil, fmt.Errorf("the socket %s is in use by %s; if that is not another riplab-router, "+
			"end it or choose another name with --socket",
			socket, holderOf(socket))
	}
	if err != nil {
		return nil, err
	}
	return guardedListener{listener, log}, nil
}

// removeIfStale deletes the socket file that a killed router left.
func removeIfStale(socket string) {
	if info, err := os.Lstat(socket); strings.HasPrefix(socket, "@") || err != nil ||
		info.Mode().Type() != fs.ModeSocket {
		return
	}
	conn, err := net.Dial("unix", socket)
	if err == nil {
		conn.Close()
	} else if errors.Is(err, unix.ECONNREFUSED) {
		_ = os.Remove(socket) // if this fails, so does listening
	}
}

func (l guardedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.AcceptUnix()
		if err != nil {
			return nil, err
		}
		user := -1
		if peer, err := peerOf(conn); err == nil {
			user = int(peer.Uid)
		}
		if user == 0 || user == os.Geteuid() {
			return conn, nil
		}
		l.log.Warn("refused an API client of another user", logrus.Fields{"uid": user})
		conn.Close()
	}
}

func peerOf(conn *net.UnixConn) (peer *unix.Ucred, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	controlErr := raw.Control(func(fd uintptr) {
		peer, err = unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
	})
	return peer, errors.Join(controlErr, err)
}

// holderOf says who listens on a socket. Any user can take an abstract name.
func holderOf(socket string) string {
	conn, err := net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: socket})
	if err != nil {
		return "a process that takes no connection (`ss -xap` names it)"
	}
	defer conn.Close()
	peer, err := peerOf(conn)
	if err != nil {
		return "an unknown process"
	}
	name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", peer.Pid))
	return fmt.Sprintf("process %d (%q) of user %d", peer.Pid, bytes.TrimSpace(name), peer.Uid)
}

func serveAPI(listener net.Listener, service *api.Service, options ...grpc.ServerOption) (stop func()) {
	// The default buffers are 64 kB a connection, in each of a thousand routers.
	const buffer = 4096
	// Unless its window is fixed, gRPC measures the connection with a ping for each call.
	const window = 1 << 20
	server := grpc.NewServer(append(options, grpc.ReadBufferSize(buffer), grpc.WriteBufferSize(buffer),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window))...)
	pb.RegisterRouterServer(server, service)
	checks := health.NewServer()
	checks.SetServingStatus(pb.Router_ServiceDesc.ServiceName, healthpb.HealthCheckResponse_SERVING)
	healthpb.RegisterHealthServer(server, checks)
	reflection.Register(server)
	go func() {
		if err := server.Serve(listener); err != nil && !errors.Is(err, grpc.ErrServerStopped) {
			service.Router.Report.Log.Warn("the API has stopped", logrus.Fields{"error": err})
		}
	}()
	return server.Stop
}
