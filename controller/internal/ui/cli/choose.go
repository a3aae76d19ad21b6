package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile/catalog"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/textfile"
)

// errNotUp says that the lab meant is not running.
var errNotUp = errors.New("is up")

const upCure = "; `riplab up` starts one"

// chooseSpec returns the lab file that is meant: by -t, or the only one in this folder, or the default lab.
func (a *app) chooseSpec() (topology.Spec, error) { return a.chooseSpecWith("") }

// chooseSpecWith also takes the value of the flag --routers.
func (a *app) chooseSpecWith(routers string) (topology.Spec, error) {
	if a.Lab != "" {
		return catalog.Lab(a.Lab, ".", routers)
	}
	switch files := catalog.FilesIn("."); len(files) {
	case 0:
		if labfolder.IsKathara(".") {
			a.Log.Line("note: this is the lab %s; name the folder, as in `riplab up .`, for its lab.conf",
				catalog.DefaultLab)
		}
		spec, _ := catalog.Bundled(catalog.DefaultLab)
		return labfolder.Prepare(spec, routers)
	case 1:
		return catalog.Lab(files[0], ".", routers)
	default:
		return topology.Spec{}, fmt.Errorf("this folder has several labs; choose one with -t: %s",
			strings.Join(files, ", "))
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
	files := catalog.FilesIn(".")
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
			spec, err := catalog.Lab(word, ".", "")
			plan, planErr := spec.Plan()
			return err == nil && planErr == nil && plan.Name == i.Name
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

// connect finds the running lab that is meant.
func (a *app) connect(ctx context.Context) error {
	chosen, err := a.chooseInstance()
	if err != nil {
		return err
	}
	a.allowForCleanUp(cleanUpTime)
	conn, err := chosen.Connect(ctx)
	if err == nil {
		a.Conn, a.Simulated = conn, chosen.Runtime == runtime.Sim
	}
	return err
}
