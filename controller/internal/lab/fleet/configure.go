package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// A revision is a node's next configuration, and the settings that lead there.
type revision struct {
	node          *Node
	chosen, whole *config.Config
	settings      map[string]string
}

// Configure changes settings on every given node, or if one would refuse, on none.
// A router that is not running has them when it next starts.
func (f *Fleet) Configure(ctx context.Context, changes map[*Node]map[string]string) error {
	revisions, infinity, err := f.revise(changes)
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	// Routers that disagreed on infinity, even for a moment, would take each other's poison for a route.
	mustPause := infinity != f.Infinity() && !f.Paused()
	if mustPause {
		err = f.SetPaused(ctx, true)
	}
	if err == nil {
		before := f.infinity.Swap(infinity)
		if err = f.apply(ctx, revisions); err != nil {
			f.infinity.Store(before)
		}
	}
	if mustPause {
		err = cmp.Or(err, f.SetPaused(ctx, false))
	}
	return err
}

// Replace gives a riplab router a whole new configuration. If the router runs, it reads that without a restart.
func (f *Fleet) Replace(ctx context.Context, n *Node, chosen *config.Config) error {
	whole := f.Plan.Supply(n.Node, chosen, f.Infinity(), f)
	former := revision{node: n, chosen: n.Chosen(), whole: n.Config()}
	if err := (revision{node: n, whole: whole}).check(); err != nil {
		return err
	}
	if whole.File() == former.whole.File() {
		n.adopt(chosen, whole)
		return nil
	}
	reload := func(r revision) error {
		draft, err := n.Daemon.PrepareFile(r.whole.File())
		if err != nil {
			return err
		}
		defer draft.Discard()
		if err := draft.Commit(); err != nil {
			return err
		}
		return f.readFiles(context.WithoutCancel(ctx), []revision{r}, []*Node{n})
	}
	if err := reload(revision{node: n, chosen: chosen, whole: whole}); err != nil {
		return cmp.Or(reload(former), err)
	}
	return f.Configure(ctx, nil) // a new cost may need a higher infinity
}

// Reintroduce tells a node's textbook neighbours the addresses that the node has now.
func (f *Fleet) Reintroduce(ctx context.Context, n *Node) error {
	changes := map[*Node]map[string]string{}
	for _, port := range n.Ports {
		for _, far := range port.Neighbors() {
			if neighbor := f.Of(far.Node); neighbor.Config() != neighbor.Chosen() {
				changes[neighbor] = map[string]string{} // which renews the settings that the lab supplies
			}
		}
	}
	if len(changes) == 0 {
		return nil // Configure would go through every node of the lab
	}
	return f.Configure(ctx, changes)
}

// Infinity returns the infinity that the lab has chosen for its textbook routers, or 0.
func (f *Fleet) Infinity() uint32 { return f.infinity.Load() }

// MakeRoomFor raises that infinity, if need be, above an injected cost plus any path.
func (f *Fleet) MakeRoomFor(ctx context.Context, cost uint32) error {
	f.injected.Store(max(f.injected.Load(), min(cost, topology.HighestInfinity)))
	return f.Configure(ctx, nil)
}

// Restore takes over what an earlier controller chose, and tells no router.
func (f *Fleet) Restore(chosen map[*Node]*config.Config, infinity uint32) {
	f.infinity.Store(cmp.Or(infinity, f.Infinity()))
	for _, n := range f.Nodes {
		own := cmp.Or(chosen[n], n.Chosen())
		n.adopt(own, f.Plan.Supply(n.Node, own, f.Infinity(), f))
	}
}

// revise checks the changes. One node's new cost may mean a new infinity for all.
func (f *Fleet) revise(changes map[*Node]map[string]string) (revisions []revision, infinity uint32, err error) {
	chosen := make([]*config.Config, len(f.Nodes))
	for i, n := range f.Nodes {
		if chosen[i], err = n.chosenWith(changes[n]); err != nil {
			return nil, 0, err
		}
		if err := f.Plan.CheckFamily(chosen[i].Settings().Families); err != nil && changes[n] != nil {
			return nil, 0, rpcerr.Invalid(err)
		}
	}
	infinity = f.Plan.TextbookInfinity(func(n *topology.Node) *config.Config { return chosen[n.Index] },
		f.injected.Load(), f.Infinity())
	for i, n := range f.Nodes {
		if changes[n] == nil && infinity == f.Infinity() {
			continue
		}
		r := revision{n, chosen[i], f.Plan.Supply(n.Node, chosen[i], infinity, f), map[string]string{}}
		if err := r.check(); err != nil {
			return nil, 0, err
		}
		r.listSettings(changes[n])
		if len(r.settings) > 0 {
			revisions = append(revisions, r)
		}
	}
	return revisions, infinity, nil
}

