package daemon

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/wire"
)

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

// nextSequence is the Unix time, so that it does not go back across a restart however quick. Equal numbers are allowed.
func (k *keyring) nextSequence(now time.Time) uint32 {
	k.sequence = max(k.sequence, uint32(now.Unix()))
	return k.sequence
}

// usable lists the link's keys whose lifetime holds. If all have ended, the last to end goes on: RFC 4822 section 5.1.
func (d *daemon) usable(l *link, now time.Time, lifetime func(config.Key) config.Lifetime) (names []string) {
	last := ""
	for _, name := range l.KeyChain {
		switch span := lifetime(d.keyring.keys[name]); {
		case span.Holds(now):
			names = append(names, name)
		case span.Ended(now) && (last == "" || span.Until.After(lifetime(d.keyring.keys[last]).Until)):
			last = name
		}
	}
	if last == "" {
		return names
	}
	message := "a key has expired"
	if len(names) == 0 {
		if message = "the last key has expired"; !d.settings.FailSecure {
			names = []string{last}
		}
	}
	if event := message + l.Name + "/" + last; !d.keyring.expired[event] {
		d.keyring.expired[event] = true
		d.log.warn(message, logrus.Fields{"interface": l.Name, "key": last, "id": d.keyring.keys[last].ID})
	}
	return names
}

// signingKeys returns every key that may sign now, the newest last.
// A silent listener never shows which of them it has, so each gets a copy of the packet.
func (d *daemon) signingKeys(l *link, now time.Time) (keys []wire.Key) {
	names := d.usable(l, now, func(k config.Key) config.Lifetime { return k.Send })
	slices.SortStableFunc(names, func(a, b string) int { return d.keyring.keys[a].Send.From.Compare(d.keyring.keys[b].Send.From) })
	for _, name := range names {
		keys = append(keys, d.keyring.keys[name].Key)
	}
	return keys
}

// authenticate returns why the packet just parsed must be dropped, or "".
func (d *daemon) authenticate(l *link, datagram kernel.Datagram) string {
	switch auth := d.packet.Auth; {
	case len(l.KeyChain) == 0 && auth == nil:
		return ""
	case len(l.KeyChain) == 0:
		return dropAuthenticated
	case auth == nil:
		return dropUnauthenticated
	}
	now, reason := time.Now(), dropUnknownKey
	for _, name := range d.usable(l, now, func(k config.Key) config.Lifetime { return k.Accept }) {
		if key := d.keyring.keys[name]; key.Verify(&d.packet, datagram.Payload) {
			return d.checkSequence(keyUse{l.Index, datagram.Peer.Addr(), name}, datagram, now)
		} else if key.Fits(d.packet.Auth) {
			reason = dropWrongKey
		}
	}
	return reason
}

// checkSequence follows RFC 4822 section 2.3.2: a lower number is a replay while the neighbour has live routes.
func (d *daemon) checkSequence(use keyUse, datagram kernel.Datagram, now time.Time) string {
	if datagram.Peer.Port() != wire.Port {
		return "" // a query changes nothing
	}
	uses := d.keyring.uses
	// With `expire` off its routes never time out, so its silence has to stand for that.
	silent := !d.settings.Expire && !d.links.byIndex[use.index].Demand && now.Sub(uses[use].at) > d.settings.Timeout
	if d.packet.Auth.Sequence < uses[use].sequence && d.rip().HasOffers(use.index, use.neighbor) && !silent {
		// It may have restarted and be counting from 0. On a demand circuit nothing else would ever end its routes.
		d.rip().ProbeCircuit(d.clock.now(), use.index)
		return dropReplayed
	}
	const keysEach = 4
	if _, known := uses[use]; !known && len(uses) >= keysEach*int(d.settings.MaxNeighbors) {
		maps.DeleteFunc(uses, func(old keyUse, _ lastUse) bool { return !d.rip().HasOffers(old.index, old.neighbor) })
	}
	uses[use] = lastUse{d.packet.Auth.Sequence, now}
	return ""
}
