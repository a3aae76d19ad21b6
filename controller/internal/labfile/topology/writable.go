package topology

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// MayWrite reports whether the lab may write to a file or folder of this machine, once symlinks are followed.
func (s Spec) MayWrite(path string) bool {
	own := s.Folder()
	if info, err := os.Stat(s.Path); err == nil && info.IsDir() {
		own = s.Path
	}
	return slices.ContainsFunc(append([]string{own}, s.Writable...), func(allowed string) bool {
		inside, err := filepath.Rel(realPath(allowed), realPath(path))
		return err == nil && filepath.IsLocal(inside)
	})
}

// realPath follows the symlinks in as much of a path as exists.
func realPath(path string) string {
	path, _ = filepath.Abs(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	} else if filepath.Dir(path) == path {
		return path
	}
	return filepath.Join(realPath(filepath.Dir(path)), filepath.Base(path))
}

// guardBind makes a bind read-only unless the lab may write to its source, and says so.
func (r *reader) guardBind(bind Bind) Bind {
	spec := r.plan.Spec
	if bind.ReadOnly || bind.Source == "" || spec.Elsewhere || spec.Pasted || spec.MayWrite(bind.Source) {
		return bind
	}
	bind.ReadOnly, bind.IsGuarded = true, true
	warning := fmt.Sprintf("%s is bound read-only, since it is outside the lab's folder; "+
		"`--allow-write %[1]s` lets the lab change it", realPath(bind.Source))
	if !slices.Contains(r.plan.Warnings, warning) {
		r.warn("%s", warning)
	}
	return bind
}
