//go:build linux

// Package kernel is the Host of Linux: links and routes by netlink, and a UDP socket for each interface.
//
// Nothing here calls back. Goroutines move what arrives into queues, and raise a wake-up channel.
// News and Receive also read what the kernel holds at that instant, so they miss nothing that came before the call.
package kernel

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
)

// A Host is the network namespace that the process runs in.
type Host struct {
	*ports
	*table
	*monitor
	links

	wakeBFD  chan<- struct{}
	bfdPorts *ports
}

// Open checks that the process may use the families' ports and change routes. It changes nothing yet.
// wake is raised whenever there is news or a datagram, and wakeBFD for a datagram on BFD's ports.
func Open(families config.Families, wake, wakeBFD chan<- struct{}) (*Host, error) {
	for _, family := range families.Each() {
		if err := checkPort(family); err != nil {
			return nil, err
		}
	}
	ports, err := openPorts(wake)
	if err != nil {
		return nil, err
	}
	table, err := openTable()
	if err != nil {
		return nil, errors.Join(err, ports.close())
	}
	monitor, err := openMonitor(table, wake)
	if err != nil {
		return nil, errors.Join(err, ports.close(), table.close())
	}
	return &Host{ports: ports, table: table, monitor: monitor, wakeBFD: wakeBFD}, nil
}

// OpenBFD opens the sockets for BFD.
func (h *Host) OpenBFD() (host.Ports, error) {
	opened, err := openPorts(h.wakeBFD)
	if err != nil {
		return nil, err
	}
	opened.forBFD, h.bfdPorts = true, opened
	h.yieldFromNow()
	return opened, nil
}

// UseFamilies chooses the address families whose addresses and routes are read from now on.
func (h *Host) UseFamilies(families config.Families) {
	h.families, h.strayed = families, true
	h.withIPv6 = families.Has(config.IPv6)
	h.watchIPv6(h.withIPv6)
}

// addressFamily is the kernel's number for one.
func addressFamily(family config.Families) int {
	if family == config.IPv6 {
		return unix.AF_INET6
	}
	return unix.AF_INET
}

// Close leaves the routes as they are.
func (h *Host) Close() error {
	err := errors.Join(h.monitor.close(), h.table.close(), h.ports.close())
	if h.bfdPorts != nil {
		err = errors.Join(err, h.bfdPorts.close())
	}
	return err
}

// Now is the wall clock.
func (*Host) Now() time.Time { return time.Now() }

// Stamp is the time since the machine booted, which all of its processes share.
func (*Host) Stamp() uint64 { return monotonicNow() }

// UseTable chooses the table and priority of routes from now on.
func (h *Host) UseTable(table, priority int) {
	h.moveTo(table, priority)
	h.watch(table)
}
