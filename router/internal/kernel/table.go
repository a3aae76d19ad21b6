package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"syscall"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const (
	// priority is RIP's customary distance, so that static and connected routes win.
	priority = 120
	// batchSize keeps a batch's errors, should all fail, within a default socket buffer.
	batchSize = 128
)

// A Hop is where a route leads.
type Hop struct {
	Gateway   netip.Addr
	Interface int
}

// A Table writes our routes: those of protocol RIP in the main table.
//
// It never replaces, since the kernel would replace a route of any protocol.
// A change adds the new route behind the old and then deletes the old, which also leaves no gap.
type Table struct {
	fd   int
	port uint32

	batch    []byte
	prefixes []netip.Prefix // of the batch; a message's sequence number indexes it
	failures []error
	reply    []byte
}

// OpenTable checks that the process may change routes, and changes none.
func OpenTable() (*Table, error) {
	fd, port, err := openNetlink(0)
	if err != nil {
		return nil, err
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1) // only makes errors smaller
	t := &Table{fd: fd, port: port, reply: make([]byte, 1024)}
	t.Remove(netip.MustParsePrefix("127.0.0.0/32"), Hop{}) // RIP cannot have installed this
	if failures := t.Flush(); len(failures) > 0 {
		unix.Close(fd)
		return nil, fmt.Errorf("cannot change kernel routes: %w; run as root or with CAP_NET_ADMIN", errors.Unwrap(failures[0]))
	}
	return t, nil
}

// Add queues a route. One that is there already is no error.
func (t *Table) Add(prefix netip.Prefix, hop Hop) {
	t.queue(unix.RTM_NEWROUTE, route{prefix: prefix, hop: hop, priority: priority})
}

// Remove queues a deletion. A route that has gone already is no error.
func (t *Table) Remove(prefix netip.Prefix, hop Hop) {
	t.queue(unix.RTM_DELROUTE, route{prefix: prefix, hop: hop, priority: priority})
}

type route struct {
	prefix   netip.Prefix
	hop      Hop
	priority int
	tos      int
}

func (t *Table) queue(operation uint16, r route) {
	flags, scope, kind := uint16(unix.NLM_F_REQUEST), byte(unix.RT_SCOPE_NOWHERE), byte(unix.RTN_UNSPEC)
	if operation == unix.RTM_NEWROUTE {
		flags, scope, kind = flags|unix.NLM_F_CREATE|unix.NLM_F_APPEND, unix.RT_SCOPE_UNIVERSE, unix.RTN_UNICAST
	}
	host, start := binary.NativeEndian, len(t.batch)
	b := host.AppendUint32(t.batch, 0) // the length, known below
	b = host.AppendUint16(host.AppendUint16(b, operation), flags)
	b = host.AppendUint32(host.AppendUint32(b, uint32(len(t.prefixes))), t.port)
	b = append(b, unix.AF_INET, byte(r.prefix.Bits()), 0, byte(r.tos), unix.RT_TABLE_MAIN, unix.RTPROT_RIP, scope, kind, 0, 0, 0, 0)
	attribute := func(kind uint16) []byte { return host.AppendUint16(host.AppendUint16(b, unix.SizeofRtAttr+4), kind) }
	b, _ = r.prefix.Addr().AppendBinary(attribute(unix.RTA_DST))
	b = host.AppendUint32(attribute(unix.RTA_PRIORITY), uint32(r.priority))
	b = host.AppendUint32(attribute(unix.RTA_OIF), uint32(r.hop.Interface))
	if r.hop.Gateway.Is4() {
		b, _ = r.hop.Gateway.AppendBinary(attribute(unix.RTA_GATEWAY))
	}
	host.PutUint32(b[start:], uint32(len(b)-start))
	t.batch, t.prefixes = b, append(t.prefixes, r.prefix)
	if len(t.prefixes) == batchSize {
		t.send()
	}
}

// Flush returns when the kernel has taken everything queued, with the writes that it refused.
func (t *Table) Flush() []error {
	t.send()
	failures := t.failures
	t.failures = nil
	return failures
}

// send asks for no acknowledgements: the kernel works through the batch
// within the call, so whatever can be read afterwards is all of its errors.
func (t *Table) send() {
	if len(t.prefixes) == 0 {
		return
	}
	if err := unix.Sendto(t.fd, t.batch, 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}); err != nil {
		t.failures = append(t.failures, fmt.Errorf("write %d routes: %w", len(t.prefixes), err))
	}
	for {
		n, _, err := unix.Recvfrom(t.fd, t.reply, unix.MSG_DONTWAIT)
		if errors.Is(err, unix.ENOBUFS) {
			t.failures = append(t.failures, fmt.Errorf("read the kernel's errors: %w", err))
			continue
		}
		if err != nil {
			break
		}
		messages, _ := syscall.ParseNetlinkMessage(t.reply[:n])
		for _, message := range messages {
			t.noteReply(message)
		}
	}
	t.batch, t.prefixes = t.batch[:0], t.prefixes[:0]
}

func (t *Table) noteReply(message syscall.NetlinkMessage) {
	if message.Header.Type != unix.NLMSG_ERROR || len(message.Data) < 4 || int(message.Header.Seq) >= len(t.prefixes) {
		return
	}
	errno := unix.Errno(-int32(binary.NativeEndian.Uint32(message.Data)))
	if errno != 0 && errno != unix.EEXIST && errno != unix.ESRCH {
		t.failures = append(t.failures, fmt.Errorf("route %s: %w", t.prefixes[message.Header.Seq], errno))
	}
}

// Reconcile queues whatever makes our routes in the kernel equal to the wanted ones,
// and returns how many writes that is.
func (t *Table) Reconcile(wanted iter.Seq2[netip.Prefix, Hop]) (int, error) {
	t.send()
	present, err := consistently(installed)
	if err != nil {
		return 0, fmt.Errorf("list kernel routes: %w", err)
	}
	var missing []route
	for prefix, hop := range wanted {
		r := route{prefix: prefix, hop: hop, priority: priority}
		if !present[r] {
			missing = append(missing, r)
		}
		delete(present, r)
	}
	for _, r := range missing {
		t.queue(unix.RTM_NEWROUTE, r)
	}
	for r := range present {
		t.queue(unix.RTM_DELROUTE, r)
	}
	return len(missing) + len(present), nil
}

func installed() (map[route]bool, error) {
	routes := map[route]bool{}
	err := netlink.RouteListFilteredIter(netlink.FAMILY_V4, &netlink.Route{Protocol: unix.RTPROT_RIP}, netlink.RT_FILTER_PROTOCOL,
		func(r netlink.Route) bool {
			hop := Hop{Gateway: toAddr(r.Gw), Interface: r.LinkIndex}
			if len(r.MultiPath) > 0 { // the kernel matches such a route by its first hop
				hop = Hop{Gateway: toAddr(r.MultiPath[0].Gw), Interface: r.MultiPath[0].LinkIndex}
			}
			routes[route{prefix: toPrefix(r.Dst), hop: hop, priority: r.Priority, tos: r.Tos}] = true
			return true
		})
	return routes, err
}

// Close leaves the routes as they are.
func (t *Table) Close() error { return unix.Close(t.fd) }
