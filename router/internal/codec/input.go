package codec

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

var kinds = map[wire.Command]routing.Kind{
	wire.Response:          routing.Update,
	wire.Request:           routing.RouteRequest,
	wire.UpdateRequest:     routing.DemandRequest,
	wire.UpdateResponse:    routing.DemandUpdate,
	wire.UpdateAcknowledge: routing.DemandAck,
}

// Decode applies the input checks of RFC 2453 section 3.9.
func (c *RIP) Decode(in *iface.Interface, datagram host.Datagram, now time.Time) (routing.Message, bool) {
	if isSession(datagram) {
		algorithm, _, err := session.Decode(datagram.Payload)
		if c.isFromNeighbor(in, datagram, err) {
			c.reportMismatch(in, algorithm, datagram)
		}
		return routing.Message{}, false
	}
	if err := c.packet.Parse(datagram.Payload); err != nil {
		c.Report.DropPacket(err.Error(), datagram)
		return routing.Message{}, false
	}
	facing, onLink := in.Facing(datagram.Peer.Addr())
	if reason := c.checkPacket(in, datagram, onLink); reason != "" {
		c.Report.DropPacket(reason, datagram)
		return routing.Message{}, false
	}
	if !c.Keyring.authenticate(in, datagram, c.signature(datagram), now) {
		return routing.Message{}, false
	}
	message := routing.Message{
		Kind: kinds[c.packet.Command], Interface: in.Index,
		Local: cmp.Or(datagram.Local, facing.Local), Peer: datagram.Peer,
		Query: datagram.Peer.Port() != wire.Port, Version1: c.packet.Version == 1,
		Flush: c.packet.Flush, Sequence: c.packet.Sequence,
	}
	if c.packet.AsksWholeTable() {
		message.Kind = routing.TableRequest
	} else if message.Kind != routing.DemandRequest {
		message.Entries = c.checkEntries(datagram, facing.Subnet)
	}
	return message, true
}

// signature returns the signature of the packet just parsed, or nil.
func (c *RIP) signature(datagram host.Datagram) *signature {
	auth := c.packet.Auth
	if auth == nil {
		return nil
	}
	return &signature{
		keyID: auth.KeyID, sequence: auth.Sequence,
		fits: func(key wire.Key) bool { return key.Fits(auth) },
		isBy: func(key wire.Key) bool { return key.Verify(&c.packet, datagram.Payload) },
	}
}

// checkPacket returns why a well-formed packet must be dropped, or "".
func (c *RIP) checkPacket(in *iface.Interface, datagram host.Datagram, onLink bool) string {
	fromRouter := datagram.Peer.Port() == wire.Port
	fromSelf := c.Links.IsOwn(datagram.Peer.Addr())
	version := config.Version2
	if c.packet.Version == 1 {
		version = config.Version1
	}
	switch {
	case in.Receive != version && in.Receive != config.BothVersions:
		return report.DropVersion
	case in.Domain >= 0 && int(c.packet.Domain) != in.Domain && fromRouter:
		return report.DropDomain
	case len(c.packet.Entries) == 0 && !c.packet.Command.OnDemand():
		return report.DropEmpty
	case datagram.Peer.Port() == 0, c.packet.Command != wire.Request && !fromRouter:
		return report.DropSourcePort
	case fromRouter && fromSelf:
		return report.DropOwnPacket
	case fromRouter && !onLink:
		return report.DropNotNeighbor
	case !fromRouter && !answersQuery(in, onLink || fromSelf):
		return report.DropQuery
	}
	return ""
}

// checkEntries skips the entries that RFC 2453 section 3.9.2 says to ignore.
func (c *RIP) checkEntries(datagram host.Datagram, subnet netip.Prefix) []routing.Entry {
	c.entries = c.entries[:0]
	for _, raw := range c.packet.Entries {
		var hops uint8
		if c.Settings.HopLimit > 0 {
			raw, hops = raw.WithoutHops()
		}
		prefix, err := raw.Prefix(subnet)
		if err == nil && local.IsLinkLocal(prefix) {
			err = wire.ErrDestination
		}
		if err != nil {
			c.Report.DropEntry(err.Error(), datagram)
			continue
		}
		if c.packet.Command.Offers() && (raw.Metric < 1 || raw.Metric > c.Settings.Infinity) {
			c.Report.DropEntry(report.DropBadMetric, datagram)
			continue
		}
		entry := routing.Entry{Prefix: prefix, Metric: routing.Metric(raw.Metric), Tag: raw.Tag, Hops: hops}
		switch hop := netip.AddrFrom4(raw.NextHop); {
		case hop.IsUnspecified():
			// The sender is the next hop.
		case c.Links.IsOwn(hop) && !hop.IsLoopback():
			c.refuseOwnNextHop(&entry)
		case iface.IsHost(hop, subnet): // RFC 2453 section 4.4: one that cannot be reached directly counts as none
			entry.NextHop = hop
		}
		c.entries = append(c.entries, entry)
	}
	return c.entries
}
