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

// A handover is what commands have made of a lab. Containers outlive a killed controller, and the next one carries on from this.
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
	if !l.network.OutlivesController() {
		return nil
	}
	h := handover{
		Paused: l.paused.Load(), Ticked: time.Duration(l.ticked.Load()),
		RouterFiles: map[string]string{}, Ends: map[string]linkEnd{},
	}
	for _, n := range l.nodes {
		if settings := n.config(); settings != n.Config && n.Role == topology.Router {
			h.RouterFiles[n.Name] = settings.File()
		}
	}
	for port, lane := range l.lanes {
		h.Ends[port.String()] = linkEnd{l.of(port.Node).config().Interface(port.Name).Cost,
			l.network.IsDowned(port.Link), lane.Impairment()}
	}
	text, err := json.Marshal(h)
	if err == nil {
		err = l.network.SaveHandover(text)
	}
	if err != nil {
		return fmt.Errorf("the command took effect, but a later controller will not know of it: %w", err)
	}
	return nil
}

// takeOver starts no router: one that is stopped was stopped on purpose.
func (l *Lab) takeOver(ctx context.Context, text []byte) error {
	var h handover
	if err := json.Unmarshal(text, &h); err != nil {
		return fmt.Errorf("what the last controller left cannot be read; deploy the lab again: %w", err)
	}
	for _, n := range l.nodes {
		if file, changed := h.RouterFiles[n.Name]; changed {
			var err error
			if n.settings, err = config.Parse("the settings of "+n.Name, file); err != nil {
				return err
			}
		}
	}
	for port := range l.lanes {
		if err := l.restoreEnd(port, h.Ends[port.String()]); err != nil {
			return err
		}
	}
	l.ticked.Store(int64(h.Ticked))
	l.journal = journal{born: time.Now(), truncated: true}
	return l.setPaused(ctx, h.Paused)
}

func (l *Lab) restoreEnd(port *topology.Port, end linkEnd) error {
	l.network.NoteDown(port.Link, end.Downed)
	// A host or a switch has no router file to hold its cost.
	if n := l.of(port.Node); n.settings.Interface(port.Name).Cost != end.Cost {
		n.settings = n.settings.Clone()
		if err := n.settings.SetInterface(port.Name, "cost", fmt.Sprint(end.Cost)); err != nil {
			return err
		}
	}
	// The filter is still in the kernel, but the relay of a delayed link ended with its controller.
	return l.lanes[port].Impair(end.Impairment)
}
