package engine_test

import (
	"strings"
	"testing"
	"time"

	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/internal/simtest"
)

func settingsOf(variant string) map[string]string {
	settings := map[string]string{}
	for setting := range strings.FieldsSeq(variant) {
		name, value, _ := strings.Cut(setting, "=")
		settings[name] = value
	}
	return settings
}

func TestGatewaysKeepTheirOwnDefaultRoutes(t *testing.T) {
	for _, variant := range []string{
		"algorithm=dual", "algorithm=path-vector", "profile=fast", "profile=rfc", "max-paths=3", "split-horizon=off",
		"triggered=off update=1s timeout=6s infinity=32",
	} {
		t.Run(variant, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(60) {
				if err := (simtest.Trial{
					Seed: seed, Settings: settingsOf(variant), New: engine.New,
				}).Gateways(); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

func TestSlow_EveryAlgorithmEndsAtBellmanFordAndDUALNeverLoops(t *testing.T) {
	for variant, trials := range map[string]uint64{
		"algorithm=dual": 3000, "algorithm=path-vector": 1000, "profile=fast": 300, "profile=rfc": 300,
		"profile=lecture": 300,
		"hold-down=20s":   200, "hop-limit=10 infinity=1000": 200, "max-paths=3": 200,
	} {
		t.Run(variant, func(t *testing.T) {
			t.Parallel()
			settings := settingsOf(variant)
			for seed := range trials {
				if err := (simtest.Trial{
					Seed: seed, Settings: settings, New: engine.New, NoLoops: variant == "algorithm=dual",
				}).Run(); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

func TestSlow_AFlappingLinkCausesBoundedTraffic(t *testing.T) {
	// Each router may speak ten times a second to each neighbour, and search for one as often.
	// Some of that is acknowledged.
	const routers, most = 5, 5 * 5 * 10 * 2
	for _, algorithm := range []string{"rip", "path-vector", "dual"} {
		for _, period := range []time.Duration{200 * time.Millisecond, 40 * time.Millisecond, 2 * time.Millisecond} {
			trial := simtest.Trial{
				Settings: map[string]string{"algorithm": algorithm}, New: engine.New, NoLoops: algorithm == "dual",
			}
			rate, err := trial.Flap(routers, period)
			t.Log(algorithm, period, rate)
			if err != nil || rate == 0 || rate > most {
				t.Errorf("%s, a flap every %s: %d messages a second, want at most %d; %v", algorithm, period,
					rate, most, err)
			}
		}
	}
}
