package bfd_test

import (
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/routing"
)

const ms = time.Millisecond

// sample is written out from RFC 5880 section 4.1: up, poll, 3 × 300 ms.
var sample, _ = hex.DecodeString("20e00318" + "00000001" + "00000002" + "000493e0" + "000186a0" + "00000000")

func TestAPacketIsReadAndWrittenAsTheRFCDrawsIt(t *testing.T) {
	want := bfd.Packet{
		State: bfd.Up, Poll: true, DetectMult: 3, MyDiscriminator: 1, YourDiscriminator: 2,
		DesiredMinTx: 300 * ms, RequiredMinRx: 100 * ms,
	}
	if got, err := bfd.Parse(sample); err != nil || got != want || !slices.Equal(want.Bytes(), sample) {
		t.Errorf("%+v, %v, %x", got, err, want.Bytes())
	}
}

func TestEachFaultOfAPacketDiscardsIt(t *testing.T) {
	for what, spoil := range map[string]func(p []byte) []byte{
		"version 0":            func(p []byte) []byte { p[0] = 0; return p },
		"cut short":            func(p []byte) []byte { return p[:23] },
		"a length too small":   func(p []byte) []byte { p[3] = 23; return p },
		"a length too great":   func(p []byte) []byte { p[3] = 25; return p },
		"no multiplier":        func(p []byte) []byte { p[2] = 0; return p },
		"multipoint":           func(p []byte) []byte { p[1] |= 1; return p },
		"authenticated":        func(p []byte) []byte { p[1] |= 4; p[3] = 26; return append(p, 1, 2) },
		"no discriminator":     func(p []byte) []byte { p[7] = 0; return p },
		"up, and none of ours": func(p []byte) []byte { p[11] = 0; return p },
	} {
		if _, err := bfd.Parse(spoil(slices.Clone(sample))); err == nil {
			t.Errorf("a packet is accepted: %s", what)
		}
	}
}

// A pair is two sessions on a link with no delay, in virtual time.
type pair struct {
	now    time.Duration
	ends   [2]*bfd.Session
	random *rand.Rand
	// mute ends send into the void.
	mute [2]bool
	sent [2][]sent
}

type sent struct {
	bfd.Packet
	at time.Duration
}

func newPair(a, b bfd.Timers) *pair {
	return &pair{ends: [2]*bfd.Session{bfd.NewSession(1, a), bfd.NewSession(2, b)}, random: rand.New(rand.NewPCG(1, 2))}
}

func (p *pair) play(span time.Duration) {
	end := p.now + span
	for {
		next := routing.Never
		for _, s := range p.ends {
			next = min(next, s.SendsAt(), s.ExpiresAt())
		}
		if next > end {
			p.now = end
			return
		}
		p.now = max(p.now, next)
		for i, s := range p.ends {
			s.Expire(p.now)
			if packet, isDue := s.Transmit(p.now, p.random); isDue {
				p.sent[i] = append(p.sent[i], sent{packet, p.now})
				if !p.mute[i] {
					p.ends[1-i].Receive(p.now, packet)
				}
			}
		}
	}
}

func (p *pair) expect(t *testing.T, a, b bfd.State) {
	t.Helper()
	if p.ends[0].State() != a || p.ends[1].State() != b {
		t.Fatalf("at %s the states are %s and %s, want %s and %s", p.now, p.ends[0].State(), p.ends[1].State(), a, b)
	}
}

// gaps returns the least and the most time between the packets that an end sends in a span.
func (p *pair) gaps(end int, span time.Duration) (least, most time.Duration) {
	p.sent[end] = nil
	p.play(span)
	var gaps []time.Duration
	for i := 1; i < len(p.sent[end]); i++ {
		gaps = append(gaps, p.sent[end][i].at-p.sent[end][i-1].at)
	}
	return slices.Min(gaps), slices.Max(gaps)
}

func TestTheSlowerEndSetsThePaceAndEachMultiplierTheOthersDetectionTime(t *testing.T) {
	p := newPair(bfd.Timers{Interval: 100 * ms, Multiplier: 3}, bfd.Timers{Interval: 200 * ms, Multiplier: 5})
	p.play(0)
	p.expect(t, bfd.Up, bfd.Up)
	if a, b := p.ends[0].DetectionTime(), p.ends[1].DetectionTime(); a != 1000*ms || b != 600*ms {
		t.Errorf("the detection times are %s and %s", a, b)
	}
	if least, most := p.gaps(0, time.Minute); least < 150*ms || least > 155*ms || most < 195*ms || most > 200*ms {
		t.Errorf("packets are %s to %s apart", least, most)
	}
}

func TestAMultiplierOfOneSendsEarly(t *testing.T) {
	timers := bfd.Timers{Interval: 100 * ms, Multiplier: 1}
	p := newPair(timers, timers)
	p.play(0)
	if least, most := p.gaps(0, time.Minute); least < 75*ms || most > 90*ms {
		t.Errorf("packets are %s to %s apart", least, most)
	}
	p.expect(t, bfd.Up, bfd.Up)
}

