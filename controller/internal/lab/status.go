package lab

import (
	"cmp"
	"context"
	goruntime "runtime"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// GetStatus describes the lab. It asks no router, so it answers even when a router is stuck.
func (l *Lab) GetStatus(context.Context, *pb.GetStatusRequest) (*pb.GetStatusResponse, error) {
	info := l.fleet.Network.Info()
	response := &pb.GetStatusResponse{
		Name: l.fleet.Plan.Name, Source: cmp.Or(l.fleet.Plan.Spec.Path, l.fleet.Plan.Spec.Source),
		Runtime: info.Runtime, Pid: int32(info.PID), Seed: info.Seed, Outside: l.fleet.Plan.Outside(),
		Paused: l.fleet.Paused(), TickedSeconds: time.Duration(l.ticked.Load()).Seconds(),
		WaitingFor: l.checker.WaitingFor(), UnixSeconds: fleet.UnixSeconds(l.fleet.Network.Now()),
	}
	if !info.Simulated() {
		response.Goroutines = uint32(goruntime.NumGoroutine())
	}
	for _, n := range l.fleet.Nodes {
		response.Nodes = append(response.Nodes, describeNode(n))
	}
	for _, link := range l.fleet.Plan.Links {
		response.Links = append(response.Links, l.describeLink(link.Ends[0]))
	}
	return response, nil
}

func describeNode(n *fleet.Node) *pb.Node {
	described := &pb.Node{Name: n.Name, Role: string(n.Role), State: "up", ConfiguredByText: n.Startup != nil}
	if n.Address.IsValid() {
		described.Address = n.Address.String()
	}
	if n.IPv6.IsValid() {
		described.Ipv6Address = n.IPv6.String()
	}
	if n.Position != nil {
		described.Position = &pb.Position{X: n.Position[0], Y: n.Position[1]}
	}
	if n.Role == topology.Router {
		described.Profile, described.Algorithm = n.Settings().Profile, n.Settings().Algorithm
	}
	if n.Daemon != nil {
		now := n.Daemon.Status()
		described.State, described.Pid, described.Failure = string(now.State), int32(now.PID), now.Failure
		if now.State == runtime.Dead {
			described.LastLog = n.LastLog()
		}
	}
	return described
}

// describeLink puts the given end first.
func (l *Lab) describeLink(port *topology.Port) *pb.Link {
	link := &pb.Link{A: l.describeEnd(port), B: l.describeEnd(port.Peer()), State: "up"}
	switch {
	case !l.fleet.IsUp(port):
		link.State = "down"
	case link.GetA().GetCut() || link.GetB().GetCut():
		link.State = "cut"
	}
	return link
}

func (l *Lab) describeEnd(port *topology.Port) *pb.LinkEnd {
	impairment := l.fleet.Lane(port).Impairment()
	end := &pb.LinkEnd{
		Node: port.Node.Name, Interface: port.Name, Cost: l.fleet.Of(port.Node).Config().Interface(port.Name).Cost,
		Cut: impairment.Cut, LossPercent: impairment.Loss * 100, DelaySeconds: impairment.Delay.Seconds(),
		JitterSeconds: impairment.Jitter.Seconds(), BitsPerSecond: impairment.Rate,
	}
	if d := l.fleet.Of(port.Node).Device(); d != nil && d.Find(port.Name) != nil {
		end.Shut = d.IsShut(d.Find(port.Name))
	}
	for _, address := range l.fleet.PortAddresses(port) {
		if address.Addr().Is6() {
			end.Ipv6Addresses = append(end.Ipv6Addresses, address.String())
		}
		if end.GetAddress() == "" && l.fleet.Plan.FirstFamily().Holds(address.Addr()) &&
			!config.IsIPv6LinkLocal(address.Addr()) {
			end.Address = address.String()
		}
	}
	return end
}

// GetJournal returns the commands that have changed the lab.
func (l *Lab) GetJournal(context.Context, *pb.GetJournalRequest) (*pb.GetJournalResponse, error) {
	spec := l.fleet.Plan.WithoutSecrets(&l.standIns)
	response := &pb.GetJournalResponse{LabFile: spec.Text, StartedPaused: spec.Step, Settings: spec.Settings}
	response.OurRouters = spec.Origin.HasOurRouters
	response.Entries, response.Truncated = l.journal.Read()
	return response, nil
}
