package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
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
	}
	for _, n := range l.fleet.Nodes {
		if settings := n.Config(); settings != n.Node.Config && n.Role == topology.Router {
			h.RouterFiles[n.Name] = settings.File()
		}
	}
	for port, lane := range l.fleet.Lanes() {
		h.Ends[port.String()] = linkEnd{l.fleet.Of(port.Node).Config().Interface(port.Name).Cost,
			l.fleet.IsDowned(port.Link), lane.Impairment()}
	}
	return json.Marshal(h)
}

// takeOver starts no router: one that is stopped was stopped on purpose.
func (l *Lab) takeOver(ctx context.Context, text []byte) error {
	var h handover
	if err := json.Unmarshal(text, &h); err != nil {
		return fmt.Errorf("what the last controller left cannot be read; deploy the lab again: %w", err)
	}
	for _, n := range l.fleet.Nodes {
		if file, changed := h.RouterFiles[n.Name]; changed {
			settings, err := config.Parse("the settings of "+n.Name, file)
			if err != nil {
				return err
			}
			n.Adopt(settings)
		}
	}
	for port := range l.fleet.Lanes() {
		if err := l.restoreEnd(port, h.Ends[port.String()]); err != nil {
			return err
		}
	}
	l.ticked.Store(int64(h.Ticked))
	l.released = l.fleet.Network.Now()
	l.journal.Truncate()
	return l.fleet.SetPaused(ctx, h.Paused)
}

func (l *Lab) restoreEnd(port *topology.Port, end linkEnd) error {
	l.fleet.NoteDown(port.Link, end.Downed)
	// A host or a switch has no router file to hold its cost.
	if n := l.fleet.Of(port.Node); n.Config().Interface(port.Name).Cost != end.Cost {
		settings := n.Config().Clone()
		if err := settings.SetInterface(port.Name, "cost", fmt.Sprint(end.Cost)); err != nil {
			return err
		}
		n.Adopt(settings)
	}
	// The filter is still in the kernel, but the relay of a delayed link ended with its controller.
	return l.fleet.Lane(port).Impair(end.Impairment)
}
