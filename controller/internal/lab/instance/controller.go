package instance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	goruntime "runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"
	"syscall"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Serve is the life of a controller process. Returning from it ends the lab.
func Serve() error {
	orders := json.NewDecoder(os.Stdin)
	var given order
	if err := orders.Decode(&given); err != nil || !isLabFolder(filepath.Base(given.Dir)) {
		return errors.New("this command is riplab's own; use `riplab up`")
	}
	lock, err := inheritLock(given.Dir)
	if err != nil {
		return err
	}
	defer lock.Close()
	folder, err := os.Stat(given.Dir)
	if err != nil {
		return err
	}
	isOwnFolder := func() bool { // another lab of the same name may have taken the place of one that was removed
		now, err := os.Stat(given.Dir)
		return err == nil && os.SameFile(folder, now)
	}
	defer func() {
		if isOwnFolder() {
			os.RemoveAll(given.Dir)
		}
	}()
	ctx, end := signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGINT)
	defer end()
	go func() {
		var keep bool
		if orders.Decode(&keep) != nil {
			end()
		}
	}()
	// The controller listens from the start, so that `down` can find a lab that is still starting.
	listener, options, err := listen(given.Dir, lock)
	if err != nil {
		return err
	}
	go func() {
		awaitLoss(ctx, func() bool { return isOwnFolder() && canBeFound(given.Dir) })
		end()
	}()
	var mu sync.Mutex
	tell := func(r report) {
		mu.Lock()
		defer mu.Unlock()
		_ = json.NewEncoder(os.Stdout).Encode(r) // if nobody reads, the end of the input ends the lab
	}
	start := startOnKernel
	if given.Runtime == runtime.Sim {
		start = startSimulated
	}
	service, err := start(ctx, given, end, tell)
	if err != nil {
		tell(report{Error: err.Error()})
		return nil
	}
	server := grpc.NewServer(append(options,
		grpc.ChainUnaryInterceptor(service.EnterForCall), grpc.ChainStreamInterceptor(service.EnterForStream))...)
	pb.RegisterLabServer(server, service)
	healthpb.RegisterHealthServer(server, health.NewServer())
	reflection.Register(server)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	tell(report{Ready: true})
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	// Down's answer may still be on its way, but a watcher is no reason to stay.
	defer time.AfterFunc(100*time.Millisecond, server.Stop).Stop()
	server.GracefulStop()
	return err
}

// awaitLoss returns when no command could find the lab any more, and so none could end it.
func awaitLoss(ctx context.Context, isFound func() bool) {
	for (runtime.WallClock{}).Sleep(ctx, time.Second) == nil && isFound() {
		continue
	}
}

func canBeFound(dir string) bool {
	return !slices.ContainsFunc([]string{recordFile, addressFile}, func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return errors.Is(err, fs.ErrNotExist)
	})
}

// startRouters puts a lab on a network, and starts its routers.
func startRouters(
	ctx context.Context, plan *topology.Plan, network runtime.Network, end func(), tell func(report),
) (*lab.Lab, error) {
	service := lab.New(plan, network, end)
	sometimes := rate.Sometimes{Interval: 100 * time.Millisecond}
	return service, service.Start(ctx, func(started, of int) {
		sometimes.Do(func() { tell(report{Progress: fmt.Sprintf("started %d of %d routers", started, of)}) })
	})
}

func startSimulated(ctx context.Context, given order, end func(), tell func(report)) (*lab.Lab, error) {
	limitGarbage()
	plan, err := given.Spec.Plan()
	if err != nil {
		return nil, err
	}
	network, err := sim.Build(plan, sim.Options{Seed: given.Seed})
	if err != nil {
		return nil, err
	}
	return startRouters(ctx, plan, network, end, tell)
}

// limitGarbage keeps the heap of a large simulated lab from doubling between collections, as by default it would.
// It looks again after each collection.
func limitGarbage() {
	const room, leastPercent, mostPercent = 400 << 20, 25, 200
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*room/(live[0].Value.Uint64()+1), leastPercent), mostPercent)))
	goruntime.AddCleanup(new([64]byte), func(struct{}) { limitGarbage() }, struct{}{})
}
