package wire

import (
	"encoding/binary"
	"math"
	"math/bits"
	"net/netip"
)

const (
	familyIPv4 = 2
	// familyCounted is ours: IPv4 with a hop count in the metric's upper half.
	// A standard router skips a family that it does not know.
	familyCounted    = 0x5248
	familyAuth       = 0xffff
	standardInfinity = 16
)

// An Entry is one route as it stands on the wire, unchecked.
type Entry struct {
	Family, Tag            uint16
	Address, Mask, NextHop [4]byte
	Metric                 uint32
}

// Route returns the entry that advertises an IPv4 prefix.
func Route(prefix netip.Prefix, metric uint32, tag uint16) Entry {
	entry := Entry{Family: familyIPv4, Tag: tag, Address: prefix.Addr().As4(), Metric: metric}
	binary.BigEndian.PutUint32(entry.Mask[:], ^uint32(0)<<(32-prefix.Bits()))
	return entry
}

// WithHops returns the entry with a hop count beside its metric.
func (e Entry) WithHops(hops uint8) Entry {
	e.Family, e.Metric = familyCounted, uint32(hops)<<16|e.Metric
	return e
}

// WithoutHops undoes WithHops. In a standard entry the metric is the count.
func (e Entry) WithoutHops() (Entry, uint8) {
	hops := e.Metric
	if e.Family == familyCounted {
		e.Family, e.Metric, hops = familyIPv4, e.Metric&0xffff, e.Metric>>16
	}
	return e, uint8(min(hops, math.MaxUint8))
}

// Prefix returns the entry's destination. An entry without a mask takes one from
// the subnet that it was heard on, or from its class. The error is a Fault.
func (e Entry) Prefix(heardOn netip.Prefix) (netip.Prefix, error) {
	if e.Family != familyIPv4 {
		return netip.Prefix{}, ErrFamily
	}
	address, mask := netip.AddrFrom4(e.Address), binary.BigEndian.Uint32(e.Mask[:])
	length := bits.OnesCount32(mask)
	prefix := netip.PrefixFrom(address, length)
	if mask == 0 {
		prefix = InferPrefix(address, heardOn)
	}
	switch {
	case bits.TrailingZeros32(mask) != 32-length, prefix != prefix.Masked():
		return netip.Prefix{}, ErrMask
	case !Routable(prefix):
		return netip.Prefix{}, ErrDestination
	}
	return prefix, nil
}

// Network returns the class A, B or C network that an address is in.
func Network(address netip.Addr) netip.Prefix {
	length := 24
	switch first := address.As4()[0]; {
	case first < 128:
		length = 8
	case first < 192:
		length = 16
	}
	return netip.PrefixFrom(address, length).Masked()
}

// Broadcast returns the address that reaches a whole subnet.
// One too small to have its own, or none, gets 255.255.255.255.
func Broadcast(subnet netip.Prefix) netip.Addr {
	all := ^uint32(0)
	if subnet.IsValid() && subnet.Bits() < 31 {
		all = binary.BigEndian.Uint32(subnet.Addr().AsSlice()) | all>>subnet.Bits()
	}
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, all)))
}

// InferPrefix gives a mask to an address that was heard without one, by RFC 2453 section 3.7.
func InferPrefix(address netip.Addr, heardOn netip.Prefix) netip.Prefix {
	network := Network(address)
	if address.IsUnspecified() {
		return netip.PrefixFrom(address, 0)
	} else if address == network.Addr() {
		return network
	}
	if subnet := netip.PrefixFrom(address, heardOn.Bits()); network.Contains(heardOn.Addr()) &&
		subnet == subnet.Masked() {
		return subnet
	}
	return netip.PrefixFrom(address, 32)
}

// Routable reports whether RIP may carry a prefix: IPv4 unicast that does not lie within network 0 or 127.
// The default route and 0.0.0.0/1 start in network 0, but are wider than it.
func Routable(prefix netip.Prefix) bool {
	if !prefix.IsValid() || !prefix.Addr().Is4() {
		return false
	}
	first := prefix.Addr().As4()[0]
	return prefix.Bits() == 0 || (first != 0 || prefix.Bits() < 8) && first != 127 && first < 224
}

func parseEntry(data []byte) Entry {
	return Entry{
		Family:  binary.BigEndian.Uint16(data),
		Tag:     binary.BigEndian.Uint16(data[2:]),
		Address: [4]byte(data[4:]),
		Mask:    [4]byte(data[8:]),
		NextHop: [4]byte(data[12:]),
		Metric:  binary.BigEndian.Uint32(data[16:]),
	}
}

func (e Entry) append(data []byte) []byte {
	data = binary.BigEndian.AppendUint16(data, e.Family)
	data = binary.BigEndian.AppendUint16(data, e.Tag)
	data = append(data, e.Address[:]...)
	data = append(data, e.Mask[:]...)
	data = append(data, e.NextHop[:]...)
	return binary.BigEndian.AppendUint32(data, e.Metric)
}
