//go:build linux

package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// batchSize keeps a batch's errors, should all fail, within a default socket buffer.
const batchSize = 128

// lastPriority is that of our routes that discard packets, so that anyone's route that forwards them comes first.
const lastPriority = math.MaxUint32

// A table writes our routes: those of protocol RIP in one kernel table.
//
// It never replaces, since the kernel would replace a route of any protocol.
// A change adds the new route behind the old and then deletes the old, which also leaves no gap.
//
// In IPv6 each next hop is a route of its own, and the kernel joins those of one prefix and priority.
type table struct {
	fd   int
	port uint32

	families         config.Families
	number, priority int
	// strayed is set while routes of ours may be in other tables, as after a move or a restart.
	strayed bool
	// mustYield is set once BFD runs, whose goroutine must not wait while a write does.
	mustYield bool

	batch    []byte
	prefixes []netip.Prefix // of the batch; a message's sequence number indexes it
	failures []error
	reply    []byte
}

// openTable checks that the process may change routes, and changes none.
func openTable() (*table, error) {
	fd, port, err := openNetlink(0)
	if err != nil {
		return nil, err
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1) // only makes errors smaller
	t := &table{fd: fd, port: port, number: unix.RT_TABLE_MAIN, strayed: true, reply: make([]byte, 1024)}
	t.Remove(netip.MustParsePrefix("127.0.0.0/32"), host.Path{}) // RIP cannot have installed this
	if failures := t.Flush(); len(failures) > 0 {
		unix.Close(fd)
		return nil, fmt.Errorf("cannot change kernel routes: %w; run as root or with CAP_NET_ADMIN",
			errors.Unwrap(failures[0]))
	}
	return t, nil
}

// Add queues a route. One that is there already is no error.
func (t *table) Add(prefix netip.Prefix, path host.Path) {
	for r := range t.routes(prefix, path) {
		t.queue(unix.RTM_NEWROUTE, r)
	}
}

// Remove queues a deletion. A route that has gone already is no error.
func (t *table) Remove(prefix netip.Prefix, path host.Path) {
	for r := range t.routes(prefix, path) {
		t.queue(unix.RTM_DELROUTE, r)
	}
}

// Replace queues a change of path. An IPv6 next hop that is in both stays.
func (t *table) Replace(prefix netip.Prefix, before, after host.Path) {
	t.Add(prefix, after)
	for old := range t.routes(prefix, before) {
		stays := false
		for path := range kernelPaths(prefix, after) {
			stays = stays || path == old.path
		}
		if !stays {
			t.queue(unix.RTM_DELROUTE, old)
		}
	}
}

type route struct {
	prefix               netip.Prefix
	path                 host.Path
	table, priority, tos int
}

// routes yields the kernel's routes that make up one of ours.
func (t *table) routes(prefix netip.Prefix, whole host.Path) iter.Seq[route] {
	return func(yield func(route) bool) {
		r := route{prefix: prefix, table: t.number, priority: t.priority}
		if whole.Discard {
			r.priority = lastPriority
		}
		for r.path = range kernelPaths(prefix, whole) {
			if !yield(r) {
				return
			}
		}
	}
}

// kernelPaths yields an IPv4 path as it is, and an IPv6 one a next hop at a time.
func kernelPaths(prefix netip.Prefix, whole host.Path) iter.Seq[host.Path] {
	return func(yield func(host.Path) bool) {
		if prefix.Addr().Is4() || whole.Others == (routing.Hops{}) {
			yield(whole)
			return
		}
		for _, hop := range append([]routing.Hop{whole.Hop}, whole.Others.All()...) {
			if !yield(host.Path{Hop: hop}) {
				return
			}
		}
	}
}

var native = binary.NativeEndian

func appendWord(b []byte, attribute uint16, value int) []byte {
	return native.AppendUint32(native.AppendUint16(native.AppendUint16(b, unix.SizeofRtAttr+4), attribute),
		uint32(value))
}

func appendAddress(b []byte, attribute uint16, address netip.Addr) []byte {
	if address.Is6() {
		bytes := address.As16()
		return append(native.AppendUint16(native.AppendUint16(b, unix.SizeofRtAttr+16), attribute), bytes[:]...)
	}
	bytes := address.As4()
	return appendWord(b, attribute, int(native.Uint32(bytes[:])))
}

