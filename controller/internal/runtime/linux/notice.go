//go:build linux

package linux

import (
	"bytes"
	"encoding/binary"
	"time"
)

// A switch learns where a machine is from the source address of its frames, and a delayed frame has another.
// The switch would flood every reply. So a relay also sends a notice: an empty frame with the real addresses.
// It takes the same way as the delayed frame, and each switch on that way learns from it. The receiver ignores it.

const (
	etherTypeOffset = 12
	// noticeEtherType is set aside by IEEE 802 for local experiments.
	noticeEtherType = 0x88b5
	noticeText      = "riplab: the sender of a delayed frame"
	// noticeInterval is short, since a notice may be lost, and a switch forgets when a link flaps.
	noticeInterval = time.Second
)

// noticeBody is the part of a notice's frame that follows the two MAC addresses.
var noticeBody = append(binary.BigEndian.AppendUint16(nil, noticeEtherType), noticeText...)

func isNotice(frame []byte) bool {
	return len(frame) > etherTypeOffset && bytes.HasPrefix(frame[etherTypeOffset:], noticeBody)
}

// notices holds the pairs of addresses that have had one in the present interval.
type notices struct {
	areNeeded bool
	since     time.Time
	sent      map[[etherTypeOffset]byte]bool
}

// next returns the notice that is to go before a frame, or nil.
func (n *notices) next(frame []byte, now time.Time) []byte {
	if !n.areNeeded || len(frame) < etherTypeOffset {
		return nil
	}
	if now.Sub(n.since) >= noticeInterval {
		n.since, n.sent = now, map[[etherTypeOffset]byte]bool{}
	}
	addresses := [etherTypeOffset]byte(frame)
	if n.sent[addresses] {
		return nil
	}
	n.sent[addresses] = true
	return append(addresses[:], noticeBody...)
}
