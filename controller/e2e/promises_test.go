//go:build linux

package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/ui/cli"
	"github.com/riplab/riplab/router/config"
)

// keeps fails unless every line that a release recorded is among today's. More lines are no break.
func keeps(t *testing.T, release, name string, today []string) {
	t.Helper()
	file := filepath.Join(release, name+".txt")
	if testkit.IsBeingRecorded(release) {
		slices.Sort(today)
		testkit.Must(t, os.WriteFile(file, []byte(strings.Join(slices.Compact(today), "\n")+"\n"), 0o644))
	}
	promised, err := os.ReadFile(file)
	testkit.Must(t, err)
	for line := range strings.SplitSeq(strings.TrimSpace(string(promised)), "\n") {
		if !slices.Contains(today, line) {
			t.Errorf("release %s promised: %s", filepath.Base(release), line)
		}
	}
}

func keepsForAll(t *testing.T, name string, today []string) {
	testkit.EachRelease(t, func(t *testing.T, release string) { keeps(t, release, name, today) })
}

func describeCommand(cmd *cobra.Command) []string {
	path := cmd.CommandPath()
	lines := []string{path}
	for _, alias := range cmd.Aliases {
		lines = append(lines, path+" is also "+alias)
	}
	for format := range strings.FieldsSeq(cmd.Annotations["formats"]) {
		lines = append(lines, path+" -f "+format)
	}
	if cmd.HasParent() && !cmd.Parent().HasParent() && slices.Contains(command.Names(), cmd.Name()) {
		lines = append(lines, path+" is allowed in scripts")
	}
	describeFlag := func(f *pflag.Flag) {
		lines = append(lines, fmt.Sprintf("%s --%s takes %s, by default %q", path, f.Name, f.Value.Type(), f.DefValue))
		if f.Shorthand != "" {
			lines = append(lines, fmt.Sprintf("%s --%s is also -%s", path, f.Name, f.Shorthand))
		}
	}
	cmd.LocalFlags().VisitAll(describeFlag)
	for _, child := range cmd.Commands() {
		if !child.Hidden {
			lines = append(lines, describeCommand(child)...)
		}
	}
	return lines
}

func TestPromisedCommandsAndFlags(t *testing.T) {
	t.Parallel()
	lines := describeCommand(cli.Commands())
	usage, _ := exec.Command("riplab-router", "--help").CombinedOutput()
	for _, match := range regexp.MustCompile(`(?m)^  (--[a-z-]+)( [A-Z])?`).FindAllStringSubmatch(string(usage), -1) {
		// The usage is written by hand, so each flag is also tried.
		args := []string{"--version", match[1]}
		if match[2] != "" {
			args = append(args, "value")
		}
		if exec.Command("riplab-router", args...).Run() == nil {
			lines = append(lines, "riplab-router "+strings.Join(args[1:], " "))
		}
	}
	keepsForAll(t, "commands", lines)
}

func describeValues(of string, values map[string]string) (lines []string) {
	for name, value := range values {
		lines = append(lines, fmt.Sprintf("%s: %s=%s", of, name, value))
	}
	return lines
}

func TestPromisedSettings(t *testing.T) {
	t.Parallel()
	var lines []string
	for of, settings := range map[string][]config.Description{
		"router": config.Describe(), "interface": config.DescribeInterface(), "key": config.DescribeKey(),
	} {
		for _, setting := range settings {
			lines = append(lines, of+" has "+setting.Name)
			for _, choice := range setting.Choices {
				lines = append(lines, of+" has "+setting.Name+"="+choice)
			}
		}
	}
	for _, profile := range []string{"fast", "rfc", "lecture"} {
		var c config.Config
		testkit.Must(t, c.Set("profile", profile))
		lines = append(lines, describeValues("profile "+profile, c.Settings().Map())...)
		lines = append(lines, describeValues("profile "+profile+", interface", c.Interface("eth1").Map())...)
	}
	keepsForAll(t, "settings", lines)
}

func TestPromisedRouterFiles(t *testing.T) {
	t.Parallel()
	testkit.EachRelease(t, func(t *testing.T, release string) {
		var lines []string
		files, _ := filepath.Glob(filepath.Join(release, "router-files/*.yml"))
		for _, file := range files {
			checkUpgradeStep(t, file)
			c, err := config.Load(file)
			testkit.Must(t, err)
			name := filepath.Base(file)
			lines = append(lines, describeValues(name, c.Settings().Map())...)
			for _, iface := range []string{"eth0", "eth1", "eth2"} {
				lines = append(lines, describeValues(name+", "+iface, c.Interface(iface).Map())...)
			}
			for _, static := range c.Statics() {
				lines = append(lines, fmt.Sprint(name, ": static ", static))
			}
			keys, err := c.LoadKeys()
			testkit.Must(t, err)
			for key, k := range keys {
				lines = append(lines, fmt.Sprintf("%s: key %s is %d %s %x %t %v %v", name, key, k.ID, k.Algorithm,
					k.Secret, k.WholeSecret, k.Send, k.Accept))
			}
		}
		keeps(t, release, "router-files", lines)
	})
}

