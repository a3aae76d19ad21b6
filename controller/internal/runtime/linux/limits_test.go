//go:build linux

package linux

import "testing"

// A node is allowed 8 MiB, and 6 KiB for each other node. In 9 GiB, 746 nodes then take 9,229 MiB of 9,216, so 745 fit.
func TestRoomInMemoryAllowsForTheTables(t *testing.T) {
	for gigabytes, want := range map[uint64]int{0: 0, 1: 117, 9: 745, 24: 1476} {
		if room := nodesInMemory(gigabytes << 30); room != want {
			t.Errorf("%d GiB have room for %d nodes, not %d", gigabytes, room, want)
		}
	}
}
