package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/textfile"
)

// errNotUp says that the lab meant is not running.
var errNotUp = errors.New("is up")

const upCure = "; `riplab up` starts one"

// chooseFile returns the name of the lab that is meant: by -t, or the only one in this folder, or the default lab.
func (a *app) chooseFile() (string, error) {
	if a.Lab != "" {
		return a.Lab, nil
	}
	files := labfile.FilesIn(".")
	if len(files) > 1 {
		return "", fmt.Errorf("this folder has several labs; choose one with -t: %s", strings.Join(files, ", "))
	}
	if len(files) == 0 && labfolder.IsKathara(".") {
		a.Log.Line("note: this is the lab %s; name the folder, as in `riplab up .`, for its lab.conf",
			labfile.DefaultLab)
	}
	return strings.Join(files, ""), nil
}

// chooseSpec opens the lab that is meant.
func (a *app) chooseSpec(options labfile.Options) (topology.Spec, error) {
	name, err := a.chooseFile()
	if err != nil {
		return topology.Spec{}, err
	}
	if name == "" {
		spec, _ := labfile.Bundled(labfile.DefaultLab)
		return labfolder.Prepare(spec, options.Routers)
	}
	opened, err := labfile.OpenLab(name, options)
	if err != nil {
		return topology.Spec{}, err
	}
	a.describeGraph(opened)
	return opened.Spec, nil
}

// choosePlan reads a command's arguments, which are one lab at most, and settings. adjust adds what its flags say.
func (a *app) choosePlan(
	cmd *cobra.Command, args []string, options labfile.Options, adjust func(*topology.Spec),
) (*topology.Plan, error) {
	named, settings := command.SplitSettings(args)
	if err := cmp.Or(command.Between(0, 1)(cmd, named), a.chooseFrom(named)); err != nil {
		return nil, err
	}
	spec, err := a.chooseSpec(options)
	if err != nil {
		return nil, err
	}
	spec.Settings = command.AnchorFiles(settings, ".")
	adjust(&spec)
	return spec.Plan()
}

func startPaused(spec *topology.Spec) { spec.Step = true }

// describeGraph says on standard error how a graph has been understood.
func (a *app) describeGraph(opened *labfile.Opened) {
	if g := opened.Graph; g != nil {
		a.Log.Line("%s is %s.", opened.Spec.Source, g.Summary)
		a.Notes(g.Notes)
		a.warn(g.PartWarnings())
	}
}

// chooseInstance returns the running lab that is meant.
func (a *app) chooseInstance() (instance.Instance, error) {
	all, err := instance.ListWithDeployments(a.Lab != "")
	if err != nil {
		return instance.Instance{}, err
	}
	if a.Lab == "" {
		all = slices.DeleteFunc(all, func(i instance.Instance) bool { return i.Private })
	}
	candidates := all
	files := labfile.FilesIn(".")
	if a.Lab != "" {
		candidates = matching(all, a.Lab)
	} else if len(all) > 1 && len(files) == 1 && len(matching(all, files[0])) > 0 {
		candidates = matching(all, files[0])
	}
	switch {
	case len(candidates) == 1:
		return candidates[0], nil
	case len(candidates) > 1:
		return instance.Instance{}, fmt.Errorf("several labs are up; choose one with -t: %s",
			strings.Join(names(candidates), ", "))
	case len(all) == 0:
		return instance.Instance{}, fmt.Errorf("no lab %w%s", errNotUp, upCure)
	}
	return instance.Instance{}, fmt.Errorf("no lab %q %w%s", a.Lab, errNotUp, textfile.Suggest(a.Lab, names(all)))
}

// matching finds labs by name, then by the file that they came from, even if it is gone, then by the name in a file.
func matching(all []instance.Instance, word string) []instance.Instance {
	path, _ := filepath.Abs(word)
	tests := []func(instance.Instance) bool{
		func(i instance.Instance) bool { return i.Name == word },
		func(i instance.Instance) bool { return i.Path == path || i.Path == "" && i.Source == word },
		func(i instance.Instance) bool { return strings.EqualFold(i.Name, word) },
		func(i instance.Instance) bool {
			opened, err := labfile.OpenLab(word, labfile.Options{})
			if err != nil {
				return false
			}
			plan, err := opened.Spec.Plan()
			return err == nil && plan.Name == i.Name
		},
	}
	for _, test := range tests {
		if found := slices.DeleteFunc(slices.Clone(all),
			func(i instance.Instance) bool { return !test(i) }); len(found) > 0 {
			return found
		}
	}
	return nil
}

func names(instances []instance.Instance) []string {
	var all []string
	for _, i := range instances {
		all = append(all, i.Name)
	}
	return all
}

func (a *app) connectTo(ctx context.Context, lab instance.Instance) error {
	conn, err := lab.Connect(ctx)
	if err == nil {
		a.Conn, a.Simulated = conn, lab.Runtime == runtime.Sim
	}
	return err
}
