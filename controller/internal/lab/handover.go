package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/console"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// A handover is what commands have made of a lab.
// Containers outlive a killed controller, and the next one carries on from this.
type handover struct {
	Paused bool
	Ticked time.Duration
	// RouterFiles are by node, for the routers whose settings have changed.
	RouterFiles map[string]string
	// Ends are by port.
	Ends map[string]linkEnd
	// Infinity is the textbook routers' infinity, and Outside lists the destinations that `inject` has named.
	Infinity uint32
	Outside  []string
	// Consoles are by node.
	Consoles map[string]console.Texts
}

type linkEnd struct {
	Cost       uint32
	Downed     bool
	Impairment runtime.Impairment
}

// leaveHandover must be called while holding the turn.
func (l *Lab) leaveHandover() error {
	keeper, is := l.fleet.Network.(runtime.Keeper)
	if !is {
		return nil
	}
	if err := keeper.SaveHandover(l.writeHandover); err != nil {
		return fmt.Errorf("the command took effect, but a later controller will not know of it: %w", err)
	}
	return nil
}

func (l *Lab) writeHandover() ([]byte, error) {
	h := handover{
		Paused: l.fleet.Paused(), Ticked: time.Duration(l.ticked.Load()),
		RouterFiles: map[string]string{}, Ends: map[string]linkEnd{},
		Infinity: l.fleet.Infinity(), Outside: l.fleet.Plan.Outside(), Consoles: l.consoles.Texts(),
	}
	for _, n := range l.fleet.Nodes {
		if settings := n.Chosen(); settings != n.Node.Chosen && n.Role == topology.Router {
			h.RouterFiles[n.Name] = settings.File()
		}
	}
	for port, lane := range l.fleet.Lanes() {
		h.Ends[port.String()] = linkEnd{l.fleet.Of(port.Node).Config().Interface(port.Name).Cost,
			l.fleet.IsDowned(port.Link), lane.Impairment()}
	}
	return json.Marshal(h)
}

// takeOver continues from an earlier controller's state. It starts no router, because a stopped router was stopped on
// purpose.
func (l *Lab) takeOver(ctx context.Context, text []byte) error {
	var h handover
	if err := json.Unmarshal(text, &h); err != nil {
		return fmt.Errorf("what the last controller left cannot be read; deploy the lab again: %w", err)
	}
	chosen := map[*fleet.Node]*config.Config{}
	for _, n := range l.fleet.Nodes {
		var err error
		if chosen[n], err = h.chosen(n); err != nil {
			return err
		}
	}
	l.fleet.Restore(chosen, h.Infinity)
	if err := l.consoles.Restore(h.Consoles); err != nil {
		return err
	}
	l.fleet.Restore(nil, 0) // what the lab supplies to a router follows the addresses that were typed
	for port, lane := range l.fleet.Lanes() {
		end := h.Ends[port.String()]
		l.fleet.NoteDown(port.Link, end.Downed)
		// The filter is still in the kernel, but the relay of a delayed link ended with its controller.
		if err := lane.Impair(end.Impairment); err != nil {
			return err
		}
	}
	for _, name := range h.Outside {
		_, _, _ = l.fleet.Plan.AddDestination(name) // the last controller has tried it
	}
	l.ticked.Store(int64(h.Ticked))
	l.released = l.fleet.Network.Now()
	l.journal.Truncate()
	return l.fleet.SetPaused(ctx, h.Paused)
}

// chosen returns a node's settings as commands have left them.
func (h *handover) chosen(n *fleet.Node) (*config.Config, error) {
	if file, changed := h.RouterFiles[n.Name]; changed {
		return config.Parse("the settings of "+n.Name, file)
	}
	// A host or a switch has no router file to hold its costs.
	settings := n.Chosen()
	for _, port := range n.Ports {
		if cost := h.Ends[port.String()].Cost; cost != settings.Interface(port.Name).Cost {
			settings = settings.Clone()
			if err := settings.SetInterface(port.Name, "cost", fmt.Sprint(cost)); err != nil {
				return nil, err
			}
		}
	}
	return settings, nil
}
