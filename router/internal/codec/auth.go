package codec

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/wire"
)

// Neighbors is what the check for replays asks of the engine.
type Neighbors interface {
	// HasOffers reports whether any route from a neighbour is kept.
	HasOffers(index int, neighbor netip.Addr) bool
	// ProbeCircuit asks whether the neighbour on a demand circuit is still there.
	ProbeCircuit(index int)
}

// A keyring is the keys in force, and what is known of their use.
type keyring struct {
	keys map[string]config.Key
	uses map[keyUse]lastUse
	// expired holds the keys whose end has been logged.
	expired  map[string]bool
	sequence uint32
}

type keyUse struct {
	index    int
	neighbor netip.Addr
	key      string
}

type lastUse struct {
	sequence uint32
	at       time.Time
}

// SetKeys replaces the keys. The neighbours' sequence numbers are kept.
func (c *RIP) SetKeys(keys map[string]config.Key) {
	c.keyring.keys = keys
	c.keyring.expired = map[string]bool{}
	if c.keyring.uses == nil {
		c.keyring.uses = map[keyUse]lastUse{}
	}
}

// nextSequence is the Unix time, so that it does not go back across a restart however quick. Equal numbers are allowed.
func (k *keyring) nextSequence(now time.Time) uint32 {
	k.sequence = max(k.sequence, uint32(now.Unix()))
	return k.sequence
}

// usable lists an interface's keys whose lifetime holds.
// If all have ended, the last to end goes on: RFC 4822 section 5.1.
func (c *RIP) usable(on *iface.Interface, now time.Time, lifetime func(config.Key) config.Lifetime) (names []string) {
	keys, last := c.keyring.keys, ""
	for _, name := range on.KeyChain {
		switch span := lifetime(keys[name]); {
		case span.Holds(now):
			names = append(names, name)
		case span.Ended(now) && (last == "" || span.Until.After(lifetime(keys[last]).Until)):
			last = name
		}
	}
	if last == "" {
		return names
	}
	message := "a key has expired"
	if len(names) == 0 {
		message = "the last key has expired"
		if !c.Settings.FailSecure {
			names = []string{last}
		}
	}
	if event := message + on.Name + "/" + last; !c.keyring.expired[event] {
		c.keyring.expired[event] = true
		c.Report.Log.Warn(message, logrus.Fields{"interface": on.Name, "key": last, "id": keys[last].ID})
	}
	return names
}

// signingKeys returns every key that may sign now, the newest last.
// A silent listener never shows which of them it has, so each gets a copy of the packet.
func (c *RIP) signingKeys(out *iface.Interface, now time.Time) (signing []wire.Key) {
	keys := c.keyring.keys
	names := c.usable(out, now, func(k config.Key) config.Lifetime { return k.Send })
	slices.SortStableFunc(names, func(a, b string) int { return keys[a].Send.From.Compare(keys[b].Send.From) })
	for _, name := range names {
		signing = append(signing, keys[name].Key)
	}
	return signing
}

// authenticate drops the packet just parsed, unless it is signed as its interface demands.
func (c *RIP) authenticate(in *iface.Interface, datagram host.Datagram, now time.Time) bool {
	switch auth := c.packet.Auth; {
	case len(in.KeyChain) == 0 && auth == nil:
		return true
	case len(in.KeyChain) == 0:
		c.Report.DropPacket(report.DropAuthenticated, datagram)
	case auth == nil:
		c.Report.DropPacket(report.DropUnauthenticated, datagram)
	default:
		reason := c.checkSignature(in, datagram, now)
		if reason == "" {
			return true
		}
		c.Report.DropPacketWith(reason, datagram, logrus.Fields{"key-id": auth.KeyID})
	}
	return false
}

// checkSignature returns why a signed packet must be dropped, or "".
func (c *RIP) checkSignature(in *iface.Interface, datagram host.Datagram, now time.Time) string {
	reason := report.DropUnknownKey
	for _, name := range c.usable(in, now, func(k config.Key) config.Lifetime { return k.Accept }) {
		key := c.keyring.keys[name]
		if key.Verify(&c.packet, datagram.Payload) {
			return c.checkSequence(in, datagram, name, now)
		}
		if key.Fits(c.packet.Auth) {
			reason = report.DropWrongKey
		}
	}
	return reason
}

// checkSequence follows RFC 4822 section 2.3.2: a lower number is a replay while the neighbour has live routes.
func (c *RIP) checkSequence(in *iface.Interface, datagram host.Datagram, key string, now time.Time) string {
	if datagram.Peer.Port() != wire.Port {
		return "" // a query changes nothing
	}
	use, uses := keyUse{in.Index, datagram.Peer.Addr(), key}, c.keyring.uses
	// With `expire` off its routes never time out, so its silence has to stand for that.
	silent := !c.Settings.Expire && !in.Demand && now.Sub(uses[use].at) > c.Settings.Timeout
	if c.packet.Auth.Sequence < uses[use].sequence && c.Neighbors.HasOffers(use.index, use.neighbor) && !silent {
		// It may have restarted and be counting from 0. On a demand circuit nothing else would ever end its routes.
		c.Neighbors.ProbeCircuit(use.index)
		return report.DropReplayed
	}
	const keysEach = 4
	if _, known := uses[use]; !known && len(uses) >= keysEach*int(c.Settings.MaxNeighbors) {
		maps.DeleteFunc(uses, func(old keyUse, _ lastUse) bool {
			return !c.Neighbors.HasOffers(old.index, old.neighbor)
		})
	}
	uses[use] = lastUse{c.packet.Auth.Sequence, now}
	return ""
}
