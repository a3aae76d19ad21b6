// Package instance finds, starts and ends the controller processes of this user's labs.
//
// Each lab has a folder in a private state directory. Its controller holds a lock on the
// folder for as long as it lives, so a folder that can be locked is litter, and whoever
// notices removes it.
//
// What differs between systems is in files named for them: how a folder is locked, how a controller is
// reached and ended, and which runtimes there are.
package instance

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
)

const (
	stateVariable = "RIPLAB_STATE_DIR"
	recordFile    = "lab.json"

	logFile      = "controller.log"
	folderPrefix = "lab-"
)

// An Instance is a lab that has a controller.
type Instance struct {
	Name    string
	Source  string
	Path    string
	Runtime string
	Private bool

	dir string
}

var errLocked = errors.New("the folder is locked")

// StateDir returns the folder of this user's labs, made if need be.
func StateDir() (string, error) {
	dir := cmp.Or(os.Getenv(stateVariable), usualStateDir())
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", fmt.Errorf("cannot make the folder for labs' state: %w; set %s to another", err, stateVariable)
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return "", err
	}
	if !info.IsDir() || !isPrivate(info) {
		return "",
			fmt.Errorf("%s must be a folder that belongs to you and that nobody else can write to; set %s to one",
				dir, stateVariable)
	}
	return filepath.Abs(dir)
}

// withStore runs a function while no other process adds or removes a lab's folder.
func withStore(run func(root string) error) error {
	root, err := StateDir()
	if err != nil {
		return err
	}
	lock, err := awaitLock(root)
	if err != nil {
		return err
	}
	defer lock.Close()
	return run(root)
}

// sweep removes a lab's folder unless its controller lives, and reports whether it does.
func sweep(dir string) (alive bool, err error) {
	lock, err := tryLock(dir)
	switch {
	case errors.Is(err, errLocked):
		return true, nil
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	}
	// The store is locked, so nobody can claim the folder between here and its removal.
	lock.Close()
	// A controller logs only when it crashes, and this is the last chance to say so.
	if log, _ := os.ReadFile(filepath.Join(dir, logFile)); len(log) > 0 {
		fmt.Fprintf(os.Stderr, "riplab: a lab's controller ended with these words:\n%s", log)
	}
	return false, removeFolder(dir)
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
			if record, err := os.ReadFile(filepath.Join(found.dir, recordFile)); alive && err == nil &&
				json.Unmarshal(record, &found) == nil {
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
		if err := errors.Join(os.Mkdir(i.dir, 0o700),
			wholefile.Write(filepath.Join(i.dir, recordFile), record, wholefile.Private)); err != nil {
			return err
		}
		lock, err = holdLock(i.dir)
		return err
	})
	return lock, err
}

// Connect returns a connection for the Lab service.
func (i Instance) Connect(ctx context.Context) (*grpc.ClientConn, error) {
	if i.dir == "" {
		if err := i.attach(ctx); err != nil {
			return nil, err
		}
	}
	return connect(i.dialOptions()...)
}

func connect(options ...grpc.DialOption) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///lab",
		append(options, grpc.WithTransportCredentials(insecure.NewCredentials()),
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)))...)
}

// withDownLimit allows far more than the kernel takes to end a thousand routers.
func (i Instance) withDownLimit(ctx context.Context) (context.Context, context.CancelFunc) {
	const limit = time.Minute
	return context.WithTimeoutCause(ctx, limit,
		fmt.Errorf("the controller of lab %s has not ended within %s", i.Name, limit))
}
