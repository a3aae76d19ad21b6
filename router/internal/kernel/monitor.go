//go:build linux

package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"syscall"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/host"
)

// A monitor listens for changes to links, addresses and routes.
type monitor struct {
	fd   int
	port uint32
	file *os.File
	wake chan<- struct{}
	// hearsIPv6 and isDeaf decide which groups it is in.
	hearsIPv6, isDeaf bool

	mu      sync.Mutex
	news    host.News
	watched int
	buffer  []byte
}

// openMonitor starts listening. It is deaf to the table's own writes.
func openMonitor(table *table, wake chan<- struct{}) (*monitor, error) {
	fd, port, err := openNetlink()
	if err != nil {
		return nil, err
	}
	growReceiveBuffer(fd, 1<<20)
	m := &monitor{fd: fd, port: port, wake: wake, watched: table.number, buffer: make([]byte, 8192)}
	err = errors.Join(ignoreSender(fd, table.port), m.subscribe())
	if err == nil {
		m.file, err = pump(fd, "netlink", m.drain)
	}
	if err != nil {
		unix.Close(fd)
		return nil, fmt.Errorf("watch netlink: %w", err)
	}
	return m, nil
}

func openNetlink() (fd int, port uint32, err error) {
	if fd, err = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE); err != nil {
		return 0, 0, fmt.Errorf("open netlink: %w", err)
	}
	var bound unix.Sockaddr
	err = unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK})
	if err == nil {
		bound, err = unix.Getsockname(fd)
	}
	if err != nil {
		unix.Close(fd)
		return 0, 0, fmt.Errorf("bind netlink: %w", err)
	}
	return fd, bound.(*unix.SockaddrNetlink).Pid, nil
}

// ignoreSender filters in the kernel, or the echo of a large table would overflow the socket.
func ignoreSender(fd int, port uint32) error {
	const senderOffset = 12 // of nlmsg_pid, which is in host order while the filter reads network order
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: senderOffset},
		{
			Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, Jf: 1,
			K: binary.BigEndian.Uint32(binary.NativeEndian.AppendUint32(nil, port)),
		},
		{Code: unix.BPF_RET | unix.BPF_K},
		{Code: unix.BPF_RET | unix.BPF_K, K: ^uint32(0)},
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER,
		&unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]})
}

// News returns what has happened since the last call.
func (m *monitor) News() host.News {
	m.drain()
	m.mu.Lock()
	defer m.mu.Unlock()
	news := m.news
	m.news = host.News{}
	return news
}

func (m *monitor) drain() (more bool) {
	const batch = 4096
	m.mu.Lock()
	defer m.mu.Unlock()
	for range batch {
		n, err := receiveNow(m.fd, m.buffer)
		switch {
		case errors.Is(err, unix.ENOBUFS), n > len(m.buffer):
			m.news.Links, m.news.Routes = true, true // something was lost, so suspect everything
		case err != nil:
			return false
		default:
			messages, _ := syscall.ParseNetlinkMessage(m.buffer[:n])
			for _, message := range messages {
				m.note(message)
			}
		}
		if m.news.Links || m.news.Routes || m.news.Others {
			Raise(m.wake)
		}
	}
	return true
}

func (m *monitor) note(message syscall.NetlinkMessage) {
	switch kind := message.Header.Type; kind {
	case unix.RTM_NEWLINK, unix.RTM_DELLINK:
		m.news.Links = true
		link := nl.DeserializeIfInfomsg(message.Data)
		down := kind == unix.RTM_DELLINK || link.Flags&usableFlags != usableFlags
		// A bridge announces its ports under their own indexes, in a family of its own.
		if down && link.Family == unix.AF_UNSPEC && !slices.Contains(m.news.Bounced, int(link.Index)) {
			m.news.Bounced = append(m.news.Bounced, int(link.Index))
		}
	case unix.RTM_NEWADDR, unix.RTM_NEWNETCONF:
		m.news.Links = true
	case unix.RTM_NEWNEXTHOP, unix.RTM_DELNEXTHOP:
		m.news.Others = true // routes go with a next-hop object, unannounced
	case unix.RTM_DELADDR:
		m.news.Links, m.news.Routes = true, true // routes go with an address, unannounced
	case unix.RTM_NEWROUTE, unix.RTM_DELROUTE:
		route := nl.DeserializeRtMsg(message.Data)
		// RT_TABLE_COMPAT stands for any above 255.
		if !slices.Contains([]int{m.watched, unix.RT_TABLE_COMPAT, unix.RT_TABLE_MAIN, unix.RT_TABLE_LOCAL},
			int(route.Table)) {
			return
		}
		// A route that replaced another does not say whose.
		m.news.Routes = m.news.Routes || route.Protocol == unix.RTPROT_RIP ||
			message.Header.Flags&unix.NLM_F_REPLACE != 0
		m.news.Others = m.news.Others || route.Protocol != unix.RTPROT_RIP
	}
}

// subscribe joins the groups that matter now, and leaves the others.
func (m *monitor) subscribe() error {
	var groups uint32
	join := func(numbers ...int) {
		for _, number := range numbers {
			groups |= 1 << (number - 1)
		}
	}
	if !m.isDeaf {
		join(unix.RTNLGRP_LINK, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_IPV4_ROUTE, unix.RTNLGRP_IPV4_NETCONF,
			unix.RTNLGRP_NEXTHOP)
	}
	if !m.isDeaf && m.hearsIPv6 {
		join(unix.RTNLGRP_IPV6_IFADDR, unix.RTNLGRP_IPV6_ROUTE, unix.RTNLGRP_IPV6_NETCONF)
	}
	// Binding again to the same port sets all the groups at once.
	return unix.Bind(m.fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Pid: m.port, Groups: groups})
}

// watchIPv6 says whether that family's addresses and routes matter.
func (m *monitor) watchIPv6(watch bool) {
	m.hearsIPv6 = watch
	_ = m.subscribe() // it has worked before, and every kernel has these groups
}

// SetListening stops or starts all news. After a gap, anything may have changed.
func (m *monitor) SetListening(listening bool) {
	if m.isDeaf == !listening {
		return
	}
	m.isDeaf = !listening
	_ = m.subscribe() // it has worked before
	m.mu.Lock()
	defer m.mu.Unlock()
	if listening {
		m.news.Links, m.news.Routes = true, true
	}
}

// watch says which table matters beside the kernel's own.
func (m *monitor) watch(table int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.watched = table
}

func (m *monitor) close() error { return m.file.Close() }
