//go:build linux

package daemon

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// A Frame is an Ethernet frame that crossed one of the daemon's links.
type Frame struct {
	Time time.Time
	// Interface names the daemon's end of the link.
	Interface string
	Data      []byte
}

// A sighting is a frame that holds a packet.
type sighting struct {
	Frame
	packet
	isOurs bool
}

// mostSightings bounds what is kept of a daemon that floods its links.
const mostSightings = 20_000

// A port is the grader's end of one of the daemon's links. It sends raw frames, and keeps all that it sees.
type port struct {
	*protocol
	// name is the name of the daemon's interface on this link.
	name           string
	socket         *os.File
	ourMAC, farMAC net.HardwareAddr

	// hasFragments is set once the daemon has sent a part of an IPv6 packet.
	hasFragments atomic.Bool

	mu   sync.Mutex
	seen []sighting
}

func openPort(ns *linux.Namespace, l link, of *protocol) (*port, error) {
	fd, err := ns.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0)
	if err != nil {
		return nil, os.NewSyscallError("open a packet socket", err)
	}
	p := &port{
		protocol: of, name: l.near.Attrs().Name, socket: os.NewFile(uintptr(fd), "packets"),
		ourMAC: l.far.Attrs().HardwareAddr, farMAC: l.near.Attrs().HardwareAddr,
	}
	address := &unix.SockaddrLinklayer{Protocol: linux.NetworkOrder(unix.ETH_P_ALL), Ifindex: l.far.Attrs().Index}
	if err := unix.Bind(fd, address); err != nil {
		p.socket.Close()
		return nil, os.NewSyscallError("bind a packet socket", err)
	}
	go p.listen()
	return p, nil
}

// listen ends when the socket is closed.
func (p *port) listen() {
	buffer := make([]byte, 1<<16)
	for {
		size, err := p.socket.Read(buffer)
		if err != nil && !errors.Is(err, unix.ENETDOWN) {
			return
		}
		p.keep(slices.Clone(buffer[:size]))
	}
}

// keep passes over all but UDP to or from the protocol's port.
func (p *port) keep(frame []byte) {
	decoded := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	var hopLimit uint8
	if ip, isIPv6 := decoded.NetworkLayer().(*layers.IPv6); isIPv6 {
		hopLimit = ip.HopLimit
		p.hasFragments.CompareAndSwap(false, p.protocol == ripng && ip.NextHeader == layers.IPProtocolIPv6Fragment)
	}
	udp, isUDP := decoded.Layer(layers.LayerTypeUDP).(*layers.UDP)
	if !isUDP {
		return
	}
	flow := decoded.NetworkLayer().NetworkFlow()
	source, _ := netip.AddrFromSlice(flow.Src().Raw())
	destination, _ := netip.AddrFromSlice(flow.Dst().Raw())
	from, to := netip.AddrPortFrom(source, uint16(udp.SrcPort)), netip.AddrPortFrom(destination, uint16(udp.DstPort))
	if !p.family.Holds(source) || from.Port() != p.port() && to.Port() != p.port() && to.Port() != queryPort {
		return
	}
	parsed := parsePacket(from, to, udp.Payload)
	parsed.hopLimit = hopLimit
	sender := decoded.LinkLayer().(*layers.Ethernet).SrcMAC
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.seen) < mostSightings {
		p.seen = append(p.seen, sighting{
			Frame:  Frame{Time: time.Now(), Interface: p.name, Data: frame},
			packet: parsed, isOurs: slices.Equal(sender, p.ourMAC),
		})
	}
}

func (p *port) send(out packet) { p.sendBytes(out, out.payload()) }

// sendBytes sends any payload, with the addresses of a packet.
func (p *port) sendBytes(out packet, payload []byte) {
	from, to := out.from, out.to
	ethernet := &layers.Ethernet{SrcMAC: p.ourMAC, DstMAC: p.farMAC, EthernetType: layers.EthernetTypeIPv4}
	groupMAC := net.HardwareAddr{0x01, 0x00, 0x5e, 0, 0, 9}
	var ip interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	} = &layers.IPv4{
		Version: 4, TTL: 1, Protocol: layers.IPProtocolUDP, SrcIP: from.Addr().AsSlice(), DstIP: to.Addr().AsSlice(),
	}
	if p.protocol == ripng {
		ethernet.EthernetType, groupMAC = layers.EthernetTypeIPv6, net.HardwareAddr{0x33, 0x33, 0, 0, 0, 9}
		ip = &layers.IPv6{
			Version: 6, HopLimit: cmp.Or(out.hopLimit, highestHopLimit), NextHeader: layers.IPProtocolUDP,
			SrcIP: from.Addr().AsSlice(), DstIP: to.Addr().AsSlice(),
		}
	}
	if to.Addr().IsMulticast() {
		ethernet.DstMAC = groupMAC
	}
	udp := &layers.UDP{SrcPort: layers.UDPPort(from.Port()), DstPort: layers.UDPPort(to.Port())}
	buffer := gopacket.NewSerializeBuffer()
	// These fail only for addresses of the other family.
	_ = udp.SetNetworkLayerForChecksum(ip)
	_ = gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		ethernet, ip, udp, gopacket.Payload(payload))
	// A socket does not see its own frames.
	p.keep(buffer.Bytes())
	_, _ = p.socket.Write(buffer.Bytes()) // it fails only if the daemon has taken its link down
}

func (p *port) all() []sighting {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clip(p.seen)
}

// heard returns the daemon's packets since a time.
func (p *port) heard(since time.Time) (heard []sighting) {
	for _, s := range p.all() {
		if !s.isOurs && !s.Time.Before(since) {
			heard = append(heard, s)
		}
	}
	return heard
}

// mentions returns the daemon's entries for a prefix since a time.
func (p *port) mentions(prefix netip.Prefix, since time.Time) (entries []entry) {
	for _, s := range p.heard(since) {
		if e, isMentioned := s.find(prefix); isMentioned {
			entries = append(entries, e)
		}
	}
	return entries
}

// offered returns an entry in which the daemon has called a prefix reachable since a time.
func (p *port) offered(prefix netip.Prefix, since time.Time) (entry, bool) {
	entries := p.mentions(prefix, since)
	at := slices.IndexFunc(entries, func(e entry) bool { return e.Metric < infinity })
	if at < 0 {
		return entry{}, false
	}
	return entries[at], true
}

func byTime(a, b sighting) int { return cmp.Compare(a.Time.UnixNano(), b.Time.UnixNano()) }
