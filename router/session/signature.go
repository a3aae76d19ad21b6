package session

import (
	"crypto/subtle"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/wire"
)

// A signed packet has its own version, and this after its entries:
//
//	key id (1) | sequence number (4) | seal (any) | length of the seal (1)
//
// The seal covers the sender's address and all that comes before it.
const (
	signedVersion = 2
	keyFieldsSize = 5
)

// A Signature is the authentication of a packet.
type Signature struct {
	KeyID    uint8
	Sequence uint32

	packet, covered, seal []byte
}

// Sign returns a packet from Encode, authenticated as coming from an address.
func Sign(packet []byte, key wire.Key, sequence uint32, sender netip.Addr) []byte {
	signed := binary.BigEndian.AppendUint32(append(slices.Clone(packet), key.ID), sequence)
	signed[1] = signedVersion
	seal := key.Seal(slices.Concat(sender.AsSlice(), signed))
	return append(append(signed, seal...), byte(len(seal)))
}

// ReadSignature returns a packet's signature, or nil if the packet has none. The error is a wire.Fault.
func ReadSignature(data []byte) (*Signature, error) {
	if len(data) < headerSize || data[0] != magic || data[1] != signedVersion {
		return nil, nil
	}
	sealEnd := len(data) - 1
	sealStart := sealEnd - int(data[sealEnd])
	packetEnd := sealStart - keyFieldsSize
	if packetEnd < headerSize {
		return nil, wire.ErrBadAuthentication
	}
	return &Signature{
		KeyID: data[packetEnd], Sequence: binary.BigEndian.Uint32(data[packetEnd+1:]),
		packet: data[:packetEnd], covered: data[:sealStart], seal: data[sealStart:sealEnd],
	}, nil
}

// IsBy checks, in constant time, that the packet was signed with a key by the router with an address.
func (s *Signature) IsBy(key wire.Key, sender netip.Addr) bool {
	// As in RIP, a password has no id.
	if key.ID != s.KeyID && key.Algorithm != wire.Plain {
		return false
	}
	return subtle.ConstantTimeCompare(s.seal, key.Seal(slices.Concat(sender.AsSlice(), s.covered))) == 1
}
