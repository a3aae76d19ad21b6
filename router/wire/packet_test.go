package wire_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/riplab/riplab/router/wire"
)

// captured returns the UDP payloads of a capture from other people's routers.
func captured(t testing.TB, name string) [][]byte {
	t.Helper()
	file, err := os.Open(filepath.Join("../../../shared/data/captures", name))
	if errors.Is(err, os.ErrNotExist) {
		t.Skip("other people's captures are not in ../shared/data/captures")
	} else if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader, err := pcapgo.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	var payloads [][]byte
	for frame := range gopacket.NewPacketSource(reader, reader.LinkType()).Packets() {
		payloads = append(payloads, frame.Layer(layers.LayerTypeUDP).(*layers.UDP).Payload)
	}
	return payloads
}

func fromHex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

func TestCapturesParseAndEncodeToTheSameBytes(t *testing.T) {
	for name, count := range map[string]int{"ripv1v2.pcap": 4, "ripv2_auth.pcap": 12} {
		payloads := captured(t, name)
		if len(payloads) != count {
			t.Fatalf("%s has %d packets, want %d", name, len(payloads), count)
		}
		for i, payload := range payloads {
			var p wire.Packet
			if err := p.Parse(payload); err != nil {
				t.Fatalf("%s #%d: %v", name, i, err)
			}
			if again := p.Append(nil); !bytes.Equal(again, payload) {
				t.Errorf("%s #%d:\n got %x\nwant %x", name, i, again, payload)
			}
			if authenticated := name == "ripv2_auth.pcap"; authenticated != (p.Auth != nil) {
				t.Errorf("%s #%d: authentication is %+v", name, i, p.Auth)
			}
			if p.AsksWholeTable() {
				continue
			}
			prefix, err := p.Entries[0].Prefix(netip.MustParsePrefix("10.0.0.0/24"))
			if err != nil || prefix.String() != "10.70.178.0/24" || p.Entries[0].Metric != 1 {
				t.Errorf("%s #%d: %v at %d, %v", name, i, prefix, p.Entries[0].Metric, err)
			}
		}
	}
}

const goodEntry = "0002 0000 0a000000 ff000000 00000000 00000001"

var faultyPackets = map[string]wire.Fault{
	"":                           wire.ErrTruncated,
	"0202 00":                    wire.ErrTruncated,
	"0202 0000" + goodEntry[:23]: wire.ErrTruncated,
	"0200 0000" + goodEntry:      wire.ErrVersionZero,
	"0502 0000" + goodEntry:      wire.ErrUnknownCommand,
	"0201 0000" + goodEntry:      wire.ErrReservedNotZero,
	"0201 0001":                  wire.ErrReservedNotZero,

	"0202 0000" + strings.Repeat(goodEntry, 26):               wire.ErrTooLong,
	"0202 0000 ffff 0003 ffff 0110 00000001 0000000000000000": wire.ErrBadAuthentication,
	"0202 0000 ffff 0003 0004 0110 00000001 0000000000000000": wire.ErrBadAuthentication,
}

func TestFaultyPacketsAreNamed(t *testing.T) {
	for text, want := range faultyPackets {
		if err := new(wire.Packet).Parse(fromHex(text)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", text, err, want)
		}
	}
}

func TestEntryPrefix(t *testing.T) {
	for _, c := range []struct{ address, mask, want string }{
		{"192.0.2.0", "255.255.255.0", "192.0.2.0/24"},
		{"0.0.0.0", "0.0.0.0", "0.0.0.0/0"},
		{"172.16.0.0", "0.0.0.0", "172.16.0.0/16"},
		{"10.7.7.0", "0.0.0.0", "10.7.7.0/24"},
		{"10.7.7.7", "0.0.0.0", "10.7.7.7/32"},
		{"172.16.5.0", "0.0.0.0", "172.16.5.0/32"},
		{"192.0.2.1", "255.255.255.0", "bad-mask"},
		{"192.0.0.0", "255.0.255.0", "bad-mask"},
		{"127.0.0.0", "255.0.0.0", "bad-destination"},
		{"0.1.0.0", "255.255.0.0", "bad-destination"},
		{"224.0.0.0", "240.0.0.0", "bad-destination"},
		{"255.255.255.255", "255.255.255.255", "bad-destination"},
	} {
		entry := wire.Entry{
			Family: 2, Address: netip.MustParseAddr(c.address).As4(), Mask: netip.MustParseAddr(c.mask).As4(),
		}
		prefix, err := entry.Prefix(netip.MustParsePrefix("10.1.1.0/24"))
		got := prefix.String()
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s %s: got %s, want %s", c.address, c.mask, got, c.want)
		}
	}
}