func TestSilenceOneWayTakesBothEndsDownAtTheDetectionTime(t *testing.T) {
	timers := bfd.Timers{Interval: 100 * ms, Multiplier: 3}
	p := newPair(timers, timers)
	p.play(time.Second)
	p.mute[1] = true
	p.play(p.sent[1][len(p.sent[1])-1].at + 300*ms - p.now - 1)
	p.expect(t, bfd.Up, bfd.Up)
	p.play(1)
	p.expect(t, bfd.Down, bfd.Down)
	if p.ends[0].Diagnostic() != bfd.DetectionTimeExpired || p.ends[1].Diagnostic() != bfd.NeighborSignaledDown {
		t.Error(p.ends[0].Diagnostic(), p.ends[1].Diagnostic())
	}
	if least, _ := p.gaps(0, time.Minute); least < 750*ms {
		t.Errorf("a session that is down sends after %s", least)
	}
	if last := p.sent[0][len(p.sent[0])-1]; last.YourDiscriminator != 0 || last.DesiredMinTx != time.Second {
		t.Errorf("%+v", last)
	}
	p.expect(t, bfd.Down, bfd.Init)
	p.mute[1] = false
	p.play(time.Second)
	p.expect(t, bfd.Up, bfd.Up)
}

func TestNewTimersWaitForTheFinalAndDisturbNothing(t *testing.T) {
	timers := bfd.Timers{Interval: 100 * ms, Multiplier: 3}
	p := newPair(timers, timers)
	p.play(time.Second)
	p.mute[1] = true
	p.ends[0].SetTimers(bfd.Timers{Interval: 2 * time.Second, Multiplier: 3})
	p.play(150 * ms)
	if last := p.sent[0][len(p.sent[0])-1]; !last.Poll || p.ends[0].TransmitInterval() != 100*ms {
		t.Errorf("before the final it sends %+v every %s", last, p.ends[0].TransmitInterval())
	}
	p.mute[1] = false
	for _, interval := range []time.Duration{2 * time.Second, 10 * ms, 5 * time.Second, 50 * ms} {
		p.ends[0].SetTimers(bfd.Timers{Interval: interval, Multiplier: 3})
		p.play(20 * time.Second)
		if got := p.ends[0].TransmitInterval(); got != max(interval, 100*ms) {
			t.Errorf("set to %s, it sends every %s", interval, got)
		}
	}
	for _, s := range slices.Concat(p.sent[0], p.sent[1]) {
		if s.at > 0 && s.State != bfd.Up || s.Poll && s.Final {
			t.Fatalf("%+v", s)
		}
	}
}

func TestAStoppedSessionSaysSoAndTakesNoPart(t *testing.T) {
	timers := bfd.Timers{Interval: 100 * ms, Multiplier: 3}
	p := newPair(timers, timers)
	p.play(time.Second)
	p.ends[0].Stop()
	p.play(0)
	p.expect(t, bfd.AdminDown, bfd.Down)
	p.play(time.Minute)
	p.expect(t, bfd.AdminDown, bfd.Down)
	if p.ends[1].RemoteState() != bfd.AdminDown {
		t.Error(p.ends[1].RemoteState())
	}
	p.ends[0].Resume()
	p.play(0)
	p.expect(t, bfd.Up, bfd.Up)
}

func TestANeighbourThatWantsNoPacketsGetsOnlyFinals(t *testing.T) {
	for _, quiet := range []bfd.Packet{{Demand: true, RequiredMinRx: 100 * ms}, {RequiredMinRx: 0}} {
		timers := bfd.Timers{Interval: 100 * ms, Multiplier: 3}
		p := newPair(timers, timers)
		p.play(time.Second)
		s := p.ends[0]
		quiet.State, quiet.DetectMult, quiet.MyDiscriminator, quiet.YourDiscriminator = bfd.Up, 3, 2, 1
		quiet.Poll = true
		s.Receive(p.now, quiet)
		if packet, _ := s.Transmit(p.now, p.random); !packet.Final || s.SendsAt() != routing.Never {
			t.Errorf("after %+v it sends %+v, and again at %s", quiet, packet, s.SendsAt())
		}
	}
}

func FuzzParseBFD(f *testing.F) {
	f.Add(sample)
	f.Add(slices.Concat([]byte{0x20, 0x40}, sample[2:], []byte{0x20, 0x80}, sample[2:], sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, random := bfd.NewSession(2, bfd.Timers{Interval: 100 * ms, Multiplier: 3}), rand.New(rand.NewPCG(1, 2))
		_, _ = bfd.Parse(data)
		now := time.Duration(0)
		for bytes := range slices.Chunk(data, len(sample)) {
			p, err := bfd.Parse(bytes)
			if err != nil {
				continue
			}
			if again, err := bfd.Parse(p.Bytes()); err != nil || again != p {
				t.Fatalf("%+v came back as %+v, %v", p, again, err)
			}
			s.Receive(now, p)
			for count := 0; s.SendsAt() <= now; count++ {
				out, _ := s.Transmit(now, random)
				if _, err := bfd.Parse(out.Bytes()); err != nil || count > 2 {
					t.Fatalf("packet %d after %+v is %+v: %v", count, p, out, err)
				}
			}
			if s.ExpiresAt() <= now {
				t.Fatalf("after %+v the detection time is %s", p, s.DetectionTime())
			}
			now += time.Duration(p.Diagnostic) * 20 * ms
			s.Expire(now)
		}
	})
}
