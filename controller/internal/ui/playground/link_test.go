package playground

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/base64"
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func pack(text string) string {
	var packed bytes.Buffer
	packer := zlib.NewWriter(&packed)
	_, _ = packer.Write([]byte(text))
	packer.Close()
	return "v1." + base64.RawURLEncoding.EncodeToString(packed.Bytes())
}

// versionOne has every field of its format. People have stored such links, so it is never edited.
const versionOne = "v1.eJwljbEOgyAURX_l5c2YqgVpGUzUpUu_QB2MviZEAgbo0Bj_vdhOd7j3nrNjiM5_UO0YZq-3iAqjjobgqS0N1mi" +
	"7BmighQ6arIU2O7NT8iIGW8ODjHGDRYabmWYKJ6dB1WdlzsR4MJxekTyqkiUPbanv0bu3XdIj6nmFKuCYOqIliYsb5" +
	"5XkPJdXmd-FKKpC4PG__hjRpVWHxxfVnzSz"

func TestPromisedLink(t *testing.T) {
	s := newService(t)
	want := Link{Step: 2, To: "C", Story: Story{
		Script: "title Mine\nlinks A B C A-B B-C A-C:7/5\n> Hello\n", Places: map[string][2]float64{"A": {-20, 5}},
		After: 2, Steps: []string{"round", "tick 6s"}, Seed: new(uint64(1<<64 - 1)),
	}}
	// Mail and course pages break a link, and add marks to it.
	for _, fragment := range []string{versionOne, versionOne + ").", versionOne[:40] + "%0A%20" + versionOne[40:]} {
		link := must[Link](t, s, "follow", map[string]string{"fragment": fragment})
		if diff := cmp.Diff(want, link); diff != "" {
			t.Fatal(diff)
		}
	}
	if text := must[file](t, s, "script", want.Story).Text; !strings.Contains(text, "expect table A B=1/B C=2/B\n") {
		t.Error(text)
	}
}

func TestADamagedLinkIsNeverReadAsAnother(t *testing.T) {
	s := newService(t)
	follow := func(fragment string) (*Link, error) {
		return s.follow(t.Context(), struct{ Fragment string }{fragment})
	}
	whole, _ := follow(versionOne)
	for at := range len(versionOne) {
		before, after := versionOne[:at], versionOne[at+1:]
		for _, damaged := range []string{before, before + after, before + "A" + after, before + "~" + after} {
			if link, err := follow(damaged); err == nil && !cmp.Equal(whole, link) {
				t.Errorf("%s reads as %+v", damaged, link)
			}
		}
	}
	for fragment, words := range map[string]string{
		versionOne[:len(versionOne)-3]:                "damaged",
		"section-2":                                   "damaged",
		pack(`{"story": {"script": "x", "more": 1}}`): "damaged",
		pack(`{"step": -1}`):                          "damaged",
		"v2.AAAA":                                     "has version 2",
		"v1." + strings.Repeat("A", longestLink):      "too long",
		pack(strings.Repeat(" ", 20<<20)):             "too large",
	} {
		refuses(t, s, "follow", map[string]string{"fragment": fragment}, words)
	}
	noise := make([]byte, longestLink)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	refuses(t, s, "link", Link{Story: Story{Script: hex.EncodeToString(noise)}}, "download the steps")
}

func FuzzLink(f *testing.F) {
	f.Add(`{"story": {"script": "links A-B:2/3 B-C", "after": 1, "steps": ["round", "tick 1s"]}, "to": "B"}`)
	f.Fuzz(func(t *testing.T, text string) {
		s := newService(t)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		link, err := s.follow(ctx, struct{ Fragment string }{pack(text)})
		if err != nil {
			return
		}
		added, err := s.try(ctx, viewRequest{Story: link.Story, To: link.To})
		if err == nil && len(added.Steps) != len(link.Story.Steps) {
			t.Errorf("%d lines have given %d steps", len(link.Story.Steps), len(added.Steps))
		}
	})
}
