package session

import (
	"time"

	"github.com/riplab/riplab/router/routing"
)

// These methods of routing.Engine serve features that the configuration allows only under RIP.

// SetRunning does nothing, because a session acts the same on a stopped clock.
func (*Router) SetRunning(bool) {}

// SetRound does nothing, because only the textbook's RIP breaks ties by rounds.
func (*Router) SetRound(bool) {}

// ProbeCircuit does nothing, because only RIP has demand circuits.
func (*Router) ProbeCircuit(time.Duration, int) {}

// Inherit does nothing, because only RIP restarts gracefully.
func (*Router) Inherit(time.Duration, []routing.Route) {}

// InheritedRoutes returns 0.
func (*Router) InheritedRoutes() int { return 0 }

// FlushNews does nothing, because only RIP restarts gracefully.
func (*Router) FlushNews(time.Duration) {}

// SendBy does nothing, because a session's messages are small, and all wait for Effects.
func (*Router) SendBy(func(routing.Message)) {}
