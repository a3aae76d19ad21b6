package instance

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"google.golang.org/grpc"
)

const addressFile = "lab.sock"

// Socket returns the path of the lab's gRPC socket.
func (i Instance) Socket() string { return filepath.Join(i.dir, addressFile) }

// shortPath leads to the socket through an open folder, since a socket's own path ends at 107 bytes.
func shortPath(folder *os.File) *net.UnixAddr {
	return &net.UnixAddr{Net: "unix", Name: fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), addressFile)}
}

func (i Instance) dial() (*net.UnixConn, error) {
	folder, err := os.Open(i.dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return net.DialUnix("unix", nil, shortPath(folder))
}

// listen opens the lab's socket in its folder, which only its user can enter.
func listen(_ string, folder *os.File) (net.Listener, []grpc.ServerOption, error) {
	listener, err := net.ListenUnix("unix", shortPath(folder))
	return listener, nil, err
}

func (i Instance) dialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) { return i.dial() }),
	}
}
