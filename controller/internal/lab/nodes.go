package lab

import (
	"context"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

var nodeVerbs = map[pb.NodeAction]string{
	pb.NodeAction_NODE_ACTION_STOP: "stop", pb.NodeAction_NODE_ACTION_KILL: "kill",
	pb.NodeAction_NODE_ACTION_START: "start", pb.NodeAction_NODE_ACTION_RESTART: "restart",
	pb.NodeAction_NODE_ACTION_RELOAD: "reload",
}

// ChangeNode stops, starts or reloads a router.
func (l *Lab) ChangeNode(ctx context.Context, request *pb.ChangeNodeRequest) (*pb.ChangeNodeResponse, error) {
	found, err := l.fleet.FindRouters([]string{request.GetNode()})
	if err != nil {
		return nil, err
	}
	n, verb := found[0], nodeVerbs[request.GetAction()]
	if verb == "" {
		return nil, rpcerr.Invalidf("say what to do with the node")
	}
	change := action{command: "node " + verb + " " + n.Name, patience: request.GetPatience()}
	if verb == "kill" {
		change.patience = noWait
	}
	change.do = func(ctx context.Context, outcome *pb.Outcome) error {
		return l.changeNode(context.WithoutCancel(ctx), n, verb, outcome)
	}
	outcome, err := l.act(ctx, change)
	return &pb.ChangeNodeResponse{Node: describeNode(n), Outcome: outcome}, err
}

func (l *Lab) changeNode(ctx context.Context, n *fleet.Node, verb string, outcome *pb.Outcome) error {
	before := n.Daemon.Status().State
	isAlive := before == runtime.Running || before == runtime.Suspended
	wasEnded := before == runtime.Stopped || before == runtime.Killed
	if verb == "reload" || verb == "restart" || verb == "start" && !isAlive {
		if err := l.consoles.Reread(ctx, n); err != nil {
			return err
		}
	}
	switch {
	case verb == "start" && isAlive, (verb == "stop" || verb == "kill") && wasEnded:
		outcome.Notes = append(outcome.Notes, n.Name+" was "+string(before)+" already")
		return nil
	case verb == "reload":
		return l.reload(ctx, n)
	case verb == "start":
		return l.start(ctx, n)
	case verb == "restart":
		return l.restart(ctx, n)
	}
	how := runtime.Terminate
	if verb == "kill" {
		how = runtime.Kill
		until := "theirs time out"
		if n.RunsBFD() {
			until = "their BFD sessions with it fail"
		}
		outcome.Notes = append(outcome.Notes,
			n.Name+"'s kernel keeps its routes, and its neighbours cannot tell until "+until)
	}
	if err := n.Daemon.Stop(how); err != nil {
		return err
	}
	return l.fleet.DrainLanes(ctx)
}

func (l *Lab) restart(ctx context.Context, n *fleet.Node) error {
	if err := n.Daemon.Stop(runtime.Restart); err != nil {
		return err
	}
	return l.start(ctx, n)
}

func (l *Lab) reload(ctx context.Context, n *fleet.Node) error {
	s, err := l.fleet.FindSession(n.Name)
	if err != nil {
		return err
	}
	return l.fleet.Ask(ctx, []*fleet.Session{s}, func(ctx context.Context, s *fleet.Session) error {
		_, err := s.Reload(ctx, &routerpb.ReloadRequest{})
		return err
	})
}

// start runs a router in a running lab. Watchers are connected before it says or hears anything.
func (l *Lab) start(ctx context.Context, n *fleet.Node) error {
	if err := l.fleet.Launch(ctx, []*fleet.Node{n}, func(int) {}); err != nil {
		return err
	}
	return l.fleet.Ask(ctx, fleet.SessionsOf([]*fleet.Node{n}), func(ctx context.Context, s *fleet.Session) error {
		l.events.Follow(s)
		_, err := s.SetClock(ctx, &routerpb.SetClockRequest{Paused: l.fleet.Paused()})
		return err
	})
}

// ChangeOwnDaemon starts, stops or restarts a router at the word of a program inside its node.
// That is no command to the lab, so it is not remembered and nothing is waited for.
func (l *Lab) ChangeOwnDaemon(ctx context.Context, n *topology.Node, verb string) error {
	return l.changeNode(ctx, l.fleet.Of(n), verb, &pb.Outcome{})
}
