//go:build linux

package router_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/paths"
)

var (
	seed   = flag.Uint64("seed", 1, "the first seed of the random hosts")
	trials = flag.Uint64("trials", 4, "how many random labs to try under each algorithm")
)

// A site is a router with a LAN, and an observer whose kernel holds whatever the router advertises.
type site struct {
	*router
	lan, observer host
	// link is the number of the LAN's link. Its subnet holds the gateway 10.1.N.2, which runs no RIP.
	link    int
	statics []string
	// unrouted are the prefixes that it may advertise with no route: summaries, and static routes with no gateway.
	unrouted []string
}

type randomLab struct {
	*rand.Rand
	t         *testing.T
	algorithm string
	sites     []*site
	// links are between sites, by number.
	links  map[int][2]*site
	isTree bool
	story  []string
}

func newRandomLab(t *testing.T, algorithm string, seed uint64) *randomLab {
	l := &randomLab{Rand: rand.New(rand.NewPCG(seed, 0)), t: t, algorithm: algorithm, links: map[int][2]*site{}}
	text := "update: 200ms\ntimeout: 30s\nalgorithm: " + algorithm
	for i := range 3 + l.IntN(2) {
		s := &site{router: newHost(t).start(text), lan: newHost(t), observer: newHost(t), link: 10 + i}
		s.join(s.lan, s.link)
		s.join(s.observer, 20+i)
		s.observer.start(text)
		l.sites = append(l.sites, s)
		if i > 0 {
			l.join(s, l.sites[l.IntN(i)])
		}
	}
	l.isTree = l.IntN(2) == 0
	if !l.isTree {
		l.join(l.sites[0], l.sites[len(l.sites)-1])
	}
	return l
}

func (l *randomLab) join(a, b *site) {
	number := len(l.links) + 1
	l.links[number] = [2]*site{a, b}
	a.join(b.host, number)
	l.set(a, fmt.Sprintf("eth%d.cost=%d", number, 1+l.IntN(3)))
}

func (l *randomLab) set(s *site, settings ...string) {
	l.story = append(l.story, fmt.Sprint(s.link, " set ", settings))
	s.set(settings...)
}

func (l *randomLab) ip(s *site, format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	l.story = append(l.story, fmt.Sprint(s.link, " ip ", line))
	s.ip(line)
}

func (l *randomLab) addStatic(s *site, format string, args ...any) {
	s.statics = append(s.statics, fmt.Sprintf(format, args...))
	l.set(s, "static-routes="+strings.Join(s.statics, ","))
}

// A few prefixes are shared, so that routes of different kinds meet.
var sharedPrefixes = []string{"0.0.0.0/0", "172.16.0.0/16", "172.16.1.0/24", "172.16.2.0/24", "192.0.2.0/24"}

func pick[T any](l *randomLab, items ...T) T { return items[l.IntN(len(items))] }

// disturb makes one change that an administrator might, and that loops no packet by itself.
func (l *randomLab) disturb(step int) {
	s, prefix, priority := pick(l, l.sites...), pick(l, sharedPrefixes...), pick(l, 0, 600)
	number := 1 + l.IntN(len(l.links))
	ends := l.links[number]
	switch l.IntN(12) {
	case 0:
		l.addStatic(s, "%s via 10.1.%d.2 metric %d", prefix, s.link, 1+l.IntN(5))
	case 1:
		l.ip(s, "route replace %s via 10.1.%d.2 metric %d", prefix, s.link, priority)
	case 2:
		l.ip(s, "route replace %s %s metric %d", pick(l, "blackhole", "unreachable"), prefix, priority)
	case 3, 4:
		l.set(s, "redistribute-kernel=on", "redistribute-connected="+pick(l, "on", "off"))
	case 5:
		l.set(s, fmt.Sprintf("eth%d.enabled=off", pick(l, s.link, number)))
	case 6:
		l.story = append(l.story, fmt.Sprint(s.link, " loses its LAN's carrier"))
		must(l.t, s.lan.Netlink.LinkSetDown(s.lan.device(fmt.Sprint("eth", s.link))))
	case 7:
		l.ip(s, "addr replace 172.16.%d.%d/24 dev eth%d metric %d", 1+l.IntN(2), s.link, s.link, priority)
	case 8:
		l.addStatic(s, "%s", prefix)
		s.unrouted = append(s.unrouted, prefix)
	case 9:
		summary := pick(l, sharedPrefixes[:2]...)
		if l.algorithm == "rip" {
			l.set(ends[0], fmt.Sprintf("eth%d.summary=%s", number, summary),
				fmt.Sprintf("eth%d.next-hop=%s", number, pick(l, "on", "off")))
		}
	default:
		// A route through another router, which has only a last resort of its own.
		// In a ring it would come back by a third.
		own := fmt.Sprintf("198.18.%d.0/24", step)
		if l.isTree {
			l.ip(ends[1], "route add unreachable %s metric 900", own)
			if l.IntN(2) == 0 {
				l.addStatic(ends[0], "%s via 10.1.%d.2", own, number)
			} else {
				l.ip(ends[0], "route add %s via 10.1.%d.2", own, number)
			}
		}
	}
}

