package ripconf

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/router/wire"
)

// keysOf returns the algorithm and the keys that an interface uses. The algorithm is "" if the interface uses none.
func (d *Device) keysOf(i *Interface) (algorithm wire.Algorithm, keys []key) {
	own := i.rip[ipv4]
	if d.IsIOS && own.chain == "" || !d.IsIOS && own.mode == "" {
		return "", nil // IOS needs the chain, and FRR the mode
	}
	keys = slices.DeleteFunc(slices.Clone(d.chains[own.chain]), func(k key) bool { return k.secret.bytes == "" })
	if len(keys) == 0 && own.secret.bytes != "" {
		keys = []key{{Place: i.Places.Keys, id: 1, secret: own.secret}}
	}
	if own.mode == "md5" {
		return wire.MD5, keys
	}
	return wire.Plain, keys
}

// addVersionsAndKeys returns the version that the interface sends.
// An interface that is to authenticate, and cannot, neither sends nor accepts anything.
func (t *translation) addVersionsAndKeys(i *Interface) string {
	send, receive := t.versions(i)
	algorithm, keys := t.keysOf(i)
	switch {
	case algorithm != "" && len(keys) == 0:
		t.lacks(i.Places.Keys, "%s is to authenticate, and has no key; give it a key chain with a key-string",
			LongName(i.Name))
		send, receive = "none", "none"
	case algorithm != "" && (send != "2" && send != "none" || receive == "1"):
		t.lacks(i.Places.Keys, "%s has keys, and version 1 has no authentication; add `version 2` under `router rip`",
			LongName(i.Name))
		send, receive, keys = "none", "none", nil
	}
	t.setOn(i, "send", send+strings.Repeat("-broadcast", count(send == "2" && i.rip[ipv4].broadcasts)))
	t.setOn(i, "receive", receive)
	var names []string
	for at, k := range keys {
		names = append(names, t.addKey(k, algorithm, keys[:at]))
	}
	t.setOn(i, "key-chain", strings.Join(names, ", "))
	return send
}

// addKey writes a key, and returns its name. earlier are the keys before it in its chain.
func (t *translation) addKey(k key, algorithm wire.Algorithm, earlier []key) string {
	t.keyCount++
	name := fmt.Sprint("k", t.keyCount)
	if k.id > math.MaxUint8 {
		t.fail(k.Place, "a key's number is from 0 to %d, which is what a packet of RIP holds", math.MaxUint8)
	}
	t.set("key."+name+".id", strconv.Itoa(k.id%(math.MaxUint8+1)))
	t.set("key."+name+".algorithm", string(algorithm))
	t.set("key."+name+".secret", "hex:"+hex.EncodeToString([]byte(k.secret.bytes)))
	signs := signingTime(k.send, earlier)
	for setting, moment := range map[string]time.Time{
		"send-from": signs.from, "send-until": signs.until,
		"accept-from": k.accept.from, "accept-until": k.accept.until,
	} {
		if !moment.IsZero() {
			t.set("key."+name+"."+setting, moment.UTC().Format(time.RFC3339))
		}
	}
	// Neither dialect goes on with a key that has expired.
	t.set("fail-secure", onIf(!k.send.until.IsZero() || !k.accept.until.IsZero()))
	return name
}

// signingTime returns when a key signs. Both dialects sign with the first key of a chain that is in its lifetime.
// So a key's own lifetime loses each end that an earlier key's lifetime covers.
func signingTime(own lifetime, earlier []key) lifetime {
	never := time.Date(9999, time.January, 1, 0, 0, 0, 0, time.UTC)
	end := func(span lifetime) time.Time { return cmp.Or(span.until, never) }
	for range earlier { // one cut may bring an end inside another key's lifetime
		for _, k := range earlier {
			switch other := k.send; {
			case !other.from.After(own.from) && end(other).After(own.from):
				own.from = end(other)
			case other.from.Before(end(own)) && !end(other).Before(end(own)):
				own.until = other.from
			}
			if !own.from.Before(end(own)) {
				return lifetime{from: never}
			}
		}
	}
	return own
}
