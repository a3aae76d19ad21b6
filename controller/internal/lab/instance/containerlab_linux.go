package instance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// A Need is something that containerlab labs depend on. Lack has the cure.
type Need struct {
	What string
	Lack error
}

// ContainerlabNeeds checks each in turn.
func ContainerlabNeeds(ctx context.Context) []Need {
	need := func(what string, met bool, cure string) Need {
		if met {
			return Need{What: what}
		}
		return Need{what, errors.New(cure)}
	}
	_, noProgram := exec.LookPath("containerlab")
	docker := exec.CommandContext(ctx, "docker", "version").Run() == nil
	needs := []Need{
		need("root", os.Geteuid() == 0, "containerlab needs root; use sudo, or leave --runtime out"),
		need("containerlab", noProgram == nil,
			"containerlab is not on the PATH; install it from containerlab.dev, or leave --runtime out"),
		need("Docker", docker, "Docker does not answer this user; install and start it, or leave --runtime out"),
	}
	if docker {
		image := exec.CommandContext(ctx, "docker", "image", "inspect", model.Image).Run() == nil
		needs = append(needs, need("image", image, "Docker has no image "+model.Image+"; run `make image`"))
	}
	return needs
}

// NoModules is why containerlab fails on some kernels.
const NoModules = "this kernel has no /proc/modules, without which containerlab does not deploy; " +
	"put scripts/without-modules/ first on the PATH, whose wrapper gives it an empty one"

func containerlab(ctx context.Context, env []string, args ...string) error {
	cmd := exec.CommandContext(ctx, "containerlab", args...)
	cmd.Env = slices.Concat(env, os.Environ(), []string{"CLAB_VERSION_CHECK=disable", "NO_COLOR=1"})
	output, err := cmd.CombinedOutput()
	switch text := strings.Join(strings.Fields(string(output)), " "); {
	case err == nil:
		return nil
	case strings.Contains(text, "/proc/modules"):
		return errors.New(NoModules)
	default:
		return fmt.Errorf("containerlab %s failed (%w): %s", args[0], err, text[max(len(text)-600, 0):])
	}
}

// deploymentDir holds the file that riplab wrote for containerlab. It outlives a controller, as the containers do.
func deploymentDir(name string) (string, error) {
	root, err := StateDir()
	return filepath.Join(root, "c"+folderName(name)), err
}

func (l *Launch) deploy(ctx context.Context, plan *topology.Plan) error {
	file, err := model.ForContainerlab(plan)
	lacks := []error{err}
	for _, need := range ContainerlabNeeds(ctx) {
		lacks = append(lacks, need.Lack)
	}
	if linux.Deployments()[l.Name] != nil {
		lacks = append(lacks, errExists(l.Name))
	}
	dir, err := deploymentDir(l.Name)
	if err := errors.Join(append(lacks, err)...); err != nil {
		return err
	}
	spec, _ := json.Marshal(plan.Spec) // only strings
	path := filepath.Join(dir, "lab.clab.yml")
	l.deployed = true
	if err := errors.Join(os.MkdirAll(dir, 0o700), wholefile.Write(path, []byte(file), wholefile.Private),
		wholefile.Write(filepath.Join(dir, linux.SpecFile), spec, wholefile.Private)); err != nil {
		return err
	}
	var env []string
	if strings.Contains(file, "__clabDir__") || strings.Contains(file, "__clabNodeDir__") {
		folder, _ := filepath.Abs(plan.Spec.Folder())
		env = []string{topology.LabDirVariable + "=" + folder} // so that those mean what they did
	}
	// Killed halfway, it would leave what no destroy finds.
	return containerlab(context.WithoutCancel(ctx), env, "deploy", "--topo", path)
}

// destroy removes a lab's containers, and what containerlab keeps for them outside the lab's own folder.
func destroy(ctx context.Context, name string) error {
	ctx = context.WithoutCancel(ctx)
	dir, err := deploymentDir(name)
	if err != nil {
		return err
	}
	containers := func(format string) []string {
		list, _ := exec.CommandContext(ctx, "docker", "ps", "--all", "--filter", "label=containerlab="+name, "--format",
			format).Output()
		return strings.FieldsFunc(string(list), func(r rune) bool { return r == '\n' })
	}
	all := containers("{{.Names}}")
	if files := containers(`{{.Label "clab-topo-file"}}`); len(files) > 0 && !namesAnotherLab(files[0], name) {
		_ = containerlab(ctx, nil, "destroy", "--name", name, "--keep-mgmt-net") // what it leaves is removed next
	}
	if left := containers("{{.Names}}"); len(left) > 0 {
		if output, err := exec.CommandContext(ctx, "docker",
			append([]string{"rm", "--force"}, left...)...).CombinedOutput(); err != nil {
			return fmt.Errorf("cannot remove the containers: %s", output)
		}
	}
	// Without the lab's file, containerlab leaves these.
	for _, container := range all {
		_ = os.Remove(filepath.Join("/run/netns", container))
		_ = os.Remove("/etc/ssh/ssh_config.d/clab-" + filepath.Base(name) + ".conf")
	}
	return os.RemoveAll(dir)
}

// namesAnotherLab matters because containerlab destroys whatever lab the file names now, whichever it is asked for.
func namesAnotherLab(file, name string) bool {
	if _, err := os.Stat(file); err != nil {
		return false
	}
	spec, _ := topology.Load(file)
	plan, err := spec.Plan()
	return err != nil || plan.Name != name
}

// ListWithDeployments adds to List the labs that containerlab runs and no controller has attached to yet.
// A state folder of one's own is a world apart, and sees those only when one is asked for by name.
func ListWithDeployments(byName bool) ([]Instance, error) {
	all, err := List()
	if !byName && os.Getenv(stateVariable) != "" {
		return all, err
	}
	for _, d := range linux.Deployments() {
		if !slices.ContainsFunc(all, func(i Instance) bool { return i.Name == d.Name }) {
			all = append(all, Instance{Name: d.Name, Source: d.File, Path: d.File, Runtime: runtime.Containerlab})
		}
	}
	slices.SortFunc(all, func(a, b Instance) int { return strings.Compare(a.Name, b.Name) })
	return all, err
}

// attach starts a controller for a lab that containerlab runs, unless another command has just done so.
func (i *Instance) attach(ctx context.Context) error {
	l := &Launch{Instance: *i}
	err := l.start(ctx, nil, func(string) {})
	i.dir = l.dir
	if errors.Is(err, ErrExists) {
		return runtime.Await(ctx, func() (bool, error) {
			_, notListening := os.Stat(i.Socket())
			_, gone := os.Stat(i.dir)
			return notListening == nil, gone
		})
	} else if err != nil {
		return err
	}
	return l.Keep()
}