// next returns the site to which a kernel sends a packet, or nil, and whether it has a working route at all.
func (l *randomLab) next(s *site, address netip.Addr) (*site, bool) {
	routes, err := s.Netlink.RouteGet(address.AsSlice())
	if err != nil {
		return nil, false
	}
	device, err := s.Netlink.LinkByIndex(routes[0].LinkIndex)
	must(l.t, err)
	works := device.Attrs().Flags&net.FlagRunning != 0
	for number, ends := range l.links {
		if device.Attrs().Name == fmt.Sprint("eth", number) && routes[0].Gw != nil && works {
			return ends[1-slices.Index(ends[:], s)], true
		}
	}
	return nil, works
}

// inside returns an address of a prefix that no longer prefix of the test holds.
func inside(prefix netip.Prefix) netip.Addr {
	if prefix.Bits() == 0 {
		return netip.MustParseAddr("203.0.113.9")
	}
	bytes := prefix.Addr().As4()
	bytes[3] |= 200
	return netip.AddrFrom4(bytes)
}

func (l *randomLab) check() error {
	for _, s := range l.sites {
		advertised := s.observer.kernel(unix.RTPROT_RIP)
		for _, line := range slices.Concat(advertised, sharedPrefixes) {
			text, _, isAdvertised := strings.Cut(line, ">")
			address := inside(netip.MustParsePrefix(text))
			if _, forwards := l.next(s, address); isAdvertised && !forwards && !slices.Contains(s.unrouted, text) {
				return fmt.Errorf("%d advertises %s and does not forward it", s.link, text)
			}
			next := func(at *site) []*site {
				if far, _ := l.next(at, address); far != nil {
					return []*site{far}
				}
				return nil
			}
			if paths.FindLoop([]*site{s}, next) != nil {
				return fmt.Errorf("packets from %d to %s loop", s.link, address)
			}
		}
	}
	return nil
}

// awaitConvergence returns when no table has changed while each router sent its whole table several times.
func (l *randomLab) awaitConvergence() error {
	const quiet = 1500 * time.Millisecond // a spare route waits 1 s
	var last uint64
	var since time.Duration
	return testkit.Await(func() error {
		var changes uint64
		var clock time.Duration
		for _, s := range l.sites {
			response, err := s.Sync(l.t.Context(), &pb.SyncRequest{UntilIdle: true})
			must(l.t, err)
			changes, clock = changes+response.GetState().GetRouteChanges(), response.GetState().GetClock().AsDuration()
		}
		if changes != last {
			last, since = changes, clock
		}
		if clock-since < quiet {
			return errors.New("the tables keep changing")
		}
		return nil
	})
}

func TestSlow_RandomHostsNeitherLoopNorAdvertiseWhatTheyDrop(t *testing.T) {
	testkit.Needs(t, "ip")
	t.Parallel()
	for trial := range *trials {
		for i, algorithm := range algorithms {
			seed := *seed + trial*uint64(len(algorithms)) + uint64(i)
			t.Run(fmt.Sprint(algorithm, " seed ", seed), func(t *testing.T) {
				t.Parallel()
				l := newRandomLab(t, algorithm, seed)
				for step := range 16 {
					l.disturb(step)
					if step%8 != 7 {
						continue
					}
					if err := cmp.Or(l.awaitConvergence(), l.check()); err != nil {
						for number, ends := range l.links {
							t.Logf("eth%d joins %d and %d", number, ends[0].link, ends[1].link)
						}
						t.Fatalf("%v, after:\n%s", err, strings.Join(l.story, "\n"))
					}
				}
			})
		}
	}
}
