package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/unix"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
	"github.com/riplab/riplab/controller/internal/runtime/peer"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// examine checks what real routers need.
func (a *app) examine(ctx context.Context, report *checkup) {
	var system unix.Utsname
	err := unix.Uname(&system)
	report.add("kernel", "Linux "+unix.ByteSliceToString(system.Release[:]), err)
	router, err := linux.FindRouter()
	ready := report.add("router program", router, err)
	dir, err := instance.StateDir()
	if report.add("state folder", dir, err) && ready {
		a.tryLab(ctx, report)
	}
	tightest := slices.MinFunc(linux.Limits(), func(a, b linux.Limit) int { return a.Nodes - b.Nodes })
	room := fmt.Sprintf("about %d nodes, limited by %s; for more, %s", tightest.Nodes, tightest.Name, tightest.Cure)
	report.add("room", room, nil)
	report.addOptional(ctx)
}

// addOptional checks what only some labs need.
func (c *checkup) addOptional(ctx context.Context) {
	needs := instance.ContainerlabNeeds(ctx)
	for i := range needs {
		needs[i].What = "for containerlab: " + needs[i].What
	}
	if _, err := os.Stat("/proc/modules"); err != nil {
		needs = append(needs, instance.Need{What: "for containerlab: modules", Lack: errors.New(instance.NoModules)})
	}
	for _, role := range []topology.Role{topology.FRR, topology.BIRD} {
		needs = append(needs, instance.Need{What: "for " + string(role) + " nodes", Lack: peer.For(role).Installed()})
	}
	for _, need := range needs {
		if !c.add(need.What, "", need.Lack) {
			(*c)[len(*c)-1][1] = "absent"
		}
	}
}

// tryLab uses each kernel feature for real, since a namespace can be granted and its capabilities then denied.
func (a *app) tryLab(ctx context.Context, report *checkup) {
	s, _ := model.FromLinks("A-B B-S S-C") // the links are valid
	_ = s.SetRole(topology.Switch, []string{"S"})
	s.Name = fmt.Sprintf("doctor-%d", os.Getpid())
	err := a.launchSpec(ctx, s.Spec("doctor"), runtimeChoice{name: runtime.Netns}, false)
	how := "in a user namespace, with no privilege"
	if os.Geteuid() == 0 {
		how = "as root"
	}
	if !report.add("namespaces, veth, bridge", how, err) {
		return
	}
	defer a.endLab()
	const seconds = 20
	_, err = a.awaitStart(ctx, seconds)
	report.add("RIP and kernel routes", "three routers converged", err)
	lab := pb.NewLabClient(a.Conn)
	impair := func(request *pb.ChangeLinkRequest, want string) error {
		request.Link, request.Action, request.Patience = []string{"A", "B"}, pb.LinkAction_LINK_ACTION_SET,
			&pb.Patience{NoWait: true}
		if _, err := lab.ChangeLink(ctx, request); err != nil {
			return fmt.Errorf("%s; the kernel needs nf_tables with its netdev family, and nft_numgen",
				status.Convert(err).Message())
		}
		trace, err := lab.Trace(ctx, &pb.TraceRequest{From: "A", To: "C"})
		if err == nil && trace.GetResult() != want {
			err = fmt.Errorf("a test packet was %s, not %s", trace.GetResult(), want)
		}
		return err
	}
	report.add("delay and rate", "by nftables and packet sockets",
		impair(&pb.ChangeLinkRequest{DelaySeconds: new(0.001)}, "delivered"))
	report.add("cuts and loss", "by nftables", impair(&pb.ChangeLinkRequest{LossPercent: new(99.9999)}, "lost"))
}
