// Package engine chooses among the routing algorithms.
//
// It is apart from package routing, which the engines import, so that no engine has to know of another.
package engine

import (
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/internal/dual"
	"github.com/riplab/riplab/router/internal/pathvector"
	"github.com/riplab/riplab/router/routing"
)

// New returns a router of the configured algorithm, with no interfaces. The seed decides all that is random in it.
func New(now time.Duration, cfg *config.Config, seed uint64) routing.Engine {
	switch cfg.Settings().Algorithm {
	case config.DUAL:
		return dual.New(now, cfg, seed)
	case config.PathVector:
		return pathvector.New(now, cfg, seed)
	}
	return dv.New(now, cfg, seed)
}
