package wire

import (
	"bytes"
	"encoding/binary"
)

// An AuthType is a kind of authentication.
type AuthType uint16

// The kinds in RFC 2453 and RFC 4822.
const (
	AuthPassword AuthType = 2
	AuthDigest   AuthType = 3
)

const trailerMark = "\xff\xff\x00\x01"

// Auth is a packet's authentication as it was framed. Parsing does not verify it.
type Auth struct {
	Type AuthType
	// Data is the digest for AuthDigest, and else the entry's 16 bytes, such as a padded password.
	Data []byte

	// The rest is for AuthDigest only.
	KeyID uint8
	// Length is the digest's length as the sender stated it. For MD5 some state 20, not 16.
	Length   uint8
	Sequence uint32
}

// parseAuth returns the authentication of a packet that has some, and the routes it encloses.
func parseAuth(packet []byte, start int) (*Auth, []byte, error) {
	firstRoute := start + entrySize
	entry := packet[start:firstRoute]
	auth := &Auth{Type: AuthType(binary.BigEndian.Uint16(entry[2:]))}
	if auth.Type != AuthDigest {
		auth.Data = bytes.Clone(entry[4:])
		return auth, packet[firstRoute:], nil
	}
	trailer := int(binary.BigEndian.Uint16(entry[4:]))
	if trailer < firstRoute || trailer > len(packet) || !bytes.HasPrefix(packet[trailer:], []byte(trailerMark)) {
		return nil, nil, ErrBadAuthentication
	}
	auth.KeyID, auth.Length, auth.Sequence = entry[6], entry[7], binary.BigEndian.Uint32(entry[8:])
	auth.Data = bytes.Clone(packet[trailer+len(trailerMark):])
	return auth, packet[firstRoute:trailer], nil
}

func (a *Auth) appendEntry(data []byte, trailer int) []byte {
	var entry [entrySize]byte
	binary.BigEndian.PutUint16(entry[:], familyAuth)
	binary.BigEndian.PutUint16(entry[2:], uint16(a.Type))
	if a.Type == AuthDigest {
		binary.BigEndian.PutUint16(entry[4:], uint16(trailer))
		entry[6], entry[7] = a.KeyID, a.Length
		binary.BigEndian.PutUint32(entry[8:], a.Sequence)
	} else {
		copy(entry[4:], a.Data)
	}
	return append(data, entry[:]...)
}

func (a *Auth) appendTrailer(data []byte) []byte {
	if a.Type != AuthDigest {
		return data
	}
	return append(append(data, trailerMark...), a.Data...)
}
