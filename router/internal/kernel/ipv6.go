//go:build linux

package kernel

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/host"
)

// These are places in an interface's list of IPv6 sysctls, from linux/ipv6.h.
const (
	devconfMTU         = 2
	devconfDisableIPv6 = 26
)

// addIPv6 gives links their IPv6 settings and addresses.
func addIPv6(links []host.Link) error {
	own, err := consistently(readIPv6Links)
	if err != nil {
		return fmt.Errorf("read the links' IPv6 settings: %w", err)
	}
	if len(own) == 0 {
		return nil // the kernel has no IPv6
	}
	settings, settingsErr := readLinkSettings(unix.AF_INET6)
	addresses, err := consistently(func() ([]netlink.Addr, error) { return netlink.AddrList(nil, netlink.FAMILY_V6) })
	if err := errors.Join(settingsErr, err); err != nil {
		return fmt.Errorf("list IPv6 addresses: %w", err)
	}
	for i := range links {
		links[i].IPv6 = own[links[i].Index]
		links[i].IPv6.Forwards = settings[allLinks].forwards // an interface's own switch does not decide that
	}
	for _, address := range addresses {
		if at := slices.IndexFunc(links, func(l host.Link) bool { return l.Index == address.LinkIndex }); at >= 0 {
			addIPv6Address(&links[at], address)
		}
	}
	return nil
}

func addIPv6Address(link *host.Link, address netlink.Addr) {
	own := toAddress(address)
	switch {
	case !own.Local.Is6():
		// The address is IPv4-mapped.
	case address.Flags&unix.IFA_F_DADFAILED != 0:
		link.IPv6.Duplicate = own.Local
	case address.Flags&unix.IFA_F_TENTATIVE != 0 && own.Local.IsLinkLocalUnicast():
		// Nothing can be sent from it until the kernel has found that no neighbour has it. We are told when it has.
		// Any other address has its subnet on the link meanwhile, and that is all that is needed of it.
		link.IPv6.Tentative = true
	default:
		link.Addresses = append(link.Addresses, own)
	}
}

// readIPv6Links lists the interfaces that can have IPv6. One whose MTU is too small for it is left out.
func readIPv6Links() (map[int]host.IPv6Link, error) {
	request := nl.NewNetlinkRequest(unix.RTM_GETLINK, unix.NLM_F_DUMP)
	request.AddData(nl.NewIfInfomsg(unix.AF_INET6))
	links := map[int]host.IPv6Link{}
	return links, request.ExecuteIter(unix.NETLINK_ROUTE, unix.RTM_NEWLINK, func(message []byte) bool {
		header := nl.DeserializeIfInfomsg(message)
		sysctls := attribute(attribute(message[unix.SizeofIfInfomsg:], unix.IFLA_PROTINFO), unix.IFLA_INET6_CONF)
		if header.Family == unix.AF_INET6 && len(sysctls) > 4*devconfDisableIPv6 {
			links[int(header.Index)] = host.IPv6Link{
				On: native.Uint32(sysctls[4*devconfDisableIPv6:]) == 0, MTU: int(native.Uint32(sysctls[4*devconfMTU:])),
			}
		}
		return true
	})
}

// attribute returns the value of one, or nil.
func attribute(data []byte, wanted uint16) []byte {
	for kind, value := range attributes(data) {
		if kind&^unix.NLA_F_NESTED == wanted {
			return value
		}
	}
	return nil
}
