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

// A signature is a packet's authentication, in either protocol.
type signature struct {
	keyID    uint8
	sequence uint32
	// fits reports whether it claims to be by a key, and isBy whether it is.
	fits, isBy func(wire.Key) bool
}

// A Keyring is the keys in force, and what is known of their use. RIP and the session protocol share it.
type Keyring struct {
	Surroundings
	Neighbors Neighbors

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
func (k *Keyring) SetKeys(keys map[string]config.Key) {
	k.keys = keys
	k.expired = map[string]bool{}
	if k.uses == nil {
		k.uses = map[keyUse]lastUse{}
	}
}

// AddKeys is SetKeys, but keeps the keys that are not named again.
func (k *Keyring) AddKeys(keys map[string]config.Key) {
	all := map[string]config.Key{}
	maps.Copy(all, k.keys)
	maps.Copy(all, keys)
	k.SetKeys(all)
}

// nextSequence is the Unix time, so that it does not go back across a restart however quick. Equal numbers are allowed.
func (k *Keyring) nextSequence(now time.Time) uint32 {
	k.sequence = max(k.sequence, uint32(now.Unix()))
	return k.sequence
}

// usable lists an interface's keys whose lifetime holds.
// If all have ended, the last to end goes on: RFC 4822 section 5.1.
func (k *Keyring) usable(
	on *iface.Interface, now time.Time, lifetime func(config.Key) config.Lifetime,
) (names []string) {
	keys, last := k.keys, ""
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
		if !k.Settings.FailSecure {
			names = []string{last}
		}
	}
	if event := message + on.Name + "/" + last; !k.expired[event] {
		k.expired[event] = true
		k.Report.Log.Warn(message, logrus.Fields{"interface": on.Name, "key": last, "id": keys[last].ID})
	}
	return names
}

// signingKeys returns every key that may sign now, the newest last.
// A silent listener never shows which of them it has, so each gets a copy of the packet.
func (k *Keyring) signingKeys(out *iface.Interface, datagram host.Datagram, now time.Time) (signing []wire.Key) {
	keys := k.keys
	names := k.usable(out, now, func(key config.Key) config.Lifetime { return key.Send })
	slices.SortStableFunc(names, func(a, b string) int { return keys[a].Send.From.Compare(keys[b].Send.From) })
	for _, name := range names {
		signing = append(signing, keys[name].Key)
	}
	if len(signing) == 0 {
		k.Report.DropPacket(report.DropNoKey, datagram)
	}
	return signing
}

// authenticate drops a datagram, unless it is signed as its interface demands.
func (k *Keyring) authenticate(in *iface.Interface, datagram host.Datagram, auth *signature, now time.Time) bool {
	switch {
	case len(in.KeyChain) == 0 && auth == nil:
		return true
	case len(in.KeyChain) == 0:
		k.Report.DropPacket(report.DropAuthenticated, datagram)
	case auth == nil:
		k.Report.DropPacket(report.DropUnauthenticated, datagram)
	default:
		reason := k.checkSignature(in, datagram, auth, now)
		if reason == "" {
			return true
		}
		k.Report.DropPacketWith(reason, datagram, logrus.Fields{"key-id": auth.keyID})
	}
	return false
}

// checkSignature returns why a signed packet must be dropped, or "".
func (k *Keyring) checkSignature(in *iface.Interface, datagram host.Datagram, auth *signature, now time.Time) string {
	reason := report.DropUnknownKey
	for _, name := range k.usable(in, now, func(key config.Key) config.Lifetime { return key.Accept }) {
		key := k.keys[name].Key
		if auth.isBy(key) {
			return k.checkSequence(in, datagram, name, auth.sequence, now)
		}
		if auth.fits(key) {
			reason = report.DropWrongKey
		}
	}
	return reason
}

// checkSequence refuses a lower sequence number as a replay, while the neighbour has live routes: RFC 4822 section
// 2.3.2.
func (k *Keyring) checkSequence(
	in *iface.Interface, datagram host.Datagram, key string, sequence uint32, now time.Time,
) string {
	if datagram.Peer.Port() != datagram.Port {
		return "" // a query changes nothing
	}
	use, uses := keyUse{in.Index, datagram.Peer.Addr(), key}, k.uses
	// With `expire` off its routes never time out, so its silence has to stand for that.
	silent := !k.Settings.Expire && !in.Demand && now.Sub(uses[use].at) > k.Settings.Timeout
	if sequence < uses[use].sequence && k.Neighbors.HasOffers(use.index, use.neighbor) && !silent {
		// The neighbour may have restarted, and be counting from 0. On a demand circuit nothing else would ever end its
		// routes.
		k.Neighbors.ProbeCircuit(use.index)
		return report.DropReplayed
	}
	const keysEach = 4
	if _, known := uses[use]; !known && len(uses) >= keysEach*int(k.Settings.MaxNeighbors) {
		maps.DeleteFunc(uses, func(old keyUse, _ lastUse) bool {
			return !k.Neighbors.HasOffers(old.index, old.neighbor)
		})
	}
	uses[use] = lastUse{sequence, now}
	return ""
}
