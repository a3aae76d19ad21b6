package wire

import (
	"bytes"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"hash"
)

// An Algorithm is a way of authenticating packets.
type Algorithm string

// The algorithms of RFC 2453, RFC 2082 and RFC 4822.
const (
	Plain      Algorithm = "plain"
	MD5        Algorithm = "md5"
	HMACSHA1   Algorithm = "hmac-sha-1"
	HMACSHA256 Algorithm = "hmac-sha-256"
	HMACSHA384 Algorithm = "hmac-sha-384"
	HMACSHA512 Algorithm = "hmac-sha-512"
)

// ShortSecret is the most that Plain and MD5 take, in bytes.
const ShortSecret = 16

var hashes = map[Algorithm]func() hash.Hash{
	MD5: md5.New, HMACSHA1: sha1.New, HMACSHA256: sha256.New, HMACSHA384: sha512.New384, HMACSHA512: sha512.New,
}

// A Key signs and verifies packets.
type Key struct {
	ID        uint8
	Algorithm Algorithm
	Secret    []byte
	// WholeSecret uses an HMAC secret that is longer than the digest as it is, like BIRD. RFC 4822 hashes it first.
	WholeSecret bool
}

// String keeps the secret out of whatever prints a key.
func (k Key) String() string { return string(k.Algorithm) + " key" }

func (k Key) padded() []byte {
	padded := make([]byte, ShortSecret)
	copy(padded, k.Secret)
	return padded
}

func (k Key) digestSize() int { return hashes[k.Algorithm]().Size() }

// digest is of a packet up to and including its trailer's mark.
func (k Key) digest(packet []byte) []byte {
	h, secret := hashes[k.Algorithm](), k.Secret
	if k.Algorithm == MD5 {
		h.Write(packet)
		h.Write(k.padded())
		return h.Sum(nil)
	}
	if len(secret) > h.Size() && !k.WholeSecret {
		h.Write(secret)
		secret = h.Sum(nil)
	}
	const apad = "\x87\x8f\xe1\xf3" // RFC 4822 section 2.5
	mac := hmac.New(hashes[k.Algorithm], secret)
	mac.Write(packet)
	mac.Write(bytes.Repeat([]byte(apad), h.Size()/len(apad)))
	return mac.Sum(nil)
}

// Seal returns what proves that the holder of the key sent some bytes: their digest, or the padded password.
func (k Key) Seal(data []byte) []byte {
	if k.Algorithm == Plain {
		return k.padded()
	}
	return k.digest(data)
}

// Room returns how many routes keep a packet signed with the key within 512 bytes, which is all that FRR reads.
func (k Key) Room() int {
	const largest = 512
	if k.Algorithm == Plain {
		return MaxEntries - 1
	}
	return (largest - headerSize - entrySize - len(trailerMark) - k.digestSize()) / entrySize
}

// Sign returns a packet's bytes, authenticated.
func (k Key) Sign(p Packet, sequence uint32) []byte {
	if k.Algorithm == Plain {
		p.Auth = &Auth{Type: AuthPassword, Data: k.Secret}
		return p.Append(nil)
	}
	p.Auth = &Auth{Type: AuthDigest, KeyID: k.ID, Length: uint8(k.digestSize()), Sequence: sequence}
	data := p.Append(nil)
	return append(data, k.digest(data)...)
}

// Fits reports whether a packet's authentication claims to be by this key.
func (k Key) Fits(auth *Auth) bool {
	if k.Algorithm == Plain {
		return auth.Type == AuthPassword
	}
	return auth.Type == AuthDigest && auth.KeyID == k.ID
}

// Verify checks, in constant time, the packet that was parsed from data.
func (k Key) Verify(p *Packet, data []byte) bool {
	if p.Auth == nil || !k.Fits(p.Auth) {
		return false
	}
	if k.Algorithm == Plain {
		return subtle.ConstantTimeCompare(p.Auth.Data, k.padded()) == 1
	}
	// For MD5, FRR and BIRD count the trailer's mark in the length.
	if stated := int(p.Auth.Length); stated != k.digestSize() &&
		(k.Algorithm != MD5 || stated != md5.Size+len(trailerMark)) {
		return false
	}
	return hmac.Equal(p.Auth.Data, k.digest(data[:len(data)-len(p.Auth.Data)]))
}
