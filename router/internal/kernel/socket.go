//go:build linux

package kernel

import (
	"errors"
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

const (
	// networkControl is the IP precedence of routing protocols.
	networkControl = 0xc0
	// highestTTL shows the receiver that a packet has crossed no router.
	highestTTL = 255
)

// checkPort reports whether a family's RIP port is ours to use.
func checkPort(family config.Families) error {
	port := routing.RouterAt(family.Unspecified())
	probe, err := openSocket(host.Link{}, port, false)
	switch {
	case errors.Is(err, unix.EADDRINUSE):
		return fmt.Errorf("UDP port %d is in use; stop the other RIP daemon in this network namespace", port.Port())
	case errors.Is(err, unix.EACCES):
		return fmt.Errorf("cannot open UDP port %d; run as root, or with CAP_NET_BIND_SERVICE and CAP_NET_ADMIN",
			port.Port())
	case errors.Is(err, unix.EAFNOSUPPORT):
		return nil // the kernel has no IPv6, which the router reports as it does for one interface
	case err != nil:
		return fmt.Errorf("open UDP port %d: %w", port.Port(), err)
	}
	return unix.Close(probe)
}

// A socketOption is a level, a name and a value.
type socketOption [3]int

func socketOptions(isIPv6, forBFD bool) []socketOption {
	var options []socketOption
	if isIPv6 {
		return append(options, []socketOption{
			{unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 1},
			{unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1},
			{unix.IPPROTO_IPV6, unix.IPV6_RECVHOPLIMIT, 1},
			{unix.IPPROTO_IPV6, unix.IPV6_TCLASS, networkControl},
			{unix.IPPROTO_IPV6, unix.IPV6_UNICAST_HOPS, highestTTL},
			{unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_HOPS, highestTTL},
			{unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_LOOP, 0},
		}...)
	}
	if forBFD {
		options = append(options,
			socketOption{unix.IPPROTO_IP, unix.IP_TTL, highestTTL}, socketOption{unix.IPPROTO_IP, unix.IP_RECVTTL, 1})
	}
	return append(options, []socketOption{
		{unix.SOL_SOCKET, unix.SO_BROADCAST, 1},
		{unix.IPPROTO_IP, unix.IP_PKTINFO, 1},
		{unix.IPPROTO_IP, unix.IP_TOS, networkControl},
		{unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0},
	}...)
}

// openSocket listens on a group's port, and joins the group unless its address is unspecified.
func openSocket(link host.Link, group netip.AddrPort, forBFD bool) (int, error) {
	family := addressFamily(config.FamilyOf(group.Addr()))
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	if !forBFD {
		growReceiveBuffer(fd, 4<<20)
	}
	// These two only spare work or count losses. An emulator such as qemu-user may lack them.
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1)
	if group.Addr().Is4() {
		_ = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0)
	}
	err = bindToInterface(fd, link)
	for _, option := range socketOptions(group.Addr().Is6(), forBFD) {
		if err == nil {
			err = unix.SetsockoptInt(fd, option[0], option[1], option[2])
		}
	}
	if err == nil {
		err = joinAndBind(fd, link, group)
	}
	if err != nil {
		unix.Close(fd)
	}
	return fd, err
}

// bindToInterface goes by the name only where it must, since an interface may be renamed meanwhile.
func bindToInterface(fd int, link host.Link) error {
	if link.Index == 0 {
		return nil
	}
	err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_BINDTOIFINDEX, link.Index)
	if errors.Is(err, unix.ENOPROTOOPT) {
		return unix.BindToDevice(fd, link.Name)
	}
	return err
}

// joinIPv4 names the interface by its index. qemu-user loses that, and is given an address, which need not be unique.
func joinIPv4(fd int, link host.Link, group netip.Addr) error {
	err := unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP,
		&unix.IPMreqn{Multiaddr: group.As4(), Ifindex: int32(link.Index)})
	if errors.Is(err, unix.ENODEV) && len(link.Addresses) > 0 && link.Addresses[0].Local.Is4() {
		return unix.SetsockoptIPMreq(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP,
			&unix.IPMreq{Multiaddr: group.As4(), Interface: link.Addresses[0].Local.As4()})
	}
	return err
}

func joinAndBind(fd int, link host.Link, group netip.AddrPort) (err error) {
	var local unix.Sockaddr = &unix.SockaddrInet4{Port: int(group.Port())}
	if group.Addr().Is6() {
		local = &unix.SockaddrInet6{Port: int(group.Port())}
	}
	switch address := group.Addr(); {
	case address.IsUnspecified():
	case address.Is6():
		err = unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP,
			&unix.IPv6Mreq{Multiaddr: address.As16(), Interface: uint32(link.Index)})
	default:
		err = joinIPv4(fd, link, address)
	}
	if err != nil {
		return err
	}
	return unix.Bind(fd, local)
}

// readControl fills in what the kernel tells of a datagram. It may also tell the socket's running count of drops.
func readControl(control []byte, d *host.Datagram) (dropped uint32, isTold bool) {
	for len(control) >= unix.SizeofCmsghdr {
		header, data, rest, err := unix.ParseOneSocketControlMessage(control)
		if err != nil {
			break
		}
		control = rest
		switch [2]int32{header.Level, header.Type} {
		case [2]int32{unix.IPPROTO_IP, unix.IP_PKTINFO}:
			d.Local = netip.AddrFrom4([4]byte(data[4:]))
		case [2]int32{unix.IPPROTO_IPV6, unix.IPV6_PKTINFO}:
			if destination := netip.AddrFrom16([16]byte(data)); !destination.IsMulticast() {
				d.Local = destination
			}
		case [2]int32{unix.IPPROTO_IP, unix.IP_TTL}, [2]int32{unix.IPPROTO_IPV6, unix.IPV6_HOPLIMIT}:
			d.TTL = uint8(native.Uint32(data))
		case [2]int32{unix.SOL_SOCKET, unix.SO_RXQ_OVFL}:
			dropped, isTold = native.Uint32(data), true
		}
	}
	return dropped, isTold
}
