package lab

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Set changes router settings, and returns the settings in force.
func (l *Lab) Set(ctx context.Context, request *pb.SetRequest) (*pb.SetResponse, error) {
	nodes, err := l.fleet.FindRouters(request.GetNodes())
	if err != nil {
		return nil, err
	}
	var notes []string
	if len(request.GetNodes()) == 0 {
		nodes = slices.DeleteFunc(nodes, func(n *fleet.Node) bool {
			if n.Role.IsPeer() {
				notes = append(notes, n.Name+" runs "+string(n.Role)+", and is left as it is")
			}
			return n.Role != topology.Router
		})
	}
	response := &pb.SetResponse{}
	if settings := request.GetSettings(); len(settings) > 0 {
		if err := topology.CheckSettings(settings); err != nil {
			return nil, rpcerr.Invalid(err)
		}
		words, changes := append([]string{"set"}, request.GetNodes()...), map[*fleet.Node]map[string]string{}
		for _, name := range slices.Sorted(maps.Keys(settings)) {
			words = append(words, name+"="+journal.Quoted(l.standIns.ShownValue(name, settings[name])))
		}
		for _, n := range nodes {
			changes[n] = map[string]string{}
			for name, value := range settings {
				changes[n][topology.PlainSettingName(n.SettingName(name))] = value
			}
		}
		response.Outcome, err = l.act(ctx, action{
			command: strings.Join(words, " "), patience: noWait,
			do: func(ctx context.Context, outcome *pb.Outcome) error {
				err := l.fleet.Configure(ctx, changes)
				for _, n := range nodes {
					notes = append(notes, n.Config().Warnings()...)
					if l.fleet.Simulated() && runtime.HasKeyLifetimes(n.Config()) {
						notes = append(notes,
							"keys go by the simulated clock, which reads "+l.fleet.Network.Now().Format(time.RFC3339))
					}
				}
				outcome.Notes = slices.Compact(notes)
				return cmp.Or(err, l.fleet.AwaitQuickLinks(ctx), l.fleet.AwaitLoopWait(ctx))
			},
		})
	}
	for _, n := range nodes {
		response.Nodes = append(response.Nodes, &pb.NodeSettings{Node: n.Name, Settings: n.Settings().Map()})
	}
	return response, err
}
