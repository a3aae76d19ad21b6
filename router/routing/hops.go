package routing

import (
	"encoding/binary"
	"net/netip"
	"unique"
)

// A Hop is a gateway on an interface. With no gateway, the destination is on the link.
type Hop struct {
	Gateway   netip.Addr
	Interface int
}

// Hops is a list that can be compared with ==, and takes one word in each of a million routes. The zero Hops is empty.
type Hops struct{ packed unique.Handle[string] }

const packedHop = 4 + 16

// MakeHops returns a list.
func MakeHops(hops []Hop) Hops {
	if len(hops) == 0 {
		return Hops{}
	}
	var packed []byte
	for _, hop := range hops {
		gateway := hop.Gateway.As16()
		packed = append(binary.BigEndian.AppendUint32(packed, uint32(hop.Interface)), gateway[:]...)
	}
	return Hops{unique.Make(string(packed))}
}

// All returns the list's hops.
func (h Hops) All() (hops []Hop) {
	if h == (Hops{}) {
		return nil
	}
	for packed := []byte(h.packed.Value()); len(packed) > 0; packed = packed[packedHop:] {
		hop := Hop{Interface: int(binary.BigEndian.Uint32(packed))}
		if gateway := netip.AddrFrom16([16]byte(packed[4:])); gateway != netip.IPv6Unspecified() {
			hop.Gateway = gateway.Unmap()
		}
		hops = append(hops, hop)
	}
	return hops
}
