//go:build linux

package router_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	reflectionpb "google.golang.org/grpc/reflection/grpc_reflection_v1"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

type events = grpc.ServerStreamingClient[pb.WatchResponse]

func (r *router) watch() events {
	stream, err := r.Watch(r.t.Context(), &pb.WatchRequest{})
	must(r.t, err)
	_, err = stream.Header()
	must(r.t, err)
	return stream
}

func nextReason(t *testing.T, stream events, prefix string) string {
	for {
		event, err := stream.Recv()
		must(t, err)
		if event.GetDecision().GetPrefix() == prefix {
			return event.GetDecision().GetReason()
		}
	}
}

// table returns that many routes, and what the kernel holds once it has them from 10.1.1.2.
func table(count int) (entries []wire.Entry, kernel []string) {
	for i := range count {
		prefix := fmt.Sprintf("%d.%d.%d.0/24", 20+i>>16, i>>8&255, i&255)
		entries, kernel = append(entries, entry(prefix, 1)), append(kernel, prefix+">10.1.1.2")
	}
	return entries, kernel
}

func TestALargeTableArrivesPastAWatcherThatDoesNotRead(t *testing.T) {
	r, _, p := pair(t, "")
	stalled := r.watch()
	entries, want := table(50_000)
	for burst := range slices.Chunk(entries, 100*wire.MaxEntries) {
		for chunk := range slices.Chunk(burst, wire.MaxEntries) {
			p.send(response(chunk...))
		}
		// The API answers meanwhile: FRR #6388.
		_, err := r.Sync(t.Context(), &pb.SyncRequest{})
		must(t, err)
	}
	r.awaitKernel(want...)
	for {
		event, err := stalled.Recv()
		must(t, err)
		if event.GetMissed() > 0 {
			return
		}
	}
}

func TestNeighboursInterfacesHealthAndReflection(t *testing.T) {
	r, _, p := pair(t, "interfaces: {eth1: {cost: 4}}")
	p.offer("192.0.2.0/24", 1)
	r.awaitMetric("192.0.2.0/24", 5)
	neighbors, err := r.ListNeighbors(t.Context(), &pb.ListNeighborsRequest{})
	must(t, err)
	if len(neighbors.GetNeighbors()) != 1 || neighbors.GetNeighbors()[0].GetAddress() != "10.1.1.2" {
		t.Error(neighbors)
	}
	interfaces, err := r.ListInterfaces(t.Context(), &pb.ListInterfacesRequest{})
	must(t, err)
	if !slices.ContainsFunc(interfaces.GetInterfaces(),
		func(i *pb.Interface) bool { return i.GetName() == "eth1" && i.GetCost() == 4 }) {
		t.Error(interfaces)
	}
	health, err := healthpb.NewHealthClient(r.conn).Check(t.Context(), &healthpb.HealthCheckRequest{})
	must(t, err)
	if health.GetStatus() != healthpb.HealthCheckResponse_SERVING {
		t.Error(health)
	}
	reflection, err := reflectionpb.NewServerReflectionClient(r.conn).ServerReflectionInfo(t.Context())
	must(t, err)
	must(t, reflection.Send(&reflectionpb.ServerReflectionRequest{
		MessageRequest: &reflectionpb.ServerReflectionRequest_ListServices{},
	}))
	if services, err := reflection.Recv(); !strings.Contains(services.String(), "riplab.router.v1.Router") {
		t.Error(services, err)
	}
	r.set("eth1.cost=2")
	r.awaitMetric("192.0.2.0/24", 3)
}

func needsRoot(t *testing.T) {
	if users, _ := os.ReadFile("/proc/self/uid_map"); strings.Fields(string(users))[2] == "1" {
		t.Skip("only root can become another user")
	}
}

func TestAnotherUserIsRefused(t *testing.T) {
	needsRoot(t)
	r, _, _ := pair(t, "")
	must(t, r.Do(func() error {
		// The raw call changes only this thread, which is thrown away.
		if _, _, errno := syscall.RawSyscall(syscall.SYS_SETUID, 65534, 0, 0); errno != 0 {
			return errno
		}
		fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		defer syscall.Close(fd)
		if err := syscall.Connect(fd, &syscall.SockaddrUnix{Name: config.DefaultSocket}); err != nil {
			return err
		}
		if n, _ := syscall.Read(fd, make([]byte, 1)); n > 0 {
			return fmt.Errorf("the server greeted user 65534")
		}
		return nil
	}))
	if !strings.Contains(r.logText(), "uid=65534") {
		t.Error("the refusal is not logged")
	}
}

func TestASecondRouterLeavesTheFirstAlone(t *testing.T) {
	r, _, p := pair(t, "")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	for want, flags := range map[string][]string{
		"another riplab-router": nil, "stop the other RIP daemon": {"--socket", "@second"},
	} {
		var output []byte
		err := r.Do(func() (err error) {
			output, err = exec.Command("riplab-router", flags...).CombinedOutput()
			return err
		})
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("%v: %s", err, output)
		}
	}
	r.sync()
	if r.counters().GetKernelRepairs() != 0 {
		t.Error("its routes were touched")
	}
}
