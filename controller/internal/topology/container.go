package topology

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/google/shlex"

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
	// Sysctls are those of the network namespace, by their path under /proc/sys.
	Sysctls map[string]string
}

// LabFolder is where a container finds its lab's file. The built-in runtime has no use for that bind.
const LabFolder = "/lab"

// A Bind shows a file or folder of this machine inside a node.
type Bind struct {
	Source, Target string
	ReadOnly       bool
}

var networkSysctl = regexp.MustCompile(`^net(\.[A-Za-z0-9_/-]+)+$`)

func (r *reader) readContainer(n *Node, ls layers) Container {
	labDir := filepath.Join(r.folder(), "clab-"+r.plan.Name)
	magic := strings.NewReplacer("__clabNodeName__", n.Name, "__clabLabName__", r.plan.Name,
		"__clabNodeDir__", filepath.Join(labDir, n.Name), "__clabDir__", labDir)
	c := Container{
		Image: r.text(ls.get("image"), "image"), Hostname: cmp.Or(r.text(ls.get("hostname"), "hostname"), n.Name),
		Env: r.readEnv(ls), Sysctls: r.readSysctls(ls),
	}
	for _, key := range []string{"entrypoint", "cmd"} {
		c.Command = append(c.Command, r.words(ls.get(key), r.text(ls.get(key), key))...)
	}
	for _, layer := range slices.Backward(ls) {
		for _, item := range r.Items(layer.Get("exec"), "exec") {
			if words := r.words(item, magic.Replace(r.text(item, "an exec command"))); len(words) > 0 {
				c.Exec = append(c.Exec, words)
			}
		}
		for _, item := range r.Items(layer.Get("binds"), "binds") {
			bind := r.readBind(item, magic)
			c.Binds = append(slices.DeleteFunc(c.Binds, func(weaker Bind) bool { return weaker.Target == bind.Target }), bind)
		}
	}
	return c
}

// folder is what relative paths start from. A lab with no file has none.
func (r *reader) folder() string {
	if r.plan.Spec.Path == "" {
		return "."
	}
	return filepath.Dir(r.plan.Spec.Path)
}

func (r *reader) resolve(path string) string {
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return filepath.Join(home, path[1:])
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(r.folder(), path)
}

func (r *reader) words(at *textfile.Node, command string) []string {
	words, err := shlex.Split(command)
	if err != nil {
		r.Errorf(at, "this command has a quote that is not closed")
	}
	return words
}

func (r *reader) readBind(item *textfile.Node, magic *strings.Replacer) Bind {
	parts := strings.Split(magic.Replace(r.text(item, "a bind")), ":")
	if len(parts) == 1 && filepath.IsAbs(parts[0]) {
		return Bind{Target: filepath.Clean(parts[0])} // an anonymous volume: an empty folder
	}
	if len(parts) < 2 || len(parts) > 3 || parts[0] == "" || !filepath.IsAbs(parts[1]) || filepath.Clean(parts[1]) == "/" {
		r.Errorf(item, `write a bind as "source:/target" or "source:/target:ro"`)
		return Bind{}
	}
	return Bind{
		Source: r.resolve(parts[0]), Target: filepath.Clean(parts[1]),
		ReadOnly: len(parts) == 3 && slices.Contains(strings.Split(parts[2], ","), "ro"),
	}
}

func (r *reader) readEnv(ls layers) []string {
	values := map[string]string{}
	for _, layer := range slices.Backward(ls) {
		for _, item := range r.Items(layer.Get("env-files"), "env-files") {
			text, err := textfile.Read(r.resolve(r.text(item, "an env file")))
			if err != nil && !r.plan.Spec.Elsewhere {
				r.Errorf(item, "%v", err)
			}
			for line := range strings.Lines(text) {
				if name, value, found := strings.Cut(strings.TrimSpace(line), "="); found && !strings.HasPrefix(name, "#") {
					values[name] = strings.Trim(value, `"'`)
				}
			}
		}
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
		path := strings.NewReplacer(".", "/", "/", ".").Replace(field.Name)
		if value, given := r.Text(field.Value, field.Name); given && filepath.Clean(path) == path {
			sysctls[path] = value
		}
	}
	return sysctls
}
