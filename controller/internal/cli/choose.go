package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/catalog"
	"github.com/riplab/riplab/controller/internal/instance"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/textfile"
)

// errNotUp says that the lab meant is not running.
var errNotUp = errors.New("is up")

const upCure = "; `riplab up` starts one"

// chooseSpec returns the lab file that is meant: by -t, or the only one in this folder, or the default lab.
func (a *app) chooseSpec() (topology.Spec, error) {
	if a.lab != "" {
		return catalog.Lab(a.lab, ".")
	}
	switch files := catalog.FilesIn("."); len(files) {
	case 0:
		spec, _ := catalog.Bundled(catalog.DefaultLab)
		return spec, nil
	case 1:
		return topology.Load(files[0])
	default:
		return topology.Spec{}, fmt.Errorf("this folder has several labs; choose one with -t: %s",
			strings.Join(files, ", "))
	}
}

// chooseFrom lets a lab be named by an argument as well as by -t.
func (a *app) chooseFrom(args []string) error {
	if len(args) > 0 && a.lab != "" {
		return fmt.Errorf("the lab is named twice, as %q and %q", a.lab, args[0])
	}
	if len(args) > 0 {
		a.lab = args[0]
	}
	return nil
}

// chooseInstance returns the running lab that is meant.
func (a *app) chooseInstance() (instance.Instance, error) {
	all, err := instance.ListWithDeployments(a.lab != "")
	if err != nil {
		return instance.Instance{}, err
	}
	candidates := all
	files := catalog.FilesIn(".")
	if a.lab != "" {
		candidates = matching(all, a.lab)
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
	return instance.Instance{}, fmt.Errorf("no lab %q %w%s", a.lab, errNotUp, textfile.Suggest(a.lab, names(all)))
}

// matching finds labs by name, then by the file that they came from, even if it is gone, then by the name in a file.
func matching(all []instance.Instance, word string) []instance.Instance {
	path, _ := filepath.Abs(word)
	tests := []func(instance.Instance) bool{
		func(i instance.Instance) bool { return i.Name == word },
		func(i instance.Instance) bool { return i.Path == path || i.Path == "" && i.Source == word },
		func(i instance.Instance) bool { return strings.EqualFold(i.Name, word) },
		func(i instance.Instance) bool {
			spec, err := catalog.Lab(word, ".")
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

func (a *app) client(ctx context.Context) (pb.LabClient, error) {
	if a.conn == nil {
		chosen, err := a.chooseInstance()
		if err != nil {
			return nil, err
		}
		conn, err := chosen.Connect(ctx)
		if err != nil {
			return nil, err
		}
		a.conn, a.simulated = conn, chosen.Runtime == runtime.Sim
	}
	return pb.NewLabClient(a.conn), nil
}

// onLab makes the body of a command that acts on a running lab.
func (a *app) onLab(
	run func(ctx context.Context, lab pb.LabClient, args []string) error,
) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		lab, err := a.client(cmd.Context())
		if err != nil {
			return err
		}
		a.noteSimulated()
		return run(cmd.Context(), lab, args)
	}
}

// noteSimulated writes to standard error, so that every format has the note and none is changed by it.
func (a *app) noteSimulated() {
	if a.simulated {
		a.log.Line("%s", a.log.Faint("(simulated)"))
	}
}

// patiently makes a call that may take long, and meanwhile shows what the lab is waiting for.
func patiently[R any](ctx context.Context, a *app, doing string, call func() (R, error)) (R, error) {
	defer a.log.Progress(doing, func() string {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		now, _ := pb.NewLabClient(a.conn).GetStatus(ctx, &pb.GetStatusRequest{}) // with no answer there is no detail
		return now.GetWaitingFor()
	}).Stop()
	return call()
}

func interrupted(err error) bool {
	return status.Code(err) == codes.Canceled || errors.Is(err, context.Canceled)
}
