package topology

import (
	"cmp"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/google/shlex"
	"github.com/joho/godotenv"

	"github.com/riplab/riplab/router/textfile"
)

// A Container is what the file says about a node's programs and files.
type Container struct {
	Image    string
	Hostname string
	// Command is the entrypoint followed by cmd.
	Command []string
	Exec    [][]string
	Env     []string
	Binds   []Bind
	// Sysctls are the kernel settings of the node's network namespace, by their paths under /proc/sys.
	Sysctls map[string]string
	// Kathara is nil unless the node is a machine of Kathará.
	Kathara *Kathara
}

// LabFolder is where a container finds its lab's file. The built-in runtime has no use for that bind.
const LabFolder = "/lab"

// LabDirVariable names the folder in which containerlab makes a lab's own, if that is not to be beside its file.
const LabDirVariable = "CLAB_LABDIR_BASE"

// A Bind shows a file or folder of this machine inside a node.
type Bind struct {
	Source, Target string
	ReadOnly       bool
	// IsGuarded is set if the file asks for a bind that can be written, and the lab may not write there.
	IsGuarded bool
}

var networkSysctl = regexp.MustCompile(`^net(\.[A-Za-z0-9_/-]+)+$`)

func (r *reader) readContainer(n *Node, ls layers) Container {
	labDir := filepath.Join(cmp.Or(os.Getenv(LabDirVariable), r.plan.Spec.Folder()), "clab-"+r.plan.Name)
	magic := strings.NewReplacer("__clabNodeName__", n.Name, "__clabLabName__", filepath.Base(labDir),
		"__clabNodeDir__", filepath.Join(labDir, n.Name), "__clabDir__", labDir)
	c := Container{
		Image: r.text(ls.get("image"), "image"), Hostname: cmp.Or(r.text(ls.get("hostname"), "hostname"), n.Name),
		Env: r.readEnv(ls), Sysctls: r.readSysctls(ls),
	}
	for _, key := range []string{"entrypoint", "cmd"} {
		c.Command = append(c.Command, r.words(ls.get(key), r.text(ls.get(key), key))...)
	}
	for _, item := range r.mergedList(ls, "exec") {
		if words := r.words(item, magic.Replace(r.text(item, "an exec command"))); len(words) > 0 {
			c.Exec = append(c.Exec, words)
		}
	}
	for _, layer := range slices.Backward(ls) {
		for _, item := range r.Items(layer.Get("binds"), "binds") {
			bind := r.guardBind(r.readBind(item, magic))
			r.plan.bindLines[bind] = item.Line
			c.Binds = append(slices.DeleteFunc(c.Binds, func(weaker Bind) bool {
				return weaker.Target == bind.Target
			}), bind)
		}
	}
	c.findKathara()
	return c
}

// mergedList returns the items of a list that all layers add to, from the weakest.
// As in containerlab, a repeat is left out.
func (r *reader) mergedList(ls layers, key string) (items []*textfile.Node) {
	seen := map[string]bool{}
	for _, layer := range slices.Backward(ls) {
		for _, item := range r.Items(layer.Get(key), key) {
			if text := r.text(item, "an item of "+key); !seen[text] {
				seen[text], items = true, append(items, item)
			}
		}
	}
	return items
}

// Folder is what relative paths start from. A lab with no file has none.
func (s Spec) Folder() string {
	if s.Path == "" {
		return "."
	}
	return filepath.Dir(s.Path)
}

// Resolve returns the file of this machine that a path in the lab's file means.
func (s Spec) Resolve(path string) string {
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return filepath.Join(home, path[1:])
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(s.Folder(), path)
}

func (r *reader) words(at *textfile.Node, command string) []string {
	words, err := shlex.Split(command)
	if err != nil {
		r.Errorf(at, "this command has a quote that is not closed")
	}
	return words
}

var bindFromDrive = regexp.MustCompile(`^[A-Za-z]:[\\/][^:]*:/`)

func (r *reader) readBind(item *textfile.Node, magic *strings.Replacer) Bind {
	text := magic.Replace(r.text(item, "a bind"))
	// The source is a path of this system's, and on Windows may begin with a drive. The target is a container's.
	drive := ""
	if bindFromDrive.MatchString(text) {
		drive = filepath.VolumeName(text)
	}
	parts := strings.Split(text[len(drive):], ":")
	parts[0] = drive + parts[0]
	if len(parts) == 1 && path.IsAbs(parts[0]) {
		return Bind{Target: path.Clean(parts[0])} // an anonymous volume: an empty folder
	}
	if len(parts) < 2 || len(parts) > 3 || parts[0] == "" || !path.IsAbs(parts[1]) ||
		path.Clean(parts[1]) == "/" {
		r.Errorf(item, `write a bind as "source:/target" or "source:/target:ro"`)
		return Bind{}
	}
	return Bind{
		Source: r.plan.Spec.Resolve(parts[0]), Target: path.Clean(parts[1]),
		ReadOnly: len(parts) == 3 && slices.Contains(strings.Split(parts[2], ","), "ro"),
	}
}

func (r *reader) readEnv(ls layers) []string {
	values := map[string]string{}
	for _, item := range r.mergedList(ls, "env-files") {
		file := r.plan.Spec.Resolve(r.text(item, "an env file"))
		if r.plan.Spec.Pasted {
			continue
		}
		text, err := textfile.Read(file)
		if err != nil && !r.plan.Spec.Elsewhere {
			r.Errorf(item, "%v", err)
		}
		given, err := godotenv.Unmarshal(text)
		if err != nil {
			r.Errorf(item, "%s has a line that is not NAME=VALUE, or a quote that is not closed", file)
		}
		if slices.ContainsFunc(slices.Collect(maps.Values(given)), textfile.IsGarbled) {
			r.Errorf(item, "%s: %v", file, textfile.ErrGarbled)
		}
		maps.Copy(values, given)
	}
	for _, field := range r.merged(ls, "env") {
		values[field.Name] = r.text(field.Value, field.Name)
	}
	var env []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		env = append(env, name+"="+values[name])
	}
	return env
}

func (r *reader) readSysctls(ls layers) map[string]string {
	sysctls := map[string]string{}
	for _, field := range r.merged(ls, "sysctls") {
		if !networkSysctl.MatchString(field.Name) {
			r.ignored["sysctl "+field.Name] = true
			continue
		}
		// In a sysctl's name a slash stands for a dot in an interface's name.
		file := strings.NewReplacer(".", "/", "/", ".").Replace(field.Name)
		if value, given := r.Text(field.Value, field.Name); given && path.Clean(file) == file {
			sysctls[file] = value
		}
	}
	return sysctls
}

// A lab file may come from anyone. So a lab writes only inside its own folder, and where the user says that it may.