func (r revision) check() error {
	_, unreadable := r.whole.LoadKeys()
	if err := cmp.Or(r.whole.Check(), unreadable); err != nil && r.node.Role == topology.Router {
		return rpcerr.Invalidf("%s: %w", r.node.Name, err)
	}
	return nil
}

// listSettings adds the settings that the lab supplies to the settings that the user asked for.
func (r revision) listSettings(asked map[string]string) {
	maps.Copy(r.settings, asked)
	if r.whole == r.chosen && r.node.Config() == r.node.Chosen() {
		return // nothing is supplied, or was
	}
	for _, name := range topology.SuppliedSettings {
		maps.DeleteFunc(r.settings, func(given, _ string) bool {
			return strings.EqualFold(strings.TrimSpace(textfile.PlainDashes(given)), name)
		})
		r.settings[name] = "default"
		if r.whole.IsSet(name) {
			r.settings[name] = r.whole.Settings().Map()[name]
		}
	}
}

// apply first drafts every router's file, since that is what may fail. If a router then refuses, all go back.
func (f *Fleet) apply(ctx context.Context, revisions []revision) error {
	var nodes []*Node
	var drafts []runtime.Draft
	settings := map[*Node]map[string]string{}
	for _, r := range revisions {
		if r.node.Role != topology.Router {
			continue
		}
		draft, err := r.node.Daemon.PrepareFile(r.whole.File())
		if err != nil {
			return fmt.Errorf("nothing has changed: %w", err)
		}
		defer draft.Discard()
		nodes, drafts, settings[r.node] = append(nodes, r.node), append(drafts, draft), r.settings
	}
	var former []revision
	for _, r := range revisions {
		former = append(former, revision{node: r.node, chosen: r.node.Chosen(), whole: r.node.Config()})
		r.node.adopt(r.chosen, r.whole)
	}
	err := f.Ask(ctx, SessionsOf(nodes), func(ctx context.Context, s *Session) error {
		_, err := s.Configure(ctx, &routerpb.ConfigureRequest{Settings: settings[s.Node]})
		return err
	})
	if err != nil {
		return errors.Join(err, f.readFiles(ctx, former, nodes))
	}
	for _, draft := range drafts {
		err = errors.Join(err, draft.Commit())
	}
	return err
}

// readFiles has some routers read their files again. inFiles says what those files hold.
func (f *Fleet) readFiles(ctx context.Context, inFiles []revision, routers []*Node) error {
	for _, r := range inFiles {
		r.node.adopt(r.chosen, r.whole)
	}
	return f.Ask(ctx, SessionsOf(routers), func(ctx context.Context, s *Session) error {
		_, err := s.Reload(ctx, &routerpb.ReloadRequest{})
		return err
	})
}

func (n *Node) chosenWith(settings map[string]string) (*config.Config, error) {
	if settings == nil {
		return n.Chosen(), nil
	}
	if n.Role.Routes() && n.Role != topology.Router {
		return nil, rpcerr.Refusef("%s runs %s, which riplab configures only at its start; change the lab file instead",
			n.Name, n.Role)
	}
	next := n.Chosen().Clone()
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if iface := namedInterface(name); iface != "" && n.Port(iface) == nil {
			return nil, rpcerr.Invalidf("%s has no interface %q", n.Name, iface)
		}
		if err := next.Set(name, settings[name]); err != nil {
			return nil, rpcerr.Invalid(err)
		}
	}

	return next, nil
}

// namedInterface returns the one link's interface that a setting is for, or "".
func namedInterface(setting string) string {
	setting = strings.TrimPrefix(setting, config.RIPngPrefix)
	iface := setting[:max(strings.LastIndex(setting, "."), 0)]
	if strings.HasPrefix(setting, "key.") || iface == "lo" || strings.ContainsAny(iface, "*?[") {
		return ""
	}
	return iface
}
