package lab

import (
	"cmp"
	"context"
	goruntime "runtime"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// GetStatus describes the lab. It asks no router, so it answers whatever they do.
func (l *Lab) GetStatus(context.Context, *pb.GetStatusRequest) (*pb.GetStatusResponse, error) {
	response := &pb.GetStatusResponse{
		Name: l.plan.Name, Source: cmp.Or(l.plan.Spec.Path, l.plan.Spec.Source), Runtime: l.network.Runtime, Pid: int32(runtime.OwnPID()),
		Goroutines: uint32(goruntime.NumGoroutine()), Paused: l.paused.Load(), TickedSeconds: time.Duration(l.ticked.Load()).Seconds(),
	}
	if problem := l.waitingFor.Load(); problem != nil {
		response.WaitingFor = *problem
	}
	for _, n := range l.nodes {
		response.Nodes = append(response.Nodes, n.describe())
	}
	for _, link := range l.plan.Links {
		response.Links = append(response.Links, l.describeLink(link.Ends[0]))
	}
	return response, nil
}

func (n *node) describe() *pb.Node {
	described := &pb.Node{Name: n.Name, Role: string(n.Role), State: "up"}
	if n.Address.IsValid() {
		described.Address = n.Address.String()
	}
	if n.Position != nil {
		described.Position = &pb.Position{X: n.Position.X, Y: n.Position.Y}
	}
	if n.Role == topology.Router {
		described.Profile = n.config().Settings().Profile
	}
	if n.Daemon != nil {
		now := n.Daemon.Status()
		described.State, described.Pid, described.Failure = string(now.State), int32(now.PID), now.Failure
		if now.State == runtime.Dead {
			described.LastLog = n.lastLog()
		}
	}
	return described
}

// describeLink puts the given end first.
func (l *Lab) describeLink(port *topology.Port) *pb.Link {
	link := &pb.Link{A: l.describeEnd(port), B: l.describeEnd(port.Peer()), State: "up"}
	switch {
	case !l.of(port.Node).IsUp(port):
		link.State = "down"
	case link.GetA().GetCut() || link.GetB().GetCut():
		link.State = "cut"
	}
	return link
}

func (l *Lab) describeEnd(port *topology.Port) *pb.LinkEnd {
	impairment := l.lanes[port].Impairment()
	end := &pb.LinkEnd{
		Node: port.Node.Name, Interface: port.Name, Cost: l.of(port.Node).config().Interface(port.Name).Cost,
		Cut: impairment.Cut, LossPercent: impairment.Loss * 100, DelaySeconds: impairment.Delay.Seconds(), BitsPerSecond: impairment.Rate,
	}
	if port.Address.IsValid() {
		end.Address = port.Address.String()
	}
	return end
}
