package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/catalog"
	"github.com/riplab/riplab/controller/internal/instance"
	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/controller/internal/verb"
	"github.com/riplab/riplab/controller/internal/web"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func init() {
	addVerb(verb.LecturesSection, 30, (*app).uiCommand)
}

func (a *app) uiCommand() *cobra.Command {
	var address string
	var choice runtimeChoice
	cmd := &cobra.Command{
		Use: "ui", Short: "Serve a live page of the running lab, or of the bundled labs and lectures",
		Args: verb.Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if _, err := a.chooseInstance(); err != nil && (a.Lab != "" || !errors.Is(err, errNotUp)) {
				return err
			}
			backend := &pageBackend{app: *a, runtime: choice}
			defer backend.forget()
			server, err := web.Listen(address, backend)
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
	return verb.WithFormats(cmd, "table")
}

// A pageBackend is the command line, as the page uses it.
type pageBackend struct {
	mu  sync.Mutex
	app app
	// runtime is for the labs that the page starts.
	runtime  runtimeChoice
	started  *instance.Launch
	lectures atomic.Int32
}

func (b *pageBackend) forget() {
	if b.app.Conn != nil {
		b.app.Conn.(io.Closer).Close()
	}
	if b.started != nil {
		b.started.Close()
	}
	b.app.Conn, b.started = nil, nil
}

func (b *pageBackend) Lab(ctx context.Context) (grpc.ClientConnInterface, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.app.Conn != nil {
		if _, err := pb.NewLabClient(b.app.Conn).GetStatus(ctx, &pb.GetStatusRequest{}); err == nil ||
			ctx.Err() != nil {
			return b.app.Conn, err
		}
		b.forget()
	}
	// A lecture's lab comes and goes, and is not the one that is meant.
	if b.lectures.Load() > 0 && b.app.Lab == "" {
		return nil, errors.New("no lab is up")
	}
	_, err := b.app.Client(ctx)
	return b.app.Conn, err
}

func (b *pageBackend) Catalog() any {
	labs, lectures := bundled()
	return map[string]any{"labs": labs, "lectures": lectures}
}

func (b *pageBackend) Start(ctx context.Context, name string) error {
	spec, found := catalog.Bundled(name)
	if !found {
		return fmt.Errorf("there is no bundled lab %q", name)
	}
	plan, err := spec.Plan()
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.forget()
	b.app.Lab = plan.Name
	b.started, err = b.app.launch(ctx, plan, b.runtime)
	if errors.Is(err, instance.ErrExists) {
		return nil
	}
	return err
}

func (b *pageBackend) Record(ctx context.Context, name string) (*web.Recording, error) {
	text, found := catalog.BundledLecture(name)
	if !found {
		return nil, fmt.Errorf("there is no bundled lecture %q", name)
	}
	script, err := lecture.Parse(text, verb.Shell{}, nil)
	if err != nil {
		return nil, err
	}
	if b.lectures.Add(1) > 1 {
		b.lectures.Add(-1)
		return nil, errors.New("another lecture is being recorded; try again in a moment")
	}
	defer b.lectures.Add(-1)
	s := &stage{
		app: newApp(b.app.Out, b.app.Log), options: runOptions{runtime: b.runtime}, name: labName(script.Name),
	}
	defer s.clear()
	recording := newRecording(script)
	result := (&lecture.Player{
		Shell: verb.Shell{}, Out: s.Out.To(io.Discard), Open: s.open, Observer: recording,
	}).Play(ctx, script)
	recording.Finish()
	if !result.OK {
		return nil, errors.New(cmp.Or(result.Error, result.Summary()))
	}
	return recording, nil
}

func newRecording(script *lecture.Script) *web.Recording {
	return &web.Recording{Title: cmp.Or(script.Title, script.Name), Credit: script.Credit}
}
