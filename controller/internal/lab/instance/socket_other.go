//go:build !linux

package instance

import (
	"context"
	cryptorand "crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// Not every Windows has Unix sockets, and macOS has no way round the limit on the length of their paths.
// So a controller listens on loopback, where any user can connect, and each call must carry a secret.
const (
	addressFile  = "endpoint.json"
	secretHeader = "riplab-secret"
)

// An endpoint says how to reach a controller. It is kept in the lab's folder, which only its user can read.
type endpoint struct {
	Address string `json:"address"`
	Secret  string `json:"secret"`
	PID     int    `json:"pid"`
}

func listen(dir string, _ *os.File) (net.Listener, []grpc.ServerOption, error) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		return nil, nil, err
	}
	own := endpoint{Address: listener.Addr().String(), Secret: cryptorand.Text(), PID: os.Getpid()}
	text, _ := json.Marshal(own) // only strings and a number
	options := []grpc.ServerOption{grpc.InTapHandle(func(ctx context.Context, call *tap.Info) (context.Context, error) {
		given := strings.Join(call.Header.Get(secretHeader), "")
		if subtle.ConstantTimeCompare([]byte(given), []byte(own.Secret)) != 1 {
			return ctx, status.Error(codes.Unauthenticated, "the call lacks the secret in the lab's "+addressFile)
		}
		return ctx, nil
	})}
	return listener, options, wholefile.Write(filepath.Join(dir, addressFile), text, wholefile.Private)
}

func (i Instance) readEndpoint() (found endpoint, err error) {
	text, err := os.ReadFile(filepath.Join(i.dir, addressFile))
	if err == nil {
		err = json.Unmarshal(text, &found)
	}
	return found, err
}

// dialOptions read the endpoint once, so that a secret never goes to the controller of a later lab of that name.
func (i Instance) dialOptions() []grpc.DialOption {
	found, unread := i.readEndpoint()
	dial := func(ctx context.Context, _ string) (net.Conn, error) {
		if unread != nil {
			return nil, unread
		}
		return new(net.Dialer).DialContext(ctx, "tcp4", found.Address)
	}
	return []grpc.DialOption{grpc.WithContextDialer(dial), grpc.WithPerRPCCredentials(found)}
}

func (e endpoint) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{secretHeader: e.Secret}, nil
}

func (endpoint) RequireTransportSecurity() bool { return false }

// Down returns when the lab's controller is gone. It sends no request, so it can end a controller that is stuck.
func (i Instance) Down(ctx context.Context) error {
	ctx, cancel := i.withDownLimit(ctx)
	defer cancel()
	killed := 0
	return runtime.Await(ctx, func() (gone bool, err error) {
		err = withStore(func(string) error {
			alive, err := sweep(i.dir)
			// While the folder is locked, the process number in it is its controller's.
			found, unread := i.readEndpoint()
			gone = !alive || killed != 0 && unread == nil && found.PID != killed
			if alive && killed == 0 && unread == nil {
				killed = found.PID
				kill(killed)
			}
			return err
		})
		return gone, err
	})
}

func kill(pid int) {
	if process, err := os.FindProcess(pid); err == nil {
		_ = process.Kill() // it may have ended by itself
		_ = process.Release()
	}
}