func appendPath(b []byte, p host.Path) []byte {
	others := p.Others.All()
	switch {
	case len(others) > 0:
		const hopSize = unix.SizeofRtNexthop + unix.SizeofRtAttr + 4
		b = native.AppendUint16(native.AppendUint16(b, uint16(unix.SizeofRtAttr+hopSize*(1+len(others)))),
			unix.RTA_MULTIPATH)
		for _, hop := range append([]routing.Hop{p.Hop}, others...) {
			b = native.AppendUint32(append(native.AppendUint16(b, hopSize), 0, 0), uint32(hop.Interface))
			b = appendAddress(b, unix.RTA_GATEWAY, hop.Gateway)
		}
		return b
	case p.Gateway.IsValid():
		b = appendAddress(b, unix.RTA_GATEWAY, p.Gateway)
	}
	return appendWord(b, unix.RTA_OIF, p.Interface)
}

func (t *table) queue(operation uint16, r route) {
	flags, scope, kind := uint16(unix.NLM_F_REQUEST), byte(unix.RT_SCOPE_NOWHERE), byte(unix.RTN_UNSPEC)
	if operation == unix.RTM_NEWROUTE {
		flags, scope, kind = flags|unix.NLM_F_CREATE|unix.NLM_F_APPEND, unix.RT_SCOPE_UNIVERSE, unix.RTN_UNICAST
	}
	if r.path.Discard {
		kind = unix.RTN_BLACKHOLE
	}
	start := len(t.batch)
	b := native.AppendUint32(t.batch, 0) // the length, known below
	b = native.AppendUint16(native.AppendUint16(b, operation), flags)
	b = native.AppendUint32(native.AppendUint32(b, uint32(len(t.prefixes))), t.port)
	family := byte(addressFamily(config.FamilyOf(r.prefix.Addr())))
	b = append(b, family, byte(r.prefix.Bits()), 0, byte(r.tos), unix.RT_TABLE_UNSPEC, unix.RTPROT_RIP, scope,
		kind, 0, 0, 0, 0)
	b = appendWord(appendWord(b, unix.RTA_TABLE, r.table), unix.RTA_PRIORITY, r.priority)
	b = appendPath(appendAddress(b, unix.RTA_DST, r.prefix.Addr()), r.path)
	native.PutUint32(b[start:], uint32(len(b)-start))
	t.batch, t.prefixes = b, append(t.prefixes, r.prefix)
	if len(t.prefixes) == batchSize {
		t.send()
	}
}

// Flush returns when the kernel has taken everything queued, with the writes that it refused.
func (t *table) Flush() []error {
	t.send()
	failures := t.failures
	t.failures = nil
	return failures
}

// send asks for no acknowledgements: the kernel works through the batch
// within the call, so whatever can be read afterwards is all of its errors.
func (t *table) send() {
	if len(t.prefixes) == 0 {
		return
	}
	write := writeNow
	if t.mustYield {
		write = unix.Write
	}
	if _, err := write(t.fd, t.batch); err != nil {
		t.failures = append(t.failures, fmt.Errorf("write %d routes: %w", len(t.prefixes), err))
	}
	for {
		n, err := receiveNow(t.fd, t.reply)
		if errors.Is(err, unix.ENOBUFS) {
			t.failures = append(t.failures, fmt.Errorf("read the kernel's errors: %w", err))
			continue
		}
		if err != nil {
			break
		}
		messages, _ := syscall.ParseNetlinkMessage(t.reply[:min(n, len(t.reply))])
		for _, message := range messages {
			t.noteReply(message)
		}
	}
	t.batch, t.prefixes = t.batch[:0], t.prefixes[:0]
}

func (t *table) noteReply(message syscall.NetlinkMessage) {
	if message.Header.Type != unix.NLMSG_ERROR || len(message.Data) < 4 || int(message.Header.Seq) >= len(t.prefixes) {
		return
	}
	errno := unix.Errno(-int32(binary.NativeEndian.Uint32(message.Data)))
	if errno != 0 && errno != unix.EEXIST && errno != unix.ESRCH {
		t.failures = append(t.failures, host.Refusal{Prefix: t.prefixes[message.Header.Seq], Cause: errno})
	}
}

func (t *table) close() error { return unix.Close(t.fd) }
