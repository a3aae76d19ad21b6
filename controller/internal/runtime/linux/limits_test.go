//go:build linux

package linux

import "testing"

// A random graph of 1,000 routers takes 7 GB, and more once it has worked for long. Tables grow with the lab.
func TestRoomInMemoryAllowsForTheTables(t *testing.T) {
	for _, c := range []struct {
		gigabytes   uint64
		least, most int
	}{{0, 0, 0}, {1, 100, 128}, {9, 500, 999}, {24, 1000, 1700}} {
		if room := nodesInMemory(c.gigabytes << 30); room < c.least || room > c.most {
			t.Errorf("%d GB have room for %d nodes, not %d to %d", c.gigabytes, room, c.least, c.most)
		}
	}
}
