package lab

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// Set changes router settings, and returns those in force.
func (l *Lab) Set(ctx context.Context, request *pb.SetRequest) (*pb.SetResponse, error) {
	nodes, err := l.findRouters(request.GetNodes())
	if err != nil {
		return nil, err
	}
	var notes []string
	if len(request.GetNodes()) == 0 {
		nodes = slices.DeleteFunc(nodes, func(n *node) bool {
			if n.Role.IsPeer() {
				notes = append(notes, n.Name+" runs "+string(n.Role)+", and is left as it is")
			}
			return n.Role != topology.Router
		})
	}
	response := &pb.SetResponse{}
	if settings := request.GetSettings(); len(settings) > 0 {
		if err := checkSettings(settings); err != nil {
			return nil, err
		}
		words, changes := append([]string{"set"}, request.GetNodes()...), map[*node]map[string]string{}
		for _, name := range slices.Sorted(maps.Keys(settings)) {
			words = append(words, name+"="+Quoted(topology.ShownValue(name, settings[name])))
		}
		for _, n := range nodes {
			changes[n] = settings
		}
		response.Outcome, err = l.act(ctx, action{
			command: strings.Join(words, " "), patience: noWait,
			do: func(ctx context.Context, outcome *pb.Outcome) error {
				err := l.configure(ctx, changes)
				for _, n := range nodes {
					notes = append(notes, n.config().Warnings()...)
				}
				outcome.Notes = slices.Compact(notes)
				return err
			},
		})
	}
	for _, n := range nodes {
		response.Nodes = append(response.Nodes, &pb.NodeSettings{Node: n.Name, Settings: n.config().Settings().Map()})
	}
	return response, err
}

func checkSettings(settings map[string]string) error {
	var mistakes []error
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		mistakes = append(mistakes, new(config.Config).Set(name, settings[name]))
	}
	if err := errors.Join(mistakes...); err != nil {
		return invalid(err)
	}
	return nil
}

// configure changes settings on every given node, or if one would refuse, on none.
// A router that is not running has them when it next starts.
func (l *Lab) configure(ctx context.Context, changes map[*node]map[string]string) error {
	next := map[*node]*config.Config{}
	for _, n := range l.nodes {
		if changes[n] == nil {
			continue
		}
		var err error
		if next[n], err = n.configWith(changes[n]); err != nil {
			return err
		}
	}
	for n, settings := range next {
		n.mu.Lock()
		n.settings = settings
		n.mu.Unlock()
		if err := n.SaveConfig(settings.File()); err != nil {
			return err
		}
	}
	return ask(context.WithoutCancel(ctx), sessionsOf(slices.Collect(maps.Keys(next))), func(ctx context.Context, s *session) error {
		_, err := s.Configure(ctx, &routerpb.ConfigureRequest{Settings: changes[s.node]})
		return err
	})
}

func (n *node) configWith(settings map[string]string) (*config.Config, error) {
	if n.Role.Routes() && n.Role != topology.Router {
		return nil, refusef("%s runs %s, which riplab configures only at its start; change the lab file instead", n.Name, n.Role)
	}
	next := n.config().Clone()
	for name, value := range settings {
		if dot := strings.LastIndex(name, "."); dot >= 0 && !strings.HasPrefix(name, "key.") && name[:dot] != "lo" && !strings.ContainsAny(name[:dot], "*?[") && n.Port(name[:dot]) == nil {
			return nil, invalidf("%s has no interface %q", n.Name, name[:dot])
		}
		if err := next.Set(name, value); err != nil {
			return nil, invalid(err)
		}
	}
	_, unreadable := next.LoadKeys()
	if err := cmp.Or(next.Check(), unreadable); err != nil && n.Role == topology.Router {
		return nil, invalidf("%s: %w", n.Name, err)
	}
	return next, nil
}
