// Package bfd is Bidirectional Forwarding Detection (RFC 5880) in asynchronous mode, as a pure state machine.
//
// Two neighbours send each other small packets, several times a second. One that hears none for the detection time
// knows that the path has failed, even if its own interface still has a carrier.
//
// Like a routing engine, a Session has no I/O, clock or goroutine. Its caller gives it packets and the time.
// Package liveness does that, and says what a failure means for routing. Sections are those of RFC 5880.
package bfd

import (
	"math/rand/v2"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// SlowInterval is the shortest time between the packets of a session that is not up: section 6.8.3.
const SlowInterval = time.Second

// Timers are what the operator has set.
type Timers struct {
	Interval   time.Duration
	Multiplier uint8
}

// intervals are a DesiredMinTxInterval and a RequiredMinRxInterval.
type intervals struct{ transmit, receive time.Duration }

// A Session is our end of one. It takes the active role, and uses no echo packets or authentication.
type Session struct {
	state         State
	diagnostic    Diagnostic
	discriminator uint32
	timers        Timers
	// announced are in our packets. inForce lag behind them until the neighbour has confirmed a poll.
	announced, inForce intervals
	polling            bool

	// remote is the neighbour's last packet. Its discriminator is 0 until one comes, and after a detection time.
	remote    Packet
	lastHeard time.Duration

	owesFinal, owesNews bool
	lastSent            time.Duration
	// jitter is the part of the interval by which the next packet is early.
	jitter float64
}

// NewSession returns a session that is down, and has a packet to send. The discriminator is unique, and not 0.
func NewSession(discriminator uint32, timers Timers) *Session {
	s := &Session{discriminator: discriminator, timers: timers}
	s.forgetRemote()
	s.enter(Down, NoDiagnostic)
	return s
}

func (s *Session) forgetRemote() { s.remote = Packet{State: Down, RequiredMinRx: time.Microsecond} }

// State is ours.
func (s *Session) State() State { return s.state }

// RemoteState is the neighbour's, or Down if it is not heard.
func (s *Session) RemoteState() State { return s.remote.State }

// Diagnostic says why the session last went down.
func (s *Session) Diagnostic() Diagnostic { return s.diagnostic }

// Discriminator is the number by which the neighbour's packets name the session.
func (s *Session) Discriminator() uint32 { return s.discriminator }

// IsHeard reports whether a packet has come within the detection time.
func (s *Session) IsHeard() bool { return s.remote.MyDiscriminator != 0 }

// TransmitInterval is the agreed time between our packets.
func (s *Session) TransmitInterval() time.Duration {
	return max(s.inForce.transmit, s.remote.RequiredMinRx)
}

// DetectionTime is how long the neighbour may be silent, by section 6.8.4. It is 0 if that is not heard.
func (s *Session) DetectionTime() time.Duration {
	return time.Duration(s.remote.DetectMult) * max(s.inForce.receive, s.remote.DesiredMinTx)
}

// SetTimers changes them without disturbing the session.
func (s *Session) SetTimers(timers Timers) {
	s.owesNews = s.owesNews || timers.Multiplier != s.timers.Multiplier
	s.timers = timers
	s.announceIntervals()
}

// Stop takes the session down on purpose, which the neighbour does not take for a failure: section 6.8.16.
func (s *Session) Stop() { s.enter(AdminDown, AdministrativelyDown) }

// Resume lets a session that was switched off come up again.
func (s *Session) Resume() { s.enter(Down, AdministrativelyDown) }

// RestartDetection gives the neighbour a whole detection time from now.
func (s *Session) RestartDetection(now time.Duration) { s.lastHeard = now }

func (s *Session) enter(state State, diagnostic Diagnostic) {
	s.state, s.diagnostic, s.owesNews = state, diagnostic, true
	s.announceIntervals()
}

// announceIntervals tells the peer of changed intervals, as section 6.8.3 says.
func (s *Session) announceIntervals() {
	wanted := intervals{transmit: s.timers.Interval, receive: s.timers.Interval}
	switch {
	case s.state != Up:
		wanted.transmit = max(wanted.transmit, SlowInterval)
		s.announced, s.inForce, s.polling = wanted, wanted, false
	case wanted != s.announced && !s.polling:
		// Until the neighbour has confirmed the change, we send at the quicker pace and listen at the slower.
		s.inForce.transmit = min(s.inForce.transmit, wanted.transmit)
		s.inForce.receive = max(s.inForce.receive, wanted.receive)
		s.announced, s.polling, s.owesNews = wanted, true, true
	}
}

// Receive takes a packet that Parse has accepted, by section 6.8.6.
func (s *Session) Receive(now time.Duration, p Packet) {
	s.remote, s.lastHeard = p, now
	if s.polling && p.Final {
		s.polling, s.inForce = false, s.announced
	}
	switch {
	case s.state == AdminDown:
		return
	case p.State == AdminDown && s.state != Down, p.State == Down && s.state == Up:
		s.enter(Down, NeighborSignaledDown)
	case p.State == Down && s.state == Down:
		s.enter(Init, s.diagnostic)
	case p.State == Init && s.state != Up, p.State == Up && s.state == Init:
		s.enter(Up, NoDiagnostic)
	case !p.Final:
		s.announceIntervals() // a change may have waited for the last poll to end
	}
	s.owesFinal = s.owesFinal || p.Poll
}

// ExpiresAt returns when the detection time ends, or routing.Never.
func (s *Session) ExpiresAt() time.Duration {
	if !s.IsHeard() {
		return routing.Never
	}
	return s.lastHeard + s.DetectionTime()
}

// Expire runs the detection timer.
func (s *Session) Expire(now time.Duration) {
	if now < s.ExpiresAt() {
		return
	}
	s.forgetRemote()
	if s.state == Init || s.state == Up {
		s.enter(Down, DetectionTimeExpired)
	}
}

// SendsAt returns when a packet is next due, by section 6.8.7, or routing.Never.
func (s *Session) SendsAt() time.Duration {
	onDemand := s.remote.Demand && s.state == Up && s.remote.State == Up
	switch {
	case s.owesFinal || s.owesNews:
		return 0
	case s.remote.RequiredMinRx == 0, onDemand && !s.polling:
		return routing.Never
	}
	return s.lastSent + time.Duration(float64(s.TransmitInterval())*(1-s.jitter))
}

// Transmit returns a packet if one is due. Another may be due at once.
func (s *Session) Transmit(now time.Duration, random *rand.Rand) (Packet, bool) {
	if now < s.SendsAt() {
		return Packet{}, false
	}
	p := Packet{
		Diagnostic: s.diagnostic, State: s.state, DetectMult: s.timers.Multiplier,
		MyDiscriminator: s.discriminator, YourDiscriminator: s.remote.MyDiscriminator,
		DesiredMinTx: s.announced.transmit, RequiredMinRx: s.announced.receive,
	}
	if s.owesFinal {
		p.Final, s.owesFinal = true, false
		return p, true
	}
	const mostJitter, leastJitterOfOne = 0.25, 0.1
	p.Poll, s.owesNews, s.lastSent = s.polling, false, now
	s.jitter = mostJitter * random.Float64()
	if s.timers.Multiplier == 1 {
		s.jitter = max(s.jitter, leastJitterOfOne) // or the packet would come just after the detection time
	}
	return p, true
}
