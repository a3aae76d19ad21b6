package simnet

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/internal/host"
)

// The bounds on what a slow link holds.
const (
	// longestQueue is how much sending a link with a rate may have waiting. shortestQueue packets always may.
	longestQueue  = 200 * time.Millisecond
	shortestQueue = 16
	mostInFlight  = 1 << 14
)

// A Port is a node's interface, and the direction of its link that leaves by it.
type Port struct {
	// MTU decides the size of RIPng's packets. No packet is refused for its size.
	MTU int

	node      *Node
	index     int
	name      string
	addresses []netip.Prefix
	up        bool
	peer      *Port

	impairment Impairment
	random     *rand.Rand
	// inFlight are the arrivals to come, in the order of their sending.
	inFlight []*event
	// departures are the times at which the packets that the rate still holds up will have left.
	departures []time.Duration
	droppedRIP uint64
	taps       observers[func(Packet, *Port)]
}

// An Impairment is what happens to the packets that leave by a port. Their sender is never told.
type Impairment struct {
	Cut bool
	// Loss is a chance, from 0 to 1.
	Loss  float64
	Delay time.Duration
	// Jitter is the most that is added to a packet's delay, at random. So packets overtake each other.
	Jitter time.Duration
	// Rate is in bits a second; 0 is unlimited.
	Rate float64
	// LoseRIP drops routing packets and no others.
	LoseRIP bool
}

// Blocks reports whether nothing gets through.
func (i Impairment) Blocks() bool { return i.Cut || i.Loss >= 1 }

// HoldsBack reports whether packets take longer than they would.
func (i Impairment) HoldsBack() bool { return i.Delay > 0 || i.Jitter > 0 || i.Rate > 0 }

// Connect joins two ports by a link, and brings it up.
func (n *Network) Connect(a, b *Port) {
	a.peer, b.peer = b, a
	for _, port := range []*Port{a, b} {
		port.random = rand.New(rand.NewPCG(n.random.Uint64(), 0))
		port.addSubnetRoutes()
	}
	a.SetUp(true)
}

// Name returns the interface's name.
func (p *Port) Name() string { return p.name }

// Node returns the node that it belongs to.
func (p *Port) Node() *Node { return p.node }

// IsUp reports whether its link has a carrier.
func (p *Port) IsUp() bool { return p.up }

// SetUp takes both ends of the port's link down, or brings them up.
func (p *Port) SetUp(up bool) {
	if p.up == up {
		return
	}
	for _, end := range []*Port{p, p.peer} {
		end.up = up
		news := host.News{Links: true}
		if !up {
			// As in Linux, routes go with their link, and no news tells of that.
			end.node.learned.dropDead()
			news.Bounced = []int{end.index}
		}
		end.node.tell(news)
	}
}

// Impairment returns what is in force.
func (p *Port) Impairment() Impairment { return p.impairment }

// Impair puts an impairment in force, in place of the last. If that holds nothing back, what was held goes at once.
func (p *Port) Impair(next Impairment) {
	if p.impairment.HoldsBack() && !next.HoldsBack() {
		for _, arrival := range p.inFlight {
			p.node.network.schedule(arrival, 0, 0)
		}
		p.departures = nil
	}
	p.impairment = next
}

// DroppedRIP counts the routing packets that the link has lost in this direction.
func (p *Port) DroppedRIP() uint64 { return p.droppedRIP }

// InFlight returns how long it is until every packet that has left by the port has arrived.
// It reports false if none is on its way.
func (p *Port) InFlight() (longest time.Duration, some bool) {
	for _, arrival := range p.inFlight {
		longest = max(longest, arrival.at-p.node.network.elapsed)
	}
	return longest, len(p.inFlight) > 0
}

// Tap has a function called with each packet that leaves by the port, those that are then lost included.
// to is the port that it is addressed to on the LAN, or nil if it is for all.
func (p *Port) Tap(see func(packet Packet, to *Port)) (stop func()) { return p.taps.add(see) }

// Neighbor returns the port with an address on this one's LAN, or nil. It finds one behind a link that is down too.
func (p *Port) Neighbor(address netip.Addr) *Port {
	return p.search(func(far *Port) bool { return far.has(address) })
}

func (p *Port) search(matches func(*Port) bool) *Port {
	switch far := p.peer; {
	case far == nil:
	case far.node.kind == Switch:
		for _, out := range far.node.ports {
			if out == far {
				continue
			}
			if found := out.search(matches); found != nil {
				return found
			}
		}
	case matches(far):
		return far
	}
	return nil
}

// transmit puts a packet on the link.
func (p *Port) transmit(packet Packet, to *Port) {
	if !p.up || p.peer == nil {
		return
	}
	for _, tap := range p.taps {
		(*tap)(packet, to)
	}
	wait, fits := p.transitTime(packet)
	if !fits {
		p.drop(packet)
		return
	}
	arrival := &event{}
	arrival.run = func() {
		at := slices.Index(p.inFlight, arrival)
		copy(p.inFlight[1:], p.inFlight[:at])
		p.inFlight[0] = nil
		p.inFlight = p.inFlight[1:]
		p.arrive(packet, to)
	}
	p.inFlight = append(p.inFlight, arrival)
	p.node.network.schedule(arrival, wait, 0)
}

// transitTime returns how long a packet takes, unless the link has no room for it.
func (p *Port) transitTime(packet Packet) (wait time.Duration, fits bool) {
	network, slow := p.node.network, p.impairment
	now := network.elapsed
	if len(p.inFlight) >= mostInFlight {
		return 0, false
	}
	if slow.Rate > 0 {
		p.departures = slices.DeleteFunc(p.departures, func(at time.Duration) bool { return at <= now })
		if len(p.departures) > 0 {
			wait = p.departures[len(p.departures)-1] - now
		}
		if len(p.departures) >= shortestQueue && wait > longestQueue {
			return 0, false
		}
		wait += time.Duration(float64(8*packet.frameSize()) / slow.Rate * float64(time.Second))
		p.departures = append(p.departures, now+wait)
	}
	wait += slow.Delay
	if p.node.kind != Switch {
		wait += network.Latency // as on Linux, a LAN takes no longer than a link of two
	}
	if slow.Jitter > 0 {
		return wait + time.Duration(p.random.Int64N(int64(slow.Jitter))), true
	}
	// With no jitter a packet never overtakes, even when the delay has just been shortened.
	if len(p.inFlight) > 0 {
		wait = max(wait, p.inFlight[len(p.inFlight)-1].at-now)
	}
	return wait, true
}

// arrive takes a packet off the far end of the link.
func (p *Port) arrive(packet Packet, to *Port) {
	faults, in := p.impairment, p.peer
	switch {
	case !p.up:
	case faults.Cut, faults.LoseRIP && packet.isRouting(), faults.Loss > 0 && p.random.Float64() < faults.Loss:
		p.drop(packet)
	case in.node.kind == Switch:
		isAddressee := func(far *Port) bool { return far == to }
		for _, out := range in.node.ports {
			if out != in && (to == nil || out.search(isAddressee) != nil) {
				out.transmit(packet, to)
			}
		}
	default:
		in.node.receive(in, packet)
	}
}

func (p *Port) drop(packet Packet) {
	if packet.isRouting() {
		p.droppedRIP++
	}
}
