package ripng_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"net/netip"
	"slices"
	"testing"

	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// sample is written out from RFC 2080 section 2.1: a route, a next hop, and a route by that.
var sample, _ = hex.DecodeString("02010000" +
	"20010db8000100000000000000000000" + "00074002" +
	"fe800000000000000000000000000009" + "000000ff" +
	"20010db8000000000000000000000005" + "00008010")

func TestAPacketIsReadAndWrittenAsTheRFCDrawsIt(t *testing.T) {
	want := ripng.Packet{Command: wire.Response, Entries: []ripng.Entry{
		ripng.Route(netip.MustParsePrefix("2001:db8:1::/64"), 2, 7),
		ripng.NextHop(netip.MustParseAddr("fe80::9")),
		ripng.Route(netip.MustParsePrefix("2001:db8::5/128"), 16, 0),
	}}
	var got ripng.Packet
	if err := got.Parse(sample); err != nil || !slices.Equal(got.Entries, want.Entries) {
		t.Fatal(got, err)
	}
	if !bytes.Equal(want.Bytes(), sample) {
		t.Errorf("%x", want.Bytes())
	}
	var hops []string
	for _, hop := range got.Routes() {
		hops = append(hops, hop.String())
	}
	if !slices.Equal(hops, []string{"invalid IP", "fe80::9"}) {
		t.Error(hops)
	}
}

func TestRoomFollowsTheMTU(t *testing.T) {
	for mtu, want := range map[int]int{1280: 61, 1491: 71, 1492: 72, 1500: 72, 9000: 447} {
		if got := ripng.Room(mtu); got != want {
			t.Errorf("an MTU of %d holds %d entries, want %d", mtu, got, want)
		}
	}
}

func TestOnlyUnicastPrefixesAreDestinations(t *testing.T) {
	for _, c := range []struct {
		address string
		length  uint8
		want    string
		fault   error
	}{
		{"2001:db8::", 32, "2001:db8::/32", nil},
		{"2001:db8::1", 64, "2001:db8::/64", nil},
		{"ff02::9", 0, "::/0", nil},
		{"::", 1, "::/1", nil},
		{"8000::", 1, "8000::/1", nil},
		{"fc00::", 7, "fc00::/7", nil},
		{"2001:db8::", 129, "", wire.ErrMask},
		{"fe80::", 10, "", wire.ErrDestination},
		{"febf::1", 128, "", wire.ErrDestination},
		{"ff00::", 8, "", wire.ErrDestination},
		{"::1", 128, "", wire.ErrDestination},
		{"::", 128, "", wire.ErrDestination},
		{"::ffff:10.0.0.0", 104, "", wire.ErrDestination},
	} {
		prefix, err := ripng.Entry{Address: netip.MustParseAddr(c.address).As16(), Length: c.length}.Prefix()
		if !errors.Is(err, c.fault) || err == nil && prefix.String() != c.want {
			t.Errorf("%s/%d is %s, %v", c.address, c.length, prefix, err)
		}
	}
}

func FuzzParseRIPng(f *testing.F) {
	request := ripng.WholeTableRequest()
	f.Add(sample)
	f.Add(request.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		var p ripng.Packet
		if p.Parse(data) != nil {
			return
		}
		// The two bytes that must be zero are not kept.
		if again := p.Bytes(); !bytes.Equal(again[:2], data[:2]) || !bytes.Equal(again[4:], data[4:]) {
			t.Fatalf("%x came back as %x", data, again)
		}
		for entry, hop := range p.Routes() {
			if hop.IsValid() && hop.As16()[0] != 0xfe {
				t.Fatalf("%s is a next hop", hop)
			}
			prefix, err := entry.Prefix()
			isLinkScoped := prefix.Bits() >= 10 && (prefix.Addr().IsLinkLocalUnicast() || prefix.Addr().IsMulticast())
			if err == nil && (!prefix.Addr().Is6() || prefix != prefix.Masked() || isLinkScoped) {
				t.Fatalf("%s is a destination", prefix)
			}
		}
	})
}
