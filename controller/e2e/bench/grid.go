//go:build linux

package main

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// startGrid returns when the kernels of a 5 by 5 grid are right, with the time at which its daemons were started.
func startGrid(subject string, settings map[string]string) (*witness, time.Time, error) {
	s, _ := model.FromShape("grid", "25", 0) // a constant
	r, err := build(s, subject, settings)
	if err != nil {
		return nil, time.Time{}, err
	}
	w, err := r.witness()
	began, ended := time.Now(), time.Time{}
	if err = errors.Join(err, r.start()); err == nil {
		ended, err = w.await(nil)
	}
	if err != nil {
		return nil, began, err
	}
	report("start, s", ended.Sub(began).Seconds())
	return w, began, nil
}

func grid(subject string) error {
	w, began, err := startGrid(subject, nil)
	if err != nil {
		return err
	}
	w.atRest(began)

	port, _ := w.plan.FindLink([]string{"R13", "R14"}) // from the middle
	f, err := w.fail(port.Link)
	if err != nil {
		return err
	}
	report("failover, s", f.seconds)
	report("failover, messages", f.messages)
	report("failover, kB", f.bytes/1000)
	report("failover, routers looped to", f.routersLooped)
	report("failover, subnets looped to", f.subnetsLooped)
	return nil
}

// A failover is what the failure of one link took.
type failover struct{ seconds, messages, bytes, routersLooped, subnetsLooped float64 }

func (w *witness) fail(link *topology.Link) (f failover, err error) {
	packets, bytes := w.traffic()
	w.expectFailure(link)
	began := time.Now()
	if err := w.SetLink(context.Background(), link, false); err != nil {
		return f, err
	}
	ended, err := w.await(link)
	packetsAfter, bytesAfter := w.traffic()
	f = failover{seconds: ended.Sub(began).Seconds(), messages: packetsAfter - packets, bytes: bytesAfter - bytes}
	f.routersLooped, f.subnetsLooped = w.loops()
	return f, err
}

// everyLink fails each link of the grid in turn, and mends it before the next.
func everyLink(subject string) error {
	w, _, err := startGrid(subject, nil)
	if err != nil {
		return err
	}
	var seconds, messages []float64
	var routersLooped, subnetsLooped float64
	for _, link := range w.plan.Links {
		const rest = 1200 * time.Millisecond // after it riplab has forgotten the last failure
		<-time.After(rest)
		f, err := w.fail(link)
		if err == nil {
			err = w.SetLink(context.Background(), link, true)
		}
		if err == nil {
			_, err = w.await(nil)
		}
		if err != nil {
			return err
		}
		seconds, messages = append(seconds, f.seconds), append(messages, f.messages)
		routersLooped, subnetsLooped = routersLooped+f.routersLooped, subnetsLooped+f.subnetsLooped
	}
	report("median failover, s", median(seconds))
	report("slowest failover, s", slices.Max(seconds))
	report("median messages", median(messages))
	report("most messages", slices.Max(messages))
	report("routers looped to, in all", routersLooped)
	report("subnets looped to, in all", subnetsLooped)
	return nil
}

// atRest measures one whole period of updates. It begins halfway through one, so that jitter moves none in or out.
func (r *rig) atRest(started time.Time) {
	const period = 30 * time.Second
	begin := started.Add(period / 2)
	for time.Now().After(begin) {
		begin = begin.Add(period)
	}
	<-time.After(time.Until(begin))
	cpu, routers := r.cpuSeconds(), float64(len(r.Machines))
	packets, bytes := r.traffic()
	<-time.After(period)
	packetsAfter, bytesAfter := r.traffic()
	report("idle CPU a router, %", 100*(r.cpuSeconds()-cpu)/period.Seconds()/routers)
	report("idle, messages in 30 s", packetsAfter-packets)
	report("idle, kB in 30 s", (bytesAfter-bytes)/1000)
	report("PSS a router, MB", r.megabytes()/routers)
	report("of which its own, MB", r.ownMegabytes()/routers)
}
