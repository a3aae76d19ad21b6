package engine_test

import (
	"strings"
	"testing"

	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/internal/simtest"
)

func TestEveryAlgorithmEndsAtBellmanFordAndDUALNeverLoops(t *testing.T) {
	for variant, trials := range map[string]uint64{
		"algorithm=dual": 3000, "algorithm=path-vector": 1000, "profile=fast": 300, "profile=rfc": 300, "profile=lecture": 300,
		"hold-down=20s": 200, "hop-limit=10 infinity=1000": 200, "max-paths=3": 200,
	} {
		t.Run(variant, func(t *testing.T) {
			t.Parallel()
			settings := map[string]string{}
			for setting := range strings.FieldsSeq(variant) {
				name, value, _ := strings.Cut(setting, "=")
				settings[name] = value
			}
			for seed := range trials {
				if err := (simtest.Trial{Seed: seed, Settings: settings, New: engine.New, NoLoops: variant == "algorithm=dual"}).Run(); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}
