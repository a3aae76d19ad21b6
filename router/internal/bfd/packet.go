package bfd

import (
	"encoding/binary"
	"time"

	"github.com/riplab/riplab/router/wire"
)

const (
	// Port is where control packets go: RFC 5881 section 4.
	Port = 3784
	// FirstSourcePort is the lowest that they come from.
	FirstSourcePort = 49152
	// TTL is what a packet is sent with, and what it arrives with if it has crossed no router: section 5.
	TTL = 255

	version    = 1
	packetSize = 24
)

// The bits of a packet's second byte, below its state.
const (
	multipointBit = 1 << iota
	demandBit
	authenticationBit
	_ // control plane independent, which we are not
	finalBit
	pollBit
)

// A State is the state of one end of a session.
type State uint8

// The states of RFC 5880 section 4.1.
const (
	AdminDown State = iota
	Down
	Init
	Up
)

func (s State) String() string { return [...]string{"admin-down", "down", "init", "up"}[s] }

// A Diagnostic says why a session last left Up or Init.
type Diagnostic uint8

// The diagnostic codes of section 4.1 that we send.
const (
	NoDiagnostic         Diagnostic = 0
	DetectionTimeExpired Diagnostic = 1
	NeighborSignaledDown Diagnostic = 3
	AdministrativelyDown Diagnostic = 7
)

// A Packet is a control packet.
type Packet struct {
	Diagnostic                         Diagnostic
	State                              State
	Poll, Final, Demand                bool
	DetectMult                         uint8
	MyDiscriminator, YourDiscriminator uint32
	DesiredMinTx, RequiredMinRx        time.Duration
}

// Parse makes the checks of section 6.8.6 that need no session. The error is a wire.Fault.
func Parse(data []byte) (Packet, error) {
	if len(data) < packetSize {
		return Packet{}, wire.ErrTruncated
	}
	flags, length := data[1], int(data[3])
	word := func(at int) uint32 { return binary.BigEndian.Uint32(data[at:]) }
	p := Packet{
		Diagnostic: Diagnostic(data[0] & 0x1f), State: State(flags >> 6),
		Poll: flags&pollBit != 0, Final: flags&finalBit != 0, Demand: flags&demandBit != 0,
		DetectMult: data[2], MyDiscriminator: word(4), YourDiscriminator: word(8),
		DesiredMinTx:  time.Duration(word(12)) * time.Microsecond,
		RequiredMinRx: time.Duration(word(16)) * time.Microsecond,
	}
	switch {
	case data[0]>>5 != version:
		return Packet{}, wire.Fault("unknown-version")
	case length < packetSize || length > len(data):
		return Packet{}, wire.ErrTruncated
	case p.DetectMult == 0, flags&multipointBit != 0, p.MyDiscriminator == 0,
		p.YourDiscriminator == 0 && p.State > Down:
		return Packet{}, wire.Fault("bad-field")
	case flags&authenticationBit != 0:
		return Packet{}, wire.Fault("unexpected-authentication")
	}
	return p, nil
}

// Bytes returns the packet as it is sent. It asks for no echo packets.
func (p Packet) Bytes() []byte {
	flags := byte(p.State) << 6
	if p.Poll {
		flags |= pollBit
	}
	if p.Final {
		flags |= finalBit
	}
	if p.Demand {
		flags |= demandBit
	}
	data := append(make([]byte, 0, packetSize), version<<5|byte(p.Diagnostic), flags, p.DetectMult, packetSize)
	const requiredMinEchoRx = 0
	for _, word := range []uint32{
		p.MyDiscriminator, p.YourDiscriminator,
		uint32(p.DesiredMinTx.Microseconds()), uint32(p.RequiredMinRx.Microseconds()), requiredMinEchoRx,
	} {
		data = binary.BigEndian.AppendUint32(data, word)
	}
	return data
}
