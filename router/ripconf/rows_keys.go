package ripconf

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/router/wire"
)

// A key is one key of a key chain.
type key struct {
	Place
	id           int
	secret       secret
	send, accept lifetime
}

// A secret has the bytes that a packet has room for, and the text that gave them.
type secret struct{ bytes, text string }

// A lifetime is when a key is used. The zero lifetime is always.
type lifetime struct {
	from, until time.Time
	// text is as `show running-config` prints the lifetime.
	text string
}

func keyRows() []row {
	const moment = "HH:MM:SS <(1-31) MONTH|MONTH (1-31)> (1993-2099)"
	const span = " ~ " + moment + " <infinite|duration (1-2147483646)|" + moment + ">"
	const authenticationCure = "write its mode, which is text or md5, or its key-chain or string"
	return slices.Concat(in(global,
		command("key chain NAME", "Edit a set of keys", enterKeyChain),
	), in(inKeyChain,
		command("key (0-2147483647)", "Edit one key", enterKey),
		unused(idles, "", "description"),
	), in(inKey,
		command("key-string ~ REST", "The key's secret", func(c *call) (err error) {
			c.key().secret, err = readSecret(c)
			c.key().Place = c.line.Place
			return err
		}),
		command("send-lifetime"+span, "When the key signs packets", func(c *call) (err error) {
			c.key().send, err = readLifetime(c)
			return err
		}),
		command("accept-lifetime"+span, "When packets with the key are accepted", func(c *call) (err error) {
			c.key().accept, err = readLifetime(c)
			return err
		}),
		unused(idles, "", "cryptographic-algorithm"), // RIP goes by the interface's mode
	), in(inInterface,
		onKeys("ip rip authentication mode ~ <text|md5>", "How packets are signed", setAuthenticationMode).
			cured(authenticationCure),
		// Either length is accepted, and riplab's router sends the one that every daemon accepts.
		onKeys("ip rip authentication mode md5 auth-length <rfc|old-ripd>", "", setAuthenticationMode).only(frr),
		onKeys("ip rip authentication key-chain ~ NAME", "The keys to use", func(c *call, r *ripInterface) error {
			r.chain = unlessNo(c, c.word("NAME"))
			return nil
		}),
		onKeys("ip rip authentication string ~ REST", "The one secret to use",
			func(c *call, r *ripInterface) (err error) {
				r.secret, err = readSecret(c)
				return err
			}).only(frr),
	))
}

// onKeys makes a command about the authentication of each interface of the mode.
func onKeys(syntax, help string, apply func(*call, *ripInterface) error) row {
	return onEach(syntax, help, func(c *call, i *Interface) error {
		if !c.has("mode") || !i.Places.Keys.IsKnown() {
			i.Places.Keys = c.line.Place
		}
		return apply(c, &i.rip[ipv4])
	})
}

func setAuthenticationMode(c *call, r *ripInterface) error {
	r.mode = unlessNo(c, c.which("text", "md5"))
	return nil
}

func enterKeyChain(c *call) error {
	name := c.word("NAME")
	if err := put(c, c.Device.chains, name, c.Device.chains[name]); err != nil || c.no {
		return err
	}
	c.enter(inKeyChain, c.from(0))
	c.name = name
	return nil
}

func enterKey(c *call) error {
	id, chain := c.numbers()[0], c.Device.chains[c.name]
	at, exists := slices.BinarySearchFunc(chain, id, func(k key, id int) int { return k.id - id })
	switch {
	case c.no:
		c.Device.chains[c.name] = slices.Delete(chain, at, at+count(exists))
		return nil
	case !exists && len(chain) >= maxItems:
		return errTooMany
	case !exists:
		c.Device.chains[c.name] = slices.Insert(chain, at, key{Place: c.line.Place, id: id})
	}
	c.enter(inKey, c.from(0))
	c.number = id
	return nil
}

// key returns the key of the mode.
func (c *call) key() *key {
	chain := c.Device.chains[c.name]
	return &chain[slices.IndexFunc(chain, func(k key) bool { return k.id == c.number })]
}

// readSecret takes the rest of a line. A router uses only as much of it as a packet holds.
func readSecret(c *call) (secret, error) {
	text := c.rest()
	plain, words := text, strings.Fields(text)
	switch {
	case c.no:
		c.secret = text
		return secret{}, nil
	case c.Device.IsIOS && len(words) > 1 && words[0] == "0":
		plain = strings.TrimSpace(text[1:])
	case c.Device.IsIOS && len(words) == 2 && words[0] == "7":
		plain = revealType7(words[1])
	}
	c.secret = plain[:min(len(plain), wire.ShortSecret)]
	if plain == "" {
		return secret{}, errors.New("the secret is not one of type 7")
	}
	return secret{c.secret, text}, nil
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

// monthOf returns the month that a word of three letters or more starts, or 0.
func monthOf(word string) time.Month {
	const shortest = 3
	for month := time.January; month <= time.December && len(word) >= shortest; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), strings.ToLower(word)) {
			return month
		}
	}
	return 0
}

// readLifetime reads times as each dialect does: FRR in the host's time zone, and IOS in UTC. The last second counts.
func readLifetime(c *call) (span lifetime, err error) {
	const wordsInMoment = 4
	if c.no {
		return span, nil
	}
	zone := time.Local
	if c.Device.IsIOS {
		zone = time.UTC
	}
	moment := func(words []capture) (time.Time, error) {
		day, month := words[1].word, words[2].word
		if words[1].text == "MONTH" {
			day, month = month, day
		}
		text := fmt.Sprint(words[0].word, " ", day, " ", monthOf(month), " ", words[3].word)
		at, err := time.ParseInLocation("15:4:5 2 January 2006", text, zone)
		if err != nil {
			return at, fmt.Errorf("there is no such moment as %s", text)
		}
		return at, nil
	}
	span.text = c.from(1)
	if span.from, err = moment(c.captures[1:]); err != nil || c.has("infinite") {
		return span, err
	}
	last := span.from.Add(time.Duration(c.numberAfter("duration")) * time.Second)
	if !c.has("duration") {
		last, err = moment(c.captures[1+wordsInMoment:])
	}
	if span.until = last.Add(time.Second); err == nil && !last.After(span.from) {
		err = errors.New("the lifetime ends before it starts")
	}
	return span, err
}
