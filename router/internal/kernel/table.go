//go:build linux

package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// lastPriority is the priority of our routes that discard packets, so that any route that forwards the packets comes
// first.
const lastPriority = math.MaxUint32

// A table makes the messages for our routes: those of protocol RIP in one kernel table.
//
// It never replaces, since the kernel would replace a route of any protocol.
// A change adds the new route behind the old and then deletes the old, which also leaves no gap.
//
// In IPv6 each next hop is a route of its own, and the kernel joins those of one prefix and priority.
type table struct {
	*writer

	families         config.Families
	number, priority int
	// strayed is set while routes of ours may be in other tables, as after a move or a restart.
	strayed bool
}

// openTable checks that the process may change routes, and changes none.
func openTable() (*table, error) {
	fd, port, err := openNetlink()
	if err != nil {
		return nil, err
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1) // only makes errors smaller
	t := &table{writer: newWriter(fd, port), number: unix.RT_TABLE_MAIN, strayed: true}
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
	// The next two are found only on routes that FRR has left, and the kernel needs them to delete such a route.
	// nextHopID names a next-hop object, which stands in place of the path.
	nextHopID uint32
	isRIPng   bool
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
	} else if operation == unix.RTM_NEWROUTE && !r.path.Gateway.IsValid() {
		scope = unix.RT_SCOPE_LINK
	}
	start := len(t.batch.messages)
	b := native.AppendUint32(t.batch.messages, 0) // the length, known below
	b = native.AppendUint16(native.AppendUint16(b, operation), flags)
	b = native.AppendUint32(native.AppendUint32(b, uint32(len(t.batch.prefixes))), t.port)
	family := byte(addressFamily(config.FamilyOf(r.prefix.Addr())))
	protocol := byte(unix.RTPROT_RIP)
	if r.isRIPng {
		protocol = protocolRIPng
	}
	b = append(b, family, byte(r.prefix.Bits()), 0, byte(r.tos), unix.RT_TABLE_UNSPEC, protocol, scope,
		kind, 0, 0, 0, 0)
	b = appendWord(appendWord(b, unix.RTA_TABLE, r.table), unix.RTA_PRIORITY, r.priority)
	b = appendAddress(b, unix.RTA_DST, r.prefix.Addr())
	if r.nextHopID != 0 {
		b = appendWord(b, attributeNextHopID, int(r.nextHopID))
	} else {
		b = appendPath(b, r.path)
	}
	native.PutUint32(b[start:], uint32(len(b)-start))
	t.batch.messages, t.batch.prefixes = b, append(t.batch.prefixes, r.prefix)
	if len(t.batch.prefixes) == batchSize {
		t.sendFull()
	}
}
