//go:build linux

package main

import (
	"fmt"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// kernelAlone is the subject that has no daemon. It gives the least time that one could take.
const kernelAlone = "kernel"

// routeBatches are netlink messages like the router's, and in batches of the same size.
func routeBatches(m *linux.Machine, size int) (batches [][]byte, err error) {
	const batchSize, priority = 128, 120
	port := m.Ports[0]
	device, err := m.Net.Netlink.LinkByName(port.Name)
	if err != nil {
		return nil, err
	}
	for i := range size {
		request, header := nl.NewNetlinkRequest(unix.RTM_NEWROUTE, unix.NLM_F_CREATE|unix.NLM_F_APPEND), nl.NewRtMsg()
		header.Family, header.Protocol, header.Dst_len = unix.AF_INET, unix.RTPROT_RIP, uint8(nthPrefix(i).Bits())
		request.AddData(header)
		request.AddData(nl.NewRtAttr(unix.RTA_PRIORITY, nl.Uint32Attr(priority)))
		request.AddData(nl.NewRtAttr(unix.RTA_DST, nthPrefix(i).Addr().AsSlice()))
		request.AddData(nl.NewRtAttr(unix.RTA_GATEWAY, port.Peer().Address.Addr().AsSlice()))
		request.AddData(nl.NewRtAttr(unix.RTA_OIF, nl.Uint32Attr(uint32(device.Attrs().Index))))
		if i%batchSize == 0 {
			batches = append(batches, nil)
		}
		batches[len(batches)-1] = append(batches[len(batches)-1], request.Serialize()...)
	}
	return batches, nil
}

// writeAlone times only the system calls that put a table in a kernel.
func writeAlone(m *linux.Machine, size int) error {
	batches, err := routeBatches(m, size)
	if err != nil {
		return err
	}
	fd, err := m.Net.Socket(unix.AF_NETLINK, unix.SOCK_RAW, unix.NETLINK_ROUTE)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	f := feeder{daemon: m}
	before, began := f.count(), time.Now()
	for _, batch := range batches {
		if err := unix.Sendto(fd, batch, 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}); err != nil {
			return err
		}
	}
	took := time.Since(began)
	if added := f.count() - before; added != size {
		return fmt.Errorf("the kernel took %d of %d routes", added, size)
	}
	report("into the kernel, s", took.Seconds())
	return nil
}
