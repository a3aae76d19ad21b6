//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A witness hears every change to every kernel's table. It hears them on one socket, and so in their true order.
type witness struct {
	*rig
	owners map[string]*topology.Node // by address

	mu         sync.Mutex
	lastChange time.Time
	nextHops   map[netip.Prefix]map[*topology.Node]*topology.Node
	looped     map[netip.Prefix]bool
	// silent is set if the link that is down has kept its carrier, so that both ends still advertise its prefix.
	silent bool
}

func (r *rig) witness() (*witness, error) {
	w := &witness{
		rig: r, owners: map[string]*topology.Node{}, nextHops: map[netip.Prefix]map[*topology.Node]*topology.Node{},
		looped: map[netip.Prefix]bool{},
	}
	for _, link := range r.plan.Links {
		for _, end := range link.Ends {
			w.owners[end.Address.Addr().String()] = end.Node
		}
	}
	for _, m := range r.Machines {
		if err := netlink.SetNetNsIdByFd(m.Net.Descriptor(), m.Index); err != nil {
			return nil, fmt.Errorf("number the namespace of %s: %w", m.Name, err)
		}
	}
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, err
	}
	const room = 32 << 20
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, room) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, room) // an overflow ends the trial
	}
	err = errors.Join(unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_LISTEN_ALL_NSID, 1),
		unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: unix.RTMGRP_IPV4_ROUTE}))
	if err == nil {
		go w.listen(fd)
	}
	return w, err
}

func (w *witness) listen(fd int) {
	data, control := make([]byte, 8192), make([]byte, 64)
	for {
		n, controlLength, _, _, err := unix.Recvmsg(fd, data, control, 0)
		if errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			log.Fatal("hear the kernels: ", err)
		}
		if controlLength == 0 {
			continue // it is about our own namespace
		}
		node := w.plan.Nodes[binary.NativeEndian.Uint32(control[unix.SizeofCmsghdr:])]
		messages, _ := syscall.ParseNetlinkMessage(data[:n])
		for _, message := range messages {
			prefix, gateway := readRoute(message)
			w.note(node, prefix, w.owners[gateway.String()], message.Header.Type == unix.RTM_NEWROUTE)
		}
	}
}

func readRoute(message syscall.NetlinkMessage) (prefix netip.Prefix, gateway netip.Addr) {
	attributes, _ := syscall.ParseNetlinkRouteAttr(&message)
	for _, attribute := range attributes {
		address, _ := netip.AddrFromSlice(attribute.Value)
		switch attribute.Attr.Type {
		case unix.RTA_DST:
			prefix = netip.PrefixFrom(address, int(nl.DeserializeRtMsg(message.Data).Dst_len))
		case unix.RTA_GATEWAY:
			gateway = address
		}
	}
	return prefix, gateway
}

func (w *witness) note(n *topology.Node, prefix netip.Prefix, next *topology.Node, isAdded bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.lastChange = time.Now()
	if w.nextHops[prefix] == nil {
		w.nextHops[prefix] = map[*topology.Node]*topology.Node{}
	}
	hops := w.nextHops[prefix]
	if isAdded {
		hops[n] = next
	} else if hops[n] == next {
		delete(hops, n)
	}
	for at, steps := hops[n], 0; at != nil && steps < len(hops); at, steps = hops[at], steps+1 {
		if at == n {
			w.looped[prefix] = true
		}
	}
}

// expectFailure starts a new count of loops. The kernel drops the routes of a failed link without a word.
func (w *witness) expectFailure(link *topology.Link) {
	w.mu.Lock()
	defer w.mu.Unlock()
	clear(w.looped)
	w.lastChange = time.Now()
	for _, hops := range w.nextHops {
		for _, end := range link.Ends {
			if hops[end.Node] == end.Peer().Node {
				delete(hops, end.Node)
			}
		}
	}
}

// loops counts the routers, and the subnets of links, toward which there has been one.
func (w *witness) loops() (routers, subnets float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for prefix := range w.looped {
		if prefix.IsSingleIP() {
			routers++
		} else {
			subnets++
		}
	}
	return routers, subnets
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
