package instance

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
)

var errNoProcesses = errors.New("WebAssembly has no processes, so no lab can stay up; `riplab run` plays scripts")

func usualStateDir() string                { return os.TempDir() }
func isPrivate(fs.FileInfo) bool           { return true }
func awaitLock(string) (*os.File, error)   { return nil, errNoProcesses }
func tryLock(string) (*os.File, error)     { return nil, errNoProcesses }
func holdLock(string) (*os.File, error)    { return nil, errNoProcesses }
func inheritLock(string) (*os.File, error) { return nil, errNoProcesses }
func detach(*exec.Cmd, *os.File)           {}

func removeFolder(string) error { return errNoProcesses }
