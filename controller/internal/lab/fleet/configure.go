package fleet

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// Configure changes settings on every given node, or if one would refuse, on none.
// A router that is not running has them when it next starts.
func (f *Fleet) Configure(ctx context.Context, changes map[*Node]map[string]string) error {
	nodes := slices.DeleteFunc(slices.Clone(f.Nodes), func(n *Node) bool { return changes[n] == nil })
	var configs []*config.Config
	for _, n := range nodes {
		next, err := n.configWith(changes[n])
		if err != nil {
			return err
		}
		configs = append(configs, next)
	}
	for i, n := range nodes {
		n.Adopt(configs[i])
		if n.Role != topology.Router {
			continue
		}
		if err := n.Daemon.SaveFile(configs[i].File()); err != nil {
			return err
		}
	}
	return f.Ask(context.WithoutCancel(ctx), SessionsOf(nodes), func(ctx context.Context, s *Session) error {
		_, err := s.Configure(ctx, &routerpb.ConfigureRequest{Settings: changes[s.Node]})
		return err
	})
}

func (n *Node) configWith(settings map[string]string) (*config.Config, error) {
	if n.Role.Routes() && n.Role != topology.Router {
		return nil, rpcerr.Refusef("%s runs %s, which riplab configures only at its start; change the lab file instead",
			n.Name, n.Role)
	}
	next := n.Config().Clone()
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if iface := namedInterface(name); iface != "" && n.Port(iface) == nil {
			return nil, rpcerr.Invalidf("%s has no interface %q", n.Name, iface)
		}
		if err := next.Set(name, settings[name]); err != nil {
			return nil, rpcerr.Invalid(err)
		}
	}
	_, unreadable := next.LoadKeys()
	if err := cmp.Or(next.Check(), unreadable); err != nil && n.Role == topology.Router {
		return nil, rpcerr.Invalidf("%s: %w", n.Name, err)
	}
	return next, nil
}

// namedInterface returns the one link's interface that a setting is for, or "".
func namedInterface(setting string) string {
	iface := setting[:max(strings.LastIndex(setting, "."), 0)]
	if strings.HasPrefix(setting, "key.") || iface == "lo" || strings.ContainsAny(iface, "*?[") {
		return ""
	}
	return iface
}
