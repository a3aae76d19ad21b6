package cli

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/ui/playground"
	"github.com/riplab/riplab/controller/internal/ui/web"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func (a *app) uiCommand() *cobra.Command {
	var address string
	var choice runtimeChoice
	cmd := &cobra.Command{
		Use: "ui", Short: "Serve a live page of the running lab, and the playground of lectures and drawings",
		Args: command.Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if _, err := a.chooseInstance(); err != nil && (a.Lab != "" || !errors.Is(err, errNotUp)) {
				return err
			}
			a.allowForLabs(choice.name)
			backend := &pageBackend{app: a, runtime: choice}
			defer a.endLab()
			stories := playground.New(a.storyRuntime(choice))
			defer stories.Close()
			server, err := web.Listen(address, backend, stories)
			if err != nil {
				return fmt.Errorf("%w; --listen chooses another address", err)
			}
			if !server.IsLocal() {
				a.warn([]string{
					"other machines can connect, and the page is not encrypted; " +
						"whoever sees its address can command the lab",
				})
			}
			a.Out.Line("%s", server.URL())
			a.Log.Line("Open that address; Ctrl-C stops, and ends a lab that the page has started.")
			return server.Serve(cmd.Context())
		},
	}
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:0", "the `ADDR` to serve on; port 0 is any that is free")
	choice.addFlags(cmd)
	return command.WithFormats(cmd, "table")
}

// A pageBackend is the command line, as the page uses it.
type pageBackend struct {
	mu  sync.Mutex
	app *app
	// runtime is where the labs run that the page starts.
	runtime runtimeChoice
}

func (b *pageBackend) Lab(ctx context.Context) (grpc.ClientConnInterface, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.app.Conn != nil {
		if _, err := pb.NewLabClient(b.app.Conn).GetStatus(ctx, &pb.GetStatusRequest{}); err == nil ||
			ctx.Err() != nil {
			return b.app.Conn, err
		}
		b.app.endLab()
	}
	_, err := b.app.client(ctx)
	return b.app.Conn, err
}

func (b *pageBackend) Start(ctx context.Context, name string) error {
	spec, found := labfile.Bundled(name)
	if !found {
		return fmt.Errorf("there is no bundled lab %q", name)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.app.endLab()
	b.app.Lab = spec.Source // which is a bundled lab's name
	if err := b.app.launchSpec(ctx, spec, b.runtime, false); !errors.Is(err, instance.ErrExists) {
		return err
	}
	return nil
}

// storyRuntime starts the labs of the page's lectures and drawings. Commands in a shell do not mean those.
func (a *app) storyRuntime(choice runtimeChoice) playground.Runtime {
	if choice.name == runtime.Sim {
		return playground.Simulation(choice.seed)
	}
	start := func(ctx context.Context, spec topology.Spec, _ uint64) (grpc.ClientConnInterface, func(), error) {
		spec.Name, spec.Private = "page", true
		own := newApp(a.Out, a.Log)
		err := own.launchSpec(ctx, spec, choice, true)
		return own.Conn, own.endLab, err
	}
	return playground.Runtime{Start: start, Seed: choice.seed}
}
