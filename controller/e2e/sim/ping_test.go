package sim_test

import (
	"strings"
	"testing"
	"time"
)

func TestEachPingGoesOutOnTimeWhileOthersAreLost(t *testing.T) {
	s := start(t, "links A-B --live")
	s.run("link cut A B --no-wait")
	began := s.network.Now()
	output, _ := s.try("ping A B --count 300 --interval 10ms")
	// The last request leaves after 2.99 s, and is given a second.
	if took := s.network.Now().Sub(began); strings.Count(output, "no answer") != 300 || took > 5*time.Second {
		t.Errorf("300 requests into a cut link take %s:\n%s", took, output)
	}
}
