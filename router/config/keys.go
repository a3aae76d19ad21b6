package config

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/router/textfile"
	"github.com/riplab/riplab/router/wire"
)

// keyPrefix starts the name of a key's setting, as in "key.old.secret".
const keyPrefix = "key."

// IsSecret reports whether a setting's value must not be shown.
func IsSecret(name string) bool {
	name = strings.ToLower(strings.TrimSpace(name))
	return strings.HasPrefix(name, keyPrefix) && strings.HasSuffix(name, ".secret")
}

// A Lifetime is a span of the wall clock. A zero end is open.
type Lifetime struct{ From, Until time.Time }

// Holds reports whether a time is within it.
func (l Lifetime) Holds(now time.Time) bool { return !now.Before(l.From) && !l.Ended(now) }

// Ended reports whether a time is past it.
func (l Lifetime) Ended(now time.Time) bool { return !l.Until.IsZero() && !now.Before(l.Until) }

// A Key is a secret, and when it is used.
type Key struct {
	wire.Key
	Send, Accept Lifetime
}

type keySpec struct {
	ID                 uint32
	Algorithm          wire.Algorithm
	secret, secretFile string
	wholeSecret        bool
	send, accept       Lifetime
}

var keySettings = table[keySpec]{
	number("id", "the number that packets carry; the default is the key's name if that is a number, and else 1",
		func(k *keySpec) *uint32 { return &k.ID }, 0, math.MaxUint8),
	choice("algorithm", "how packets are signed", func(k *keySpec) *wire.Algorithm { return &k.Algorithm },
		wire.Plain, wire.MD5, wire.HMACSHA1, wire.HMACSHA256, wire.HMACSHA384, wire.HMACSHA512),
	verbatim("secret", "text, or bytes written as hex:0a1b", func(k *keySpec) *string { return &k.secret }),
	verbatim("secret-file", "a file that holds the secret", func(k *keySpec) *string { return &k.secretFile }),
	toggle("whole-secret", "do not hash an HMAC secret that is longer than the digest, like BIRD",
		func(k *keySpec) *bool { return &k.wholeSecret }),
	moment("send-from", "when it is first used to sign", func(k *keySpec) *time.Time { return &k.send.From }),
	moment("send-until", "when that ends", func(k *keySpec) *time.Time { return &k.send.Until }),
	moment("accept-from", "when it is first accepted", func(k *keySpec) *time.Time { return &k.accept.From }),
	moment("accept-until", "when that ends", func(k *keySpec) *time.Time { return &k.accept.Until }),
}

// DescribeKey lists a key's settings.
func DescribeKey() []Description { return keySettings.describe() }

func moment(name, help string, field func(*keySpec) *time.Time) setting[keySpec] {
	return custom(name, help, field, func(text string) (time.Time, error) {
		at, err := time.Parse(time.RFC3339Nano, strings.ToUpper(strings.Replace(text, " ", "T", 1)))
		if err != nil {
			return at, errors.New("use a date and time with its zone, such as 2030-01-31T12:00:00Z")
		}
		return at, nil
	}, func(at time.Time) string { return at.Format(time.RFC3339Nano) })
}

// isKeyName uses no regular expression, which every router of a large lab would compile and keep.
func isKeyName(name string) bool {
	return name != "" && len(name) <= 32 && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_-") == ""
}

func parseKeyName(text string) (string, error) {
	if !isKeyName(text) || isOff(text) || text == "default" {
		return "", errors.New("name a key with up to 32 letters, digits, '-' and '_'")
	}
	return text, nil
}

// setKey repeats nothing of what it is given in an error, since a slip may put the secret anywhere.
func (c *Config) setKey(key, name, value string) error {
	key, err := parseKeyName(strings.ToLower(strings.TrimSpace(key)))
	if err != nil {
		return err
	}
	values := maps.Clone(c.keys[key])
	if values == nil {
		values = map[string]string{}
	}
	if err := keySettings.set(values, name, value); errors.Unwrap(err) != nil {
		return fmt.Errorf("the %s of key %s: %w", name, key, errors.Unwrap(err))
	} else if err != nil {
		return fmt.Errorf("key %s has a setting that is not one of %s; a secret with a comma or a colon needs quotes",
			key, strings.Join(keySettings.names(), ", "))
	}
	if c.keys == nil {
		c.keys = map[string]map[string]string{}
	}
	c.keys[key] = values
	if len(values) == 0 {
		delete(c.keys, key)
	}
	return nil
}

func (c *Config) key(name string) keySpec {
	k := keySpec{ID: 1}
	if id, err := strconv.ParseUint(name, 10, 8); err == nil {
		k.ID = uint32(id)
	}
	keySettings.apply(&k, c.keys[name])
	return k
}

func (c *Config) checkKey(name string) (err error) {
	switch k := c.key(name); {
	case k.Algorithm == "":
		err = errors.New("it needs an algorithm, such as hmac-sha-256")
	case (k.secret == "") == (k.secretFile == ""):
		err = errors.New("it needs either a secret or a secret-file")
	case k.send.Ended(k.send.From), k.accept.Ended(k.accept.From):
		err = errors.New("its lifetime ends before it starts")
	case k.secret != "":
		_, err = k.decode(k.secret)
	}
	if err != nil {
		return fmt.Errorf("key %s: %w", name, err)
	}
	return nil
}

func (k keySpec) decode(text string) (secret []byte, err error) {
	secret = []byte(text)
	if digits, isHex := strings.CutPrefix(text, "hex:"); isHex {
		if secret, err = hex.DecodeString(digits); err != nil {
			return nil, errors.New("after hex: its secret must be pairs of hexadecimal digits")
		}
	}
	switch {
	case len(secret) == 0:
		return nil, errors.New("its secret is empty")
	case len(secret) > wire.ShortSecret && (k.Algorithm == wire.Plain || k.Algorithm == wire.MD5):
		return nil, fmt.Errorf("%s takes a secret of at most %d bytes", k.Algorithm, wire.ShortSecret)
	}
	return bytes.Clone(secret), nil
}

// LoadKeys returns the keys of a checked configuration by name, reading the secrets that are in files.
func (c *Config) LoadKeys() (map[string]Key, error) {
	keys := map[string]Key{}
	for _, name := range slices.Sorted(maps.Keys(c.keys)) {
		k := c.key(name)
		var err error
		if k.secretFile != "" {
			k.secret, err = textfile.Read(k.secretFile)
		}
		key := Key{
			Key: wire.Key{ID: uint8(k.ID), Algorithm: k.Algorithm, WholeSecret: k.wholeSecret}, Send: k.send,
			Accept: k.accept,
		}
		if err == nil && k.secretFile != "" && textfile.IsGarbled(k.secret) {
			err = fmt.Errorf("%s: %w", k.secretFile, textfile.ErrGarbled)
		}
		if err == nil {
			key.Secret, err = k.decode(strings.TrimSpace(k.secret))
		}
		if err != nil {
			return nil, fmt.Errorf("key %s: %w", name, err)
		}
		keys[name] = key
	}
	return keys, nil
}

// ResolveFiles makes the relative paths of secret files start from a folder.
func (c *Config) ResolveFiles(resolve func(path string) string) {
	for _, values := range c.keys {
		if path := values["secret-file"]; path != "" {
			values["secret-file"] = resolve(path)
		}
	}
}
