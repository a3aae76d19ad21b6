package subject

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// A Program is a command that is graded, and what it may do.
type Program struct {
	Command []string
	// Own is the one folder that it may change, or is empty. An Unconfined program has all the user's rights.
	Own        string
	Unconfined bool
}

// OwnFolder returns the folder of the first file that a command names, or else the current folder.
// It is empty if that folder holds far more than one student's work, as the user's home does.
func OwnFolder(command []string) string {
	folder := "."
	// An interpreter comes first in the command, so the program itself counts last, and only in the current folder.
	files := command[1:]
	if filepath.IsLocal(command[0]) && filepath.Base(command[0]) != command[0] {
		files = append(slices.Clip(files), command[0])
	}
	for _, file := range files {
		if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() {
			folder = filepath.Dir(file)
			break
		}
	}
	folder, _ = filepath.Abs(folder)
	folder, _ = filepath.EvalSymlinks(folder)
	holds := func(outer, inner string) bool {
		path, err := filepath.Rel(outer, inner)
		return err == nil && filepath.IsLocal(path)
	}
	home, _ := os.UserHomeDir()
	home, _ = filepath.EvalSymlinks(home)
	isInside := func(system string) bool { return holds(system, folder) }
	isSystems := folder == "/" || slices.ContainsFunc([]string{"/etc", "/usr", "/proc", "/sys"}, isInside)
	if isSystems || holds(folder, home) {
		return ""
	}
	return folder
}

// startUnconfined runs the command, after prepare has set the command's input and output.
func (p Program) startUnconfined(prepare func(*exec.Cmd)) (*exec.Cmd, error) {
	cmd := exec.Command(p.Command[0], p.Command[1:]...)
	prepare(cmd)
	cmd.SysProcAttr = ownGroup()
	if err := cmd.Start(); err != nil {
		return nil, p.cannotRun(err)
	}
	return cmd, nil
}

func (p Program) cannotRun(cause error) error {
	for errors.Unwrap(cause) != nil {
		cause = errors.Unwrap(cause)
	}
	return fmt.Errorf("cannot run %s: %w", p.Command[0], cause)
}