func FuzzPacket(f *testing.F) {
	f.Add(fromHex("0202 0000" + goodEntry))
	f.Add(fromHex("0202 0000 ffff 0003 002c 0110 00000001 0000000000000000" + goodEntry + "ffff0001" +
		strings.Repeat("ab", 16)))
	for text := range faultyPackets {
		f.Add(fromHex(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var p, again wire.Packet
		if err := p.Parse(data); err != nil {
			if !errors.As(err, new(wire.Fault)) {
				t.Fatalf("%v is not a named fault", err)
			}
			return
		}
		encoded := p.Append(nil)
		if err := again.Parse(encoded); err != nil || !bytes.Equal(again.Append(nil), encoded) {
			t.Fatalf("%x does not survive encoding: %v", data, err)
		}
		for _, entry := range p.Entries {
			if prefix, err := entry.Prefix(netip.MustParsePrefix("10.1.1.0/24")); err == nil &&
				(!wire.Routable(prefix) || prefix != prefix.Masked()) {
				t.Fatalf("accepted %s", prefix)
			}
		}
	})
}

func TestCapturedPlainAndMD5Verify(t *testing.T) {
	for i, payload := range captured(t, "ripv2_auth.pcap")[:4] {
		key := wire.Key{
			ID: 45, Algorithm: []wire.Algorithm{wire.Plain, wire.MD5}[i/2], Secret: []byte("abcdefghijklmnop"),
		}
		var p wire.Packet
		if err := p.Parse(payload); err != nil || !key.Verify(&p, payload) {
			t.Errorf("#%d does not verify: %v", i, err)
		}
		key.Secret[0]++
		if key.Verify(&p, payload) {
			t.Errorf("#%d verifies with another key", i)
		}
	}
}

func TestEveryBitIsSigned(t *testing.T) {
	for _, algorithm := range []wire.Algorithm{
		wire.MD5, wire.HMACSHA1, wire.HMACSHA256, wire.HMACSHA384, wire.HMACSHA512,
	} {
		key := wire.Key{ID: 1, Algorithm: algorithm, Secret: []byte("secret")}
		signed := key.Sign(wire.WholeTableRequest(), 7)
		for bit := -1; bit < 8*len(signed); bit++ {
			data := bytes.Clone(signed)
			if bit >= 0 {
				data[bit/8] ^= 1 << (bit % 8)
			}
			var p wire.Packet
			if verifies := p.Parse(data) == nil && key.Verify(&p, data); verifies != (bit < 0) {
				t.Errorf("%s with bit %d flipped: verifies is %t", algorithm, bit, verifies)
			}
		}
	}
}

func TestALongHMACSecretIsHashedFirst(t *testing.T) {
	long := bytes.Repeat([]byte("k"), 40)
	hashed := sha256.Sum256(long)
	sign := func(secret []byte, whole bool) []byte {
		return wire.Key{
			Algorithm: wire.HMACSHA256, Secret: secret, WholeSecret: whole,
		}.Sign(wire.WholeTableRequest(), 1)
	}
	if !bytes.Equal(sign(long, false), sign(hashed[:], false)) || bytes.Equal(sign(long, false), sign(long, true)) {
		t.Error("the secret is not prepared as RFC 4822 section 2.5 says")
	}
}
