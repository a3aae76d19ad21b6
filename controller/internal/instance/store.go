// Package instance finds, starts and ends the controller processes of this user's labs.
//
// Each lab has a folder in a private state directory. Its controller holds a lock on the
// folder for as long as it lives, so a folder that can be locked is litter, and whoever
// notices removes it.
package instance

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

const (
	stateVariable = "RIPLAB_STATE_DIR"
	recordFile    = "lab.json"
	socketFile    = "lab.sock"
	logFile       = "controller.log"
	folderPrefix  = "lab-"
)

// An Instance is a lab that has a controller.
type Instance struct {
	Name    string
	Source  string
	Path    string
	Runtime string

	dir string
}

// StateDir returns the folder of this user's labs, made if need be. It does not follow
// TMPDIR or XDG_RUNTIME_DIR, because every shell must find the same labs.
func StateDir() (string, error) {
	dir := os.Getenv(stateVariable)
	if dir == "" && os.Geteuid() == 0 && unix.Access("/run", unix.W_OK) == nil {
		dir = "/run/riplab"
	} else if dir == "" {
		dir = fmt.Sprintf("/tmp/riplab-%d", os.Geteuid())
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", fmt.Errorf("cannot make the folder for labs' state: %w; set %s to another", err, stateVariable)
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return "", err
	}
	if !info.IsDir() || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() || info.Mode().Perm()&0o022 != 0 {
		return "", fmt.Errorf("%s must be a folder that belongs to you and that nobody else can write to; set %s to one", dir, stateVariable)
	}
	return filepath.Abs(dir)
}

// withStore runs a function while no other process adds or removes a lab's folder.
func withStore(run func(root string) error) error {
	root, err := StateDir()
	if err != nil {
		return err
	}
	lock, err := lockFolder(root, 0)
	if err != nil {
		return err
	}
	defer lock.Close()
	return run(root)
}

func lockFolder(dir string, flags int) (*os.File, error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|flags); err != nil {
		folder.Close()
		return nil, err
	}
	return folder, nil
}

// sweep removes a lab's folder unless its controller lives, and reports whether it does.
func sweep(dir string) (alive bool, err error) {
	lock, err := lockFolder(dir, unix.LOCK_NB)
	switch {
	case errors.Is(err, unix.EWOULDBLOCK):
		return true, nil
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	}
	defer lock.Close()
	// A controller logs only when it crashes, and this is the last chance to say so.
	if log, _ := os.ReadFile(filepath.Join(dir, logFile)); len(log) > 0 {
		fmt.Fprintf(os.Stderr, "riplab: a lab's controller ended with these words:\n%s", log)
	}
	return false, os.RemoveAll(dir)
}

// List returns this user's labs by name, and clears away what dead ones left.
func List() ([]Instance, error) {
	var all []Instance
	err := withStore(func(root string) error {
		entries, err := os.ReadDir(root)
		for _, entry := range entries {
			if !entry.IsDir() || !isLabFolder(entry.Name()) {
				continue
			}
			found := Instance{dir: filepath.Join(root, entry.Name())}
			alive, err := sweep(found.dir)
			if err != nil {
				return err
			}
			if record, err := os.ReadFile(filepath.Join(found.dir, recordFile)); alive && err == nil && json.Unmarshal(record, &found) == nil {
				all = append(all, found)
			}
		}
		return err
	})
	slices.SortFunc(all, func(a, b Instance) int { return strings.Compare(a.Name, b.Name) })
	return all, err
}

const hashBytes = 8

// folderName is a hash, so that a name never becomes a path.
func folderName(lab string) string {
	sum := sha256.Sum256([]byte(lab))
	return folderPrefix + hex.EncodeToString(sum[:hashBytes])
}

func isLabFolder(name string) bool {
	text, prefixed := strings.CutPrefix(name, folderPrefix)
	hash, err := hex.DecodeString(text)
	return prefixed && err == nil && len(hash) == hashBytes
}

// ErrExists says that a lab of that name is up.
var ErrExists = errors.New("is already up")

func errExists(name string) error {
	return fmt.Errorf("lab %s %w; `riplab down -t %[1]s` ends it, and `up --name` starts a second", name, ErrExists)
}

// claim makes the instance's folder, and returns the lock on it.
func (i *Instance) claim() (lock *os.File, err error) {
	err = withStore(func(root string) error {
		i.dir = filepath.Join(root, folderName(i.Name))
		if alive, err := sweep(i.dir); alive {
			return errExists(i.Name)
		} else if err != nil {
			return err
		}
		record, _ := json.Marshal(i) // only strings
		if err := errors.Join(os.Mkdir(i.dir, 0o700), os.WriteFile(filepath.Join(i.dir, recordFile), record, 0o600)); err != nil {
			return err
		}
		lock, err = lockFolder(i.dir, unix.LOCK_NB)
		return err
	})
	return lock, err
}

// Socket returns the path of the lab's gRPC socket.
func (i Instance) Socket() string { return filepath.Join(i.dir, socketFile) }

// shortPath leads to the socket through an open folder, since a socket's own path ends at 107 bytes.
func shortPath(folder *os.File) *net.UnixAddr {
	return &net.UnixAddr{Net: "unix", Name: fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketFile)}
}

func (i Instance) dial() (*net.UnixConn, error) {
	folder, err := os.Open(i.dir)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return net.DialUnix("unix", nil, shortPath(folder))
}

// Connect returns a connection for the Lab service.
func (i Instance) Connect(ctx context.Context) (*grpc.ClientConn, error) {
	if i.dir == "" {
		if err := i.attach(ctx); err != nil {
			return nil, err
		}
	}
	return grpc.NewClient("passthrough:///lab", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) { return i.dial() }),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)))
}
