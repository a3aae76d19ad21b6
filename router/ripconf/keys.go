package ripconf

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// A key is one key of a key chain.
type key struct {
	Place
	id     int
	secret string
	// lifetime is a line that gives it one.
	lifetime *line
}

func (r *reader) enterKeyChain(l *line) {
	r.mode, r.chain, r.key = inKeyChain, l.takeWord(), nil
	if l.no {
		r.mode = global
		delete(r.device.chains, r.chain)
	}
}

func (r *reader) readKeyLine(l *line) bool {
	switch {
	case l.startsWith("key ch.ain"):
		return false
	case l.take("key"):
		r.enterKey(l)
	case r.key == nil:
		return false
	case l.take("ex.it"):
		r.key = nil
	case l.take("key-s.tring"):
		r.key.secret, r.key.Place = r.takeSecret(l), l.Place
	case l.takeAny("send.-lifetime,accept.-lifetime"):
		r.key.lifetime = l
	default:
		return l.take("cryptographic-algorithm") // RIP goes by the interface's mode
	}
	return true
}

func (r *reader) enterKey(l *line) {
	const mostKeys = 256
	id, isValid := l.takeNumber(0, mostKeys-1)
	if !isValid {
		r.refuse(l, "a key's number is from 0 to %d, which is what a packet holds", mostKeys-1)
	}
	chain := r.device.chains[r.chain]
	at, exists := slices.BinarySearchFunc(chain, id, func(k *key, id int) int { return k.id - id })
	if !exists {
		chain = slices.Insert(chain, at, &key{Place: l.Place, id: id})
	}
	r.key = chain[at]
	if l.no {
		chain = slices.Delete(chain, at, at+1)
	}
	r.device.chains[r.chain] = chain
}

// takeSecret takes the rest of a line. A router uses only as much of it as a packet holds.
func (r *reader) takeSecret(l *line) string {
	r.gist = strings.Join(strings.Fields(l.text)[:len(strings.Fields(l.text))-len(l.words)], " ")
	if l.no {
		return ""
	}
	secret := l.text
	// The words before it are found in the text again, so that the spaces inside the secret stay.
	for range len(strings.Fields(l.text)) - len(l.words) {
		secret = strings.TrimSpace(secret[len(strings.Fields(secret)[0]):])
	}
	if r.device.IsIOS && len(l.words) > 1 && l.take("0") {
		secret = strings.TrimSpace(secret[1:])
	} else if r.device.IsIOS && len(l.words) == 2 && l.take("7") {
		secret = revealType7(l.peek())
	}
	if secret == "" {
		r.refuse(l, "the secret is missing, or is not one of type 7")
	}
	secret = secret[:min(len(secret), wire.ShortSecret)]
	if r.digest != nil {
		r.gist += " " + r.digest.standIn(secret)
	}
	return secret
}

// revealType7 undoes `service password-encryption`, or returns "".
// Two digits give a place in a fixed text, and each byte after them is XORed with that text.
func revealType7(hidden string) string {
	const pad = "dsfd;kfoA,.iyewrkldJKDHSUBsgvca69834ncxv9873254k;fg87"
	start, startErr := strconv.ParseUint(hidden[:min(2, len(hidden))], 10, 8)
	secret, err := hex.DecodeString(hidden[min(2, len(hidden)):])
	if startErr != nil || err != nil {
		return ""
	}
	for at := range secret {
		secret[at] ^= pad[(int(start)+at)%len(pad)]
	}
	return string(secret)
}

func (r *reader) readAuthentication(i *Interface, l *line) {
	value := ""
	if !l.no && len(l.words) > 1 {
		value = l.words[1]
	}
	switch {
	case l.take("k.ey-chain") && (l.no || value != ""):
		i.rip.chain, i.Places.Keys = value, l.Place
	case l.take("str.ing"):
		i.rip.secret, i.Places.Keys = r.takeSecret(l), l.Place
	case !l.take("m.ode"):
		r.refuse(l, "write its mode, key-chain or string")
	case l.no:
		i.rip.mode = ""
	case l.take("m.d5"):
		i.rip.mode = string(wire.MD5)
	case l.take("t.ext"):
		i.rip.mode = string(wire.Plain)
	default:
		r.refuse(l, "the mode is text or md5")
	}
	if i.Places.Keys == (Place{}) {
		i.Places.Keys = l.Place
	}
}

// keysOf returns the algorithm and the keys that an interface uses, if it uses any.
func (t *translation) keysOf(i *Interface) (algorithm string, keys []*key) {
	algorithm = i.rip.mode
	switch {
	case t.IsIOS && i.rip.chain == "", !t.IsIOS && algorithm == "":
		return "", nil // IOS needs the chain, and FRR the mode
	case algorithm == "":
		algorithm = string(wire.Plain)
	}
	keys = slices.DeleteFunc(slices.Clone(t.chains[i.rip.chain]), func(k *key) bool { return k.secret == "" })
	if len(keys) == 0 && i.rip.secret != "" {
		keys = []*key{{Place: i.Places.Keys, id: 1, secret: i.rip.secret}}
	}
	if len(keys) == 0 {
		t.fail(i.Places.Keys, "%s is to authenticate, and has no key; give it a key chain with a key-string",
			LongName(i.Name))
	}
	return algorithm, keys
}

// addKeys writes an interface's keys. Both dialects sign with the first of a chain, and only accept the others.
func (t *translation) addKeys(i *Interface, send, receive string) {
	const never = "9999-01-01T00:00:00Z"
	algorithm, keys := t.keysOf(i)
	if len(keys) > 0 && (send != "2" && send != "none" || receive == "1") {
		t.fail(i.Places.Keys, "%s has keys, and version 1 has no authentication; add `version 2` under `router rip`",
			LongName(i.Name))
	}
	var names []string
	for at, k := range keys {
		if k.lifetime != nil {
			t.fail(k.lifetime.Place, "%s: riplab does not know the device's clock, so it cannot honour a lifetime",
				k.lifetime.shown())
		}
		t.keyCount++
		name := fmt.Sprint("k", t.keyCount)
		names = append(names, name)
		t.settings["key."+name+".id"] = strconv.Itoa(k.id)
		t.settings["key."+name+".algorithm"] = algorithm
		t.settings["key."+name+".secret"] = "hex:" + hex.EncodeToString([]byte(k.secret))
		if at > 0 {
			t.settings["key."+name+".send-from"] = never
		}
	}
	t.setOn(i, "key-chain", strings.Join(names, ", "))
	if len(keys) > 0 {
		i.Places.Keys = keys[0].Place
	}
}
