package runtime

import (
	"context"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
)

// Probes send packets through a network, and report what became of them.
type Probes interface {
	// OpenPinger prepares ICMP echo requests from a node to an address.
	OpenPinger(from Endpoint, to netip.Addr) (Pinger, error)
	// Trace sends one UDP packet and watches for it at every node. Unlike traceroute it needs no
	// way back, and shows each turn of a loop. A packet not seen again within the patience is lost.
	Trace(ctx context.Context, from Endpoint, to netip.Addr, ttl int, patience time.Duration) (Trace, error)
	// Sweep sends a packet for each shot, and again for those that fail, up to a number of attempts.
	// It returns the indexes of the shots that never arrived. settle waits for packets that links hold back.
	Sweep(ctx context.Context, shots []Shot, attempts int, settle func() error) (failed []int, err error)
	// OpenUDP opens a socket on any port of a node.
	OpenUDP(*topology.Node, config.Families) (Socket, error)
	// Capture passes on the frames that are sent onto a port's link, those that it then loses included.
	// A frame is valid only during the call.
	Capture(port *topology.Port, see func(frame []byte, outgoing bool)) (Tap, error)
}

// What can become of a packet.
const (
	Reply       = "reply"
	Delivered   = "delivered"
	NoRoute     = "no-route"
	Unreachable = "unreachable"
	TTLExceeded = "ttl-exceeded"
	Timeout     = "timeout"
	Lost        = "lost"
)

// BFDPort is where BFD's packets go: RFC 5881.
const BFDPort = 3784

// TracePort is the UDP port that traceroute sends to, where nothing listens.
const TracePort = 33434

// An Endpoint is a node and the address that it sends from and is sent to. An invalid address lets the node choose.
type Endpoint struct {
	Node    *topology.Node
	Address netip.Addr
}

// A Shot asks for a packet from one endpoint to another.
type Shot struct{ From, To Endpoint }

// A Pinger can have many requests on their way at once.
type Pinger interface {
	// Send reports false if the node has no route for the request.
	Send(sequence uint16) (sent bool, err error)
	// Receive returns the next answer. If none comes within the patience, its Result is empty.
	Receive(ctx context.Context, patience time.Duration) (Echo, error)
	Close()
}

// An Echo is the answer to one request.
type Echo struct {
	Sequence uint16
	Result   string
	From     netip.Addr
	Arrived  time.Time
}

// A Sighting is a traced packet at one node.
type Sighting struct {
	Node      *topology.Node
	Interface string
	TTL       int
}

// A Trace is what became of one packet.
type Trace struct {
	// Sightings start at the source.
	Sightings []Sighting
	Result    string
}

// Follow adds a sighting for each TTL in turn, until the packet ends. seen waits for the sighting with a TTL, and
// gives none if the packet is lost. ending says how a packet ends at a node, or is "" if the node passes it on.
func (t *Trace) Follow(seen func(ttl int) (Sighting, error), ending func(*topology.Node) string) error {
	for ttl := t.Sightings[0].TTL; t.Result == ""; ttl-- {
		next, err := seen(ttl)
		if err != nil {
			return err
		}
		if next.Node == nil {
			t.Result = Lost
			break
		}
		t.Sightings = append(t.Sightings, next)
		t.Result = ending(next.Node)
		if t.Result == "" && ttl == 1 {
			t.Result = TTLExceeded
		}
	}
	return nil
}

// A Tap is a capture that is under way.
type Tap interface {
	// Missed returns how many frames came too fast, since the last call.
	Missed() uint32
	Close()
}

// A Socket sends and receives UDP.
type Socket interface {
	Send(payload []byte, to netip.AddrPort) error
	// Receive fails with os.ErrDeadlineExceeded if nothing comes in time.
	Receive(ctx context.Context, patience time.Duration) (payload []byte, from netip.AddrPort, err error)
	Close() error
}

// OpenUDP opens a real socket on any port, in the calling thread's network.
func OpenUDP(family config.Families) (Socket, error) {
	conn, err := net.ListenUDP(strings.Replace(string(family), "ipv", "udp", 1), nil)
	if err != nil {
		return nil, err
	}
	_ = conn.SetReadBuffer(4 << 20) // as much of it as the kernel allows
	return udpSocket{conn}, nil
}

type udpSocket struct{ *net.UDPConn }

func (s udpSocket) Send(payload []byte, to netip.AddrPort) error {
	_, err := s.WriteToUDPAddrPort(payload, to)
	return err
}

func (s udpSocket) Receive(ctx context.Context, patience time.Duration) ([]byte, netip.AddrPort, error) {
	defer context.AfterFunc(ctx, func() { s.Close() })()
	_ = s.SetReadDeadline(time.Now().Add(patience)) // if it is closed, the read says so
	buffer := make([]byte, 1<<16)
	n, from, err := s.ReadFromUDPAddrPort(buffer)
	return buffer[:max(n, 0)], from, err
}
