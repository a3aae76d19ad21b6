package instance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/time/rate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// lockDescriptor is where a controller inherits the lock on its folder.
const lockDescriptor = 3

// Serve is the life of a controller process. Returning from it ends the lab.
func Serve() error {
	orders := json.NewDecoder(os.Stdin)
	var given order
	if err := orders.Decode(&given); err != nil || !isLabFolder(filepath.Base(given.Dir)) {
		return errors.New("this command is riplab's own; use `riplab up`")
	}
	unix.CloseOnExec(lockDescriptor)
	folder := os.NewFile(lockDescriptor, given.Dir)
	defer folder.Close()
	defer os.RemoveAll(given.Dir)

	signal.Notify(make(chan os.Signal, 1), unix.SIGPIPE) // ignoring it would be inherited by the nodes' programs
	ctx, end := signal.NotifyContext(context.Background(), unix.SIGTERM, unix.SIGINT)
	defer end()
	go func() {
		if keep := false; orders.Decode(&keep) != nil {
			end()
		}
	}()
	// It listens from the start, so that `down` can find a lab that is still starting.
	listener, err := net.ListenUnix("unix", shortPath(folder))
	if err != nil {
		return err
	}
	var mu sync.Mutex
	tell := func(r report) {
		mu.Lock()
		defer mu.Unlock()
		_ = json.NewEncoder(os.Stdout).Encode(r) // if nobody reads, the end of the input ends the lab
	}
	service, network, err := build(ctx, given, end, tell)
	if err != nil {
		tell(report{Error: err.Error()})
		return nil
	}
	server := grpc.NewServer()
	pb.RegisterLabServer(server, service)
	healthpb.RegisterHealthServer(server, health.NewServer())
	reflection.Register(server)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	tell(report{Ready: true})
	select {
	case err = <-failed:
	case <-network.Gone:
	case <-ctx.Done():
	}
	// Down's answer may still be on its way, but a watcher is no reason to stay.
	defer time.AfterFunc(100*time.Millisecond, server.Stop).Stop()
	server.GracefulStop()
	return err
}

func build(ctx context.Context, given order, end func(), tell func(report)) (*lab.Lab, *runtime.Network, error) {
	plan, network, err := makeNetwork(ctx, given, tell)
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.EROFS) {
		first, _, _ := strings.Cut(err.Error(), "\n") // the rest have the same cause
		return nil, nil, fmt.Errorf("%s; %s", first, runtime.NamespaceCure())
	} else if err != nil {
		return nil, nil, err
	}
	service := lab.New(plan, network, end)
	sometimes := rate.Sometimes{Interval: 100 * time.Millisecond}
	err = service.Start(ctx, func(started, of int) {
		sometimes.Do(func() { tell(report{Progress: fmt.Sprintf("started %d of %d routers", started, of)}) })
	})
	if err != nil {
		return nil, nil, err
	}
	err = runtime.Each(network.Machines, func(m *runtime.Machine) error {
		for _, warning := range m.RunOwnCommands(ctx) {
			tell(report{Warning: warning})
		}
		return ctx.Err()
	})
	if err == nil {
		err = service.Repeat(ctx)
	}
	return service, network, err
}

func makeNetwork(ctx context.Context, given order, tell func(report)) (*topology.Plan, *runtime.Network, error) {
	if given.Runtime == runtime.Containerlab {
		ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
		defer cancel()
		return runtime.Attach(ctx, given.Name)
	}
	plan, err := given.Spec.Plan()
	if err != nil {
		return nil, nil, err
	}
	tell(report{Progress: fmt.Sprintf("making %d nodes and %d links", len(plan.Nodes), len(plan.Links))})
	network, err := runtime.Build(ctx, plan, given.Dir)
	return plan, network, err
}