// checkUpgradeStep follows CHANGELOG.md. A stored file that names no interface still serves in a lab.
// Elsewhere it is refused with the line to add, and is taken once it has that line.
func checkUpgradeStep(t *testing.T, file string) {
	check := func(file string, env ...string) (string, error) {
		cmd := exec.Command("riplab-router", "--check", "--config", file)
		cmd.Env = env
		output, err := cmd.CombinedOutput()
		return string(output), err
	}
	if said, err := check(file, config.InLabVariable+"=3"); err != nil {
		t.Fatalf("in a lab: %v\n%s", err, said)
	}
	said, err := check(file, "LANG=C")
	if err == nil || !strings.Contains(said, "\n  lo ") || !strings.HasSuffix(said, "\n  network: [NAME, NAME]\n") {
		t.Fatalf("%s names no interface, and gets: %v\n%s", file, err, said)
	}
	s := shell{t: t, dir: t.TempDir()}
	testkit.Must(t, os.CopyFS(s.dir, os.DirFS(filepath.Dir(file))))
	name := filepath.Base(file)
	s.write(name, s.read(name)+"network: [eth1, eth2]\n")
	if said, err := check(filepath.Join(s.dir, name), "LANG=C"); err != nil {
		t.Fatalf("with the line added: %v\n%s", err, said)
	}
}

func TestPromisedLabFiles(t *testing.T) {
	t.Parallel()
	testkit.EachRelease(t, func(t *testing.T, release string) {
		var lines []string
		files, _ := filepath.Glob(filepath.Join(release, "labs/*/*.clab.yml"))
		for _, file := range files {
			spec, err := topology.Load(file)
			testkit.Must(t, err)
			plan, err := spec.Plan()
			testkit.Must(t, err)
			for _, n := range plan.Nodes {
				lines = append(lines, fmt.Sprintf("%s: %s is a %s at %s", plan.Name, n.Name, n.Role, n.Address))
				for _, port := range n.Ports {
					cost := n.Config.Interface(port.Name).Cost
					lines = append(lines, fmt.Sprintf("%s: %s at %s leads to %s, at cost %d", plan.Name, port,
						port.Address, port.Peer(), cost))
				}
			}
		}
		keeps(t, release, "labs", lines)
	})
}

// Each script is played beside its release's own lab files, which hide the bundled ones of those names.
// The runtime is sim, since TestLecturesAreTheSameOnSimAndNetns shows that a kernel gives the same.
func TestPromisedScripts(t *testing.T) {
	t.Parallel()
	testkit.EachRelease(t, func(t *testing.T, release string) {
		s := newPlainShell(t)
		testkit.Must(t, os.CopyFS(s.dir, os.DirFS(filepath.Join(release, "labs"))))
		files, _ := filepath.Glob(filepath.Join(s.dir, "*/*.lecture"))
		var names []string
		for _, file := range files {
			names = append(names, filepath.Base(file))
			testkit.Must(t, os.Rename(file, filepath.Join(s.dir, filepath.Base(file))))
		}
		results := s.run("run --quiet --runtime sim " + strings.Join(names, " "))
		keeps(t, release, "scripts", regexp.MustCompile(`(?m)^\S+: \d+ expectations? met`).FindAllString(results, -1))
	})
}

// A recording holds its own player. Today's player must be able to play its data too.
func TestSlow_PromisedRecording(t *testing.T) {
	t.Parallel()
	testkit.EachRelease(t, func(t *testing.T, release string) {
		s := newPlainShell(t)
		saved, err := os.ReadFile(filepath.Join(release, "recording.html"))
		testkit.Must(t, err)
		s.run("run expire --html today.html")
		data := regexp.MustCompile(`id="recording">.*</script>`)
		s.write("saved.html", string(saved))
		s.write("today.html", data.ReplaceAllLiteralString(s.read("today.html"), data.FindString(string(saved))))
		for _, page := range []string{"saved.html", "today.html"} {
			b := openBrowser(t, "file://"+filepath.Join(s.dir, page))
			b.AwaitText("#title", "infinity")
			b.PlayToTheEnd()
		}
	})
}

// A seed gives the script that it gave, and the answers that were stored for that script still get full marks.
func TestPromisedAnswers(t *testing.T) {
	t.Parallel()
	for _, file := range testkit.Released(t, "exercises/*.lecture") {
		s, stem := newPlainShell(t), strings.TrimSuffix(file, ".lecture")
		script, err := os.ReadFile(file)
		testkit.Must(t, err)
		if today := s.run("exercise --seed " + filepath.Base(stem)); today != string(script) {
			t.Errorf("%s is now:\n%s", file, today)
		}
		var marks []struct {
			Score int
			OutOf int `json:"out_of"`
		}
		said := s.run("run " + file + " --runtime sim -f json --answers " + stem + ".answers")
		testkit.Must(t, json.Unmarshal([]byte(said), &marks))
		if marks[0].Score == 0 || marks[0].Score != marks[0].OutOf {
			t.Errorf("%s.answers gets %+v", stem, marks)
		}
	}
}

// The commands that a release's first pages showed still run. Today's own pages have a test already.
func TestSlow_PromisedManual(t *testing.T) {
	t.Parallel()
	testkit.EachRelease(t, func(t *testing.T, release string) {
		for page := range manualTrials {
			today := commandsOf(t, page)
			file := filepath.Join(release, "manual", strings.TrimSuffix(filepath.Base(page), ".md")+".sh")
			if testkit.IsBeingRecorded(release) {
				testkit.Must(t, os.WriteFile(file, []byte(today), 0o644))
			}
			if released, err := os.ReadFile(file); err == nil && string(released) != today {
				tryManual(t, page, string(released))
			}
		}
	})
}
