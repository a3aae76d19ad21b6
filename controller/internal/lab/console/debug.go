package console

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// mostDebugBytes bounds the output that is kept while nobody is at the console.
const mostDebugBytes = 256 << 10

// markLabel keeps a debugger's marks from the lab's watchers, which count their own.
const markLabel = "console"

// A debugger words a router's packets as `debug ip rip` does. It has its own mutex, since events come at any time.
type debugger struct {
	mu       sync.Mutex
	families map[config.Families]bool
	followed *fleet.Session
	stop     func()
	output   page
	marks    int
	missed   uint64
}

func (d *debugger) isOn() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.families) > 0
}

// set switches debugging on or off, and returns the device's answer.
func (d *debugger) set(request *ripconf.Request, isIOS bool) string {
	d.mu.Lock()
	defer d.mu.Unlock()
	answer := protocolName(request.IsIPv6) + " protocol debugging is off\n"
	switch {
	case request.IsAll:
		d.families, answer = nil, "All possible debugging has been turned off\n"
	case request.Verb == ripconf.Undebug:
		delete(d.families, familyOf(request))
	default:
		if d.families == nil {
			d.families = map[config.Families]bool{}
		}
		d.families[familyOf(request)], answer = true, strings.Replace(answer, "off", "on", 1)
	}
	if !isIOS {
		return ""
	}
	return answer
}

// follow listens to the node's router while debugging is on. A router that has restarted must be followed anew.
func (d *debugger) follow(n *fleet.Node) {
	s := n.Session()
	if !d.isOn() {
		s = nil
	}
	if s == d.followed {
		return
	}
	if d.followed != nil {
		d.stop()
	}
	if d.followed = s; s != nil {
		d.stop = s.Follow(&routerpb.WatchRequest{Packets: true, Marks: true, MarkLabel: markLabel},
			func(event *routerpb.WatchResponse) { d.note(n, event) }, func() {})
	}
}

// debugOutput returns what has been reported since the last call, up to the router's latest packet.
func (c *console) debugOutput(ctx context.Context) string {
	d := &c.debug
	marks := func() int {
		d.mu.Lock()
		defer d.mu.Unlock()
		return d.marks
	}
	if s, before := c.node.Session(), marks(); s != nil && d.isOn() {
		ctx, cancel := c.Fleet.Network.WithTimeout(ctx, time.Second)
		defer cancel()
		if _, err := s.Sync(ctx, &routerpb.SyncRequest{Mark: true, MarkLabel: markLabel}); err == nil {
			// Events that are later than that are shown with the next line.
			_ = c.Fleet.Network.Await(ctx, func() (bool, error) { return marks() > before, nil })
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.missed > 0 {
		d.output.line("(%d more events came while nobody read them.)", d.missed)
	}
	text := d.output.String()
	d.output, d.missed = page{}, 0
	return text
}

func (d *debugger) note(n *fleet.Node, event *routerpb.WatchResponse) {
	device := n.Device()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.missed += event.GetMissed()
	if event.GetMark() {
		d.marks++
	}
	peer, err := netip.ParseAddr(cmp.Or(event.GetPacket().GetPeer(), event.GetDrop().GetPeer()))
	switch {
	case err != nil || !d.families[config.FamilyOf(peer)]:
	case d.output.Len() > mostDebugBytes:
		d.missed++
	case event.GetDrop() != nil:
		d.output.line("%s: ignored a packet or an entry from %s on %s (%s)", protocolName(peer.Is6()), peer,
			ripconf.LongName(event.GetDrop().GetInterface()), strings.ReplaceAll(event.GetDrop().GetReason(), "-", " "))
	case device.IsIOS && peer.Is4():
		showIOSPacket(&d.output, event.GetPacket(), device)
	default:
		showPacket(&d.output, event.GetPacket(), protocolName(peer.Is6()))
	}
}

func kindOf(packet *routerpb.Packet) string {
	if packet.GetRequest() {
		return "request"
	}
	return "update"
}

func showIOSPacket(out *page, packet *routerpb.Packet, device *ripconf.Device) {
	iface, version := ripconf.LongName(packet.GetInterface()), packet.GetVersion()
	if packet.GetSent() {
		own := ""
		if i := device.Find(packet.GetInterface()); i != nil && len(i.Addresses) > 0 {
			own = fmt.Sprintf(" (%s)", i.Addresses[0].Addr())
		}
		out.line("RIP: sending v%d %s to %s via %s%s", version, kindOf(packet), packet.GetPeer(), iface, own)
	} else {
		out.line("RIP: received v%d %s from %s on %s", version, kindOf(packet), packet.GetPeer(), iface)
	}
	if packet.GetRequest() {
		return
	}
	if packet.GetSent() {
		out.line("RIP: build update entries")
	}
	for _, entry := range packet.GetEntries() {
		out.line("      %s", iosEntry(entry, version, packet.GetSent()))
	}
}

func iosEntry(entry *routerpb.Entry, version uint32, isSent bool) string {
	const infinity = 16
	address, _, _ := strings.Cut(entry.GetPrefix(), "/")
	route := entry.GetPrefix() + " via " + cmp.Or(entry.GetNextHop(), "0.0.0.0")
	if version == 1 {
		route = address
	}
	switch {
	case isSent && version == 1:
		return fmt.Sprintf("network %s metric %d", route, entry.GetMetric())
	case isSent:
		return fmt.Sprintf("%s, metric %d, tag %d", route, entry.GetMetric(), entry.GetTag())
	case entry.GetMetric() == infinity:
		return fmt.Sprintf("%s in %d hops  (inaccessible)", route, entry.GetMetric())
	}
	return fmt.Sprintf("%s in %d hops", route, entry.GetMetric())
}

func showPacket(out *page, packet *routerpb.Packet, protocol string) {
	verb := "received %s from"
	if packet.GetSent() {
		verb = "sending %s to"
	}
	out.line("%s: "+verb+" %s on %s", protocol, kindOf(packet), packet.GetPeer(),
		ripconf.LongName(packet.GetInterface()))
	for _, entry := range packet.GetEntries() {
		if !packet.GetRequest() {
			out.line("      %s, metric %d, tag %d", entry.GetPrefix(), entry.GetMetric(), entry.GetTag())
		}
	}
}
