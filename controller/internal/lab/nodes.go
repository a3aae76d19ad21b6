package lab

import (
	"context"
	"syscall"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

var nodeVerbs = map[pb.NodeAction]string{
	pb.NodeAction_NODE_ACTION_STOP: "stop", pb.NodeAction_NODE_ACTION_KILL: "kill",
	pb.NodeAction_NODE_ACTION_START: "start", pb.NodeAction_NODE_ACTION_RESTART: "restart",
}

// ChangeNode stops or starts a router's process.
func (l *Lab) ChangeNode(ctx context.Context, request *pb.ChangeNodeRequest) (*pb.ChangeNodeResponse, error) {
	found, err := l.findRouters([]string{request.GetNode()})
	if err != nil {
		return nil, err
	}
	n, verb := found[0], nodeVerbs[request.GetAction()]
	if verb == "" {
		return nil, invalidf("say what to do with the node")
	}
	change := action{command: "node " + verb + " " + n.Name, patience: request.GetPatience()}
	if verb == "kill" {
		change.patience = noWait
	}
	change.do = func(ctx context.Context, outcome *pb.Outcome) error {
		ctx = context.WithoutCancel(ctx)
		before := n.Daemon.Status().State
		alive := before == runtime.Running || before == runtime.Suspended
		switch {
		case verb == "start" && alive, verb != "start" && verb != "restart" && (before == runtime.Stopped || before == runtime.Killed):
			outcome.Notes = append(outcome.Notes, n.Name+" was "+string(before)+" already")
			return nil
		case verb == "kill":
			outcome.Notes = append(outcome.Notes, n.Name+"'s kernel keeps its routes, and its neighbours cannot tell until theirs time out")
		}
		if verb != "start" {
			if err := n.Daemon.Stop(n.signalFor(verb)); err != nil {
				return err
			}
		}
		if verb == "start" || verb == "restart" {
			return l.revive(ctx, n)
		}
		return l.drainLanes(ctx)
	}
	outcome, err := l.act(ctx, change)
	return &pb.ChangeNodeResponse{Node: n.describe(), Outcome: outcome}, err
}

func (n *node) signalFor(verb string) syscall.Signal {
	switch {
	case verb == "kill":
		return syscall.SIGKILL
	case verb == "restart" && n.Role == topology.Router:
		return syscall.SIGUSR2 // which keeps its routes if restart-grace is set
	}
	return syscall.SIGTERM
}

// revive starts a router in a running lab. Watchers are connected before it says or hears anything.
func (l *Lab) revive(ctx context.Context, n *node) error {
	if err := n.launch(ctx); err != nil {
		return err
	}
	if err := awaitReady(ctx, []*node{n}); err != nil {
		return err
	}
	return ask(ctx, sessionsOf([]*node{n}), func(ctx context.Context, s *session) error {
		for _, w := range l.currentWatchers() {
			w.follow(s)
		}
		_, err := s.SetClock(ctx, &routerpb.SetClockRequest{Paused: l.paused.Load()})
		return err
	})
}

func unixSeconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }
