//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"sync"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

var quickBFD = map[string]string{"bfd": "on", "bfd-interval": "100ms", "bfd-multiplier": "3"}

// A bfdWatch follows a link's session by its packets, so that no daemon is asked about itself.
type bfdWatch struct {
	mu sync.Mutex
	// steady has, for each direction, whether the last packet said Up at the interval of quickBFD.
	steady map[bool]bool
	// drops counts the times that an end has left that state.
	drops int
}

// watchBFD returns when the session is up at both ends.
func (r *rig) watchBFD(port *topology.Port) (*bfdWatch, error) {
	const udp, control, bfdPort, up = 34, 42, 3784, 3 // two offsets in a frame, and two values of RFC 5880 and 5881
	w := &bfdWatch{steady: map[bool]bool{}}
	if _, err := r.Capture(port, func(frame []byte, outgoing bool) {
		if len(frame) < control+24 || binary.BigEndian.Uint16(frame[udp+2:]) != bfdPort {
			return
		}
		steady := frame[control+1]>>6 == up && binary.BigEndian.Uint32(frame[control+12:]) == 100_000
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.steady[outgoing] && !steady {
			w.drops++
		}
		w.steady[outgoing] = steady
	}); err != nil {
		return nil, err
	}
	return w, await(func() bool { isUp, _ := w.state(); return isUp })
}

func (w *bfdWatch) state() (isUp bool, drops int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.steady[true] && w.steady[false], w.drops
}

func (r *rig) cut(port *topology.Port) error {
	cut := runtime.Impairment{Cut: true}
	return errors.Join(r.Lane(port).Impair(cut), r.Lane(port.Peer()).Impair(cut))
}

// silentCut cuts a link in the middle of the grid. Both its ends keep their carrier.
func silentCut(subject string) error {
	w, _, err := startGrid(subject, quickBFD)
	if err != nil {
		return err
	}
	port, _ := w.plan.FindLink([]string{"R13", "R14"})
	if _, err := w.watchBFD(port); err != nil {
		return err
	}
	cpu := w.cpuSeconds()
	<-time.After(idle)
	report("idle CPU a router, %", 100*(w.cpuSeconds()-cpu)/idle.Seconds()/float64(len(w.Machines)))
	w.silent = true
	began := time.Now()
	if err := w.cut(port); err != nil {
		return err
	}
	ended, err := w.await(port.Link)
	report("repair, s", ended.Sub(began).Seconds())
	return err
}

// tableWithBFD feeds D a table, which it passes on to P over a link with a session.
func tableWithBFD(subject string) error {
	s, _ := model.FromLinks("D-N D-P") // a constant
	s.Nodes[1].Role = topology.Host
	r, err := build(s, subject, quickBFD)
	if err != nil {
		return err
	}
	if err := r.start(); err != nil {
		return err
	}
	port := r.Machines[2].Ports[0]
	w, err := r.watchBFD(port)
	if err != nil {
		return err
	}
	f, err := newFeeder(r.Machines[1], r.Machines[0])
	if err != nil {
		return err
	}
	took, err := f.feed(100_000)
	if err != nil {
		return err
	}
	<-time.After(idle)
	_, drops := w.state()
	report("into the kernel, s", took.Seconds())
	report("false drops", float64(drops))
	// A real cut shows that a drop would have been seen.
	return errors.Join(r.cut(port), await(func() bool { _, now := w.state(); return now > drops }))
}
