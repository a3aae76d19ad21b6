package testkit

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"strings"
)

// Pick returns one of some items.
func Pick[T any](random *rand.Rand, items ...T) T { return items[random.IntN(len(items))] }

// NodeName names the nodes A, B, C and so on.
func NodeName(index int) string { return string(rune('A' + index)) }

// RandomLinks joins some nodes by a tree and a few more links, each written as "A-B:2".
func RandomLinks(random *rand.Rand, size int) (links []string) {
	joined := map[[2]int]bool{}
	for i := range size - 1 + random.IntN(size) {
		b := i + 1
		if b >= size {
			b = 1 + random.IntN(size-1)
		}
		if a := random.IntN(b); !joined[[2]int{a, b}] {
			joined[[2]int{a, b}] = true
			links = append(links, fmt.Sprintf("%s-%s:%d", NodeName(a), NodeName(b), Pick(random, 1, 1, 1, 2, 3, 5)))
		}
	}
	return links
}

// Ends turns "A-B:2" into "A B", as a command names that link.
func Ends(link string) string {
	ends, _, _ := strings.Cut(link, ":")
	return strings.Replace(ends, "-", " ", 1)
}

// A higher target for the collector makes the random tests quicker.
func init() { debug.SetGCPercent(400) }
