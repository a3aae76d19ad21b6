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
)

// A Host is the network namespace that the process runs in.
type Host struct {
	*ports
	*table
	*monitor
	links
}

// Open checks that the process may use RIP's port and change routes. It changes nothing yet.
// The channel is raised whenever there is news or a datagram.
func Open(wake chan<- struct{}) (*Host, error) {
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
	return &Host{ports: ports, table: table, monitor: monitor}, nil
}

// Close leaves the routes as they are.
func (h *Host) Close() error { return errors.Join(h.monitor.close(), h.table.close(), h.ports.close()) }

// Now is the wall clock.
func (*Host) Now() time.Time { return time.Now() }

// Stamp is the time since the machine booted, which all of its processes share.
func (*Host) Stamp() uint64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // every kernel has this clock
	return uint64(now.Nano())
}

// UseTable chooses the table and priority of routes from now on.
func (h *Host) UseTable(table, priority int) {
	h.moveTo(table, priority)
	h.watch(table)
}
