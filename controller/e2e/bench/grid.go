//go:build linux

package main

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/sketch"
	"github.com/riplab/riplab/controller/internal/topology"
)

// A witness hears every change to every kernel's table.
type witness struct {
	*rig
	owners map[string]*topology.Node // by address

	mu         sync.Mutex
	lastChange time.Time
	nextHops   map[string]map[*topology.Node]*topology.Node // by prefix
	looped     map[string]bool
	// silent is set if the link that is down has kept its carrier, so that both ends still advertise its prefix.
	silent bool
}

func (r *rig) witness() (*witness, error) {
	w := &witness{
		rig: r, owners: map[string]*topology.Node{}, nextHops: map[string]map[*topology.Node]*topology.Node{},
		looped: map[string]bool{},
	}
	for _, link := range r.plan.Links {
		for _, end := range link.Ends {
			w.owners[end.Address.Addr().String()] = end.Node
		}
	}
	for _, m := range r.Machines {
		updates := make(chan netlink.RouteUpdate, 4096)
		if err := m.Net.Do(func() error {
			return netlink.RouteSubscribeWithOptions(updates, nil,
				netlink.RouteSubscribeOptions{ReceiveBufferSize: 4 << 20})
		}); err != nil {
			return nil, err
		}
		go func() {
			for update := range updates {
				w.note(m.Node, update)
			}
		}()
	}
	return w, nil
}

func (w *witness) note(n *topology.Node, update netlink.RouteUpdate) {
	w.mu.Lock()
	defer w.mu.Unlock()
	prefix, next := update.Dst.String(), w.owners[update.Gw.String()]
	w.lastChange = time.Now()
	if w.nextHops[prefix] == nil {
		w.nextHops[prefix] = map[*topology.Node]*topology.Node{}
	}
	hops := w.nextHops[prefix]
	if update.Type == unix.RTM_NEWROUTE {
		hops[n] = next
	} else if hops[n] == next {
		delete(hops, n)
	}
	for at, steps := hops[n], 0; at != nil && steps < len(hops); at, steps = hops[at], steps+1 {
		if ones, _ := update.Dst.Mask.Size(); at == n && ones == 32 {
			w.looped[prefix] = true
		}
	}
}

// await returns when the kernels became right. It reads them only in a lull, so as not to slow the daemons down.
func (w *witness) await(down *topology.Link) (time.Time, error) {
	const lull = 50 * time.Millisecond
	var checked time.Time
	ticks := time.Tick(lull / 5)
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); <-ticks {
		w.mu.Lock()
		last := w.lastChange
		w.mu.Unlock()
		if last != checked && time.Since(last) > lull {
			checked = last
			if w.right(down) {
				return last, nil
			}
		}
	}
	return time.Time{}, errors.New("the kernels never became right")
}

// right reports whether every kernel has a shortest route to each router and each working link, and no other.
func (w *witness) right(down *topology.Link) bool {
	distances := map[string][]int{}
	for _, n := range w.plan.Nodes {
		distances[n.Prefix().String()] = w.hopsTo(down, n)
	}
	for _, link := range w.plan.Links {
		if link != down || w.silent {
			distances[link.Ends[0].Address.Masked().String()] = w.hopsTo(down, link.Ends[0].Node, link.Ends[1].Node)
		}
	}
	for _, m := range w.Machines {
		routes, _ := m.Net.Netlink.RouteList(nil, netlink.FAMILY_V4)
		routes = slices.DeleteFunc(routes, func(r netlink.Route) bool {
			return r.Gw == nil || r.Gw.Equal(net.IPv4zero)
		})
		wanted := 0
		for _, hops := range distances {
			wanted += min(hops[m.Index], 1)
		}
		if len(routes) != wanted || slices.ContainsFunc(routes, func(r netlink.Route) bool {
			hops := distances[r.Dst.String()]
			return hops == nil || hops[w.owners[r.Gw.String()].Index] != hops[m.Index]-1
		}) {
			return false
		}
	}
	return true
}

func (w *witness) hopsTo(down *topology.Link, origins ...*topology.Node) []int {
	hops := slices.Repeat([]int{-1}, len(w.plan.Nodes))
	for _, n := range origins {
		hops[n.Index] = 0
	}
	for queue := origins; len(queue) > 0; queue = queue[1:] {
		for _, port := range queue[0].Ports {
			if far := port.Peer().Node; port.Link != down && hops[far.Index] < 0 {
				hops[far.Index], queue = hops[queue[0].Index]+1, append(queue, far)
			}
		}
	}
	return hops
}

// startGrid returns when the kernels of a 5 by 5 grid are right, with the time at which its daemons were started.
func startGrid(subject string, settings map[string]string) (*witness, time.Time, error) {
	s, _ := sketch.FromShape("grid", "25", 0) // a constant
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
		r.close()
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
	r := w.rig
	defer r.close()
	r.atRest(began)

	port, _ := r.plan.FindLink([]string{"R13", "R14"}) // from the middle
	packets, bytes := r.traffic()
	w.mu.Lock()
	clear(w.looped)
	began, w.lastChange = time.Now(), time.Now()
	w.mu.Unlock()
	if err := r.SetLink(context.Background(), port.Link, false); err != nil {
		return err
	}
	ended, err := w.await(port.Link)
	if err != nil {
		return err
	}
	packetsAfter, bytesAfter := r.traffic()
	report("failover, s", ended.Sub(began).Seconds())
	report("failover, messages", packetsAfter-packets)
	report("failover, kB", (bytesAfter-bytes)/1000)
	w.mu.Lock()
	defer w.mu.Unlock()
	report("failover, routers looped to", float64(len(w.looped)))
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
}
