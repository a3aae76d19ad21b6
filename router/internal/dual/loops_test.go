package dual_test

import (
	"strings"
	"testing"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/dual"
	"github.com/riplab/riplab/router/internal/simtest"
	"github.com/riplab/riplab/router/routing"
)

func TestLoopsFormWhenTheFeasibilityConditionIsWeakened(t *testing.T) {
	// An equal distance is the least weakening there is.
	weakened := func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine {
		return dual.NewWith(now, cfg, seed, func(reported, distance routing.Metric) bool {
			return reported <= distance
		})
	}
	for seed := range uint64(1000) {
		err := simtest.Trial{
			Seed: seed, Settings: map[string]string{"algorithm": "dual"}, New: weakened, NoLoops: true,
		}.Run()
		if err != nil && strings.Contains(err.Error(), "a loop") {
			return
		}
	}
	t.Error("the loop check finds nothing")
}
