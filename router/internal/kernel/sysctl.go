//go:build linux

package kernel

import (
	"errors"
	"net"
	"os"
	"path/filepath"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// An interface's IPv4 sysctls are read and written by netlink, because /proc/sys is read-only in a container
// and under systemd. These numbers are from linux/netconf.h, linux/if_link.h and linux/ip.h.
const (
	netconfIndex          = 1
	netconfForwarding     = 2
	netconfIgnoreLinkDown = 6
	inetConf              = 1
	devconfIgnoreLinkDown = 29
	netconfHeaderSize     = 4
)

type linkSettings struct{ forwards, skipsDeadRoutes bool }

// allLinks is the index under which the settings of conf/all are listed.
const allLinks = -1

func readLinkSettings(family byte) (map[int]linkSettings, error) {
	all, err := consistently(func() (map[int]linkSettings, error) { return dumpLinkSettings(family) })
	if errors.Is(err, unix.EOPNOTSUPP) {
		return readSettingsFiles(family)
	}
	return all, err
}

// readSettingsFiles reads the links' settings from /proc. An emulator such as qemu-user does not pass that netlink
// request on.
func readSettingsFiles(family byte) (map[int]linkSettings, error) {
	folder := "/proc/sys/net/ipv4/conf"
	if family == unix.AF_INET6 {
		folder = "/proc/sys/net/ipv6/conf"
	}
	devices, err := net.Interfaces()
	all := map[int]linkSettings{}
	for _, device := range append(devices, net.Interface{Index: allLinks, Name: "all"}) {
		isOn := func(name string) bool {
			value, _ := os.ReadFile(filepath.Join(folder, device.Name, name)) // the link may have gone
			return len(value) > 0 && value[0] != '0'
		}
		all[device.Index] = linkSettings{isOn("forwarding"), isOn("ignore_routes_with_linkdown")}
	}
	return all, err
}

func dumpLinkSettings(family byte) (map[int]linkSettings, error) {
	request := nl.NewNetlinkRequest(unix.RTM_GETNETCONF, unix.NLM_F_DUMP)
	request.AddRawData([]byte{family, 0, 0, 0})
	all := map[int]linkSettings{}
	return all, request.ExecuteIter(unix.NETLINK_ROUTE, unix.RTM_NEWNETCONF, func(message []byte) bool {
		values := map[uint16]uint32{}
		for kind, value := range attributes(message[netconfHeaderSize:]) {
			values[kind] = native.Uint32(value)
		}
		all[int(int32(values[netconfIndex]))] = linkSettings{
			values[netconfForwarding] != 0, values[netconfIgnoreLinkDown] != 0,
		}
		return true
	})
}

// SkipDeadRoutes has the kernel pass over the routes of interfaces that have lost their carrier.
// By default it goes on using them, and a route that we learn to such a subnet would carry nothing.
func (l *links) SkipDeadRoutes() error {
	var failures []error
	for _, index := range l.withDeadRoutes {
		if l.skipping == nil {
			l.skipping = map[int]bool{}
		}
		l.skipping[index] = true
		failures = append(failures, setIgnoreLinkDown(index, 1))
	}
	return errors.Join(failures...)
}

// RestoreDeadRoutes undoes SkipDeadRoutes.
func (l *links) RestoreDeadRoutes() {
	for index := range l.skipping {
		_ = setIgnoreLinkDown(index, 0) // the link may have gone
	}
}

func setIgnoreLinkDown(index int, value uint32) error {
	link := nl.NewIfInfomsg(unix.AF_UNSPEC)
	link.Index = int32(index)
	families := nl.NewRtAttr(unix.IFLA_AF_SPEC, nil)
	families.AddRtAttr(unix.AF_INET, nil).AddRtAttr(inetConf, nil).AddRtAttr(devconfIgnoreLinkDown,
		nl.Uint32Attr(value))
	request := nl.NewNetlinkRequest(unix.RTM_SETLINK, unix.NLM_F_ACK)
	request.AddData(link)
	request.AddData(families)
	_, err := request.Execute(unix.NETLINK_ROUTE, 0)
	return err
}
