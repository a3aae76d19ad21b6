package ripconf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// readHost reads a file of one PC's settings: GNS3's VPCS commands, or what `ipconfig` prints.
// It returns nil for other text.
func readHost(file File, ports []string, kept *digest) *Device {
	if len(file.Text) > MaxFileSize {
		return nil
	}
	s := &Session{Device: NewHost(""), Ports: ports, IsHost: true, mode: privilegedExec}
	host := s.Device
	host.At = Place{File: file.Name}
	port := host.Interface(append(slices.Clone(ports), "eth0")[0])
	var printed *line
	number, awaitsGateway := 0, false
	for text := range strings.Lines(file.Text) {
		number++
		l := newLine(Place{file.Name, number}, text)
		gist := l.text
		label, value, _ := strings.Cut(strings.ToLower(l.text), ":")
		value = strings.TrimSpace(value)
		switch label = strings.TrimRight(label, ". "); {
		case l.startsWith("int.erface,router r.ip,hostname") && looksLikeCommand(l):
			return nil
		case isHostLine(l):
			s.obeyHostLine(l)
		case label == "ip address" || label == "ipv4 address":
			printed = &line{Place: l.Place, text: value}
		case label == "subnet mask" && port.Addresses == nil && printed != nil:
			address, _ := netip.ParseAddr(printed.text) // an invalid one is refused below
			if err := host.setHostAddress(port, netip.PrefixFrom(address, lengthOfMask(value)), host.Gateway,
				printed.Place); err != nil {
				host.problems = append(host.problems, printed.Problem("%v", err))
			}
		case label == "default gateway" && !host.Gateway.IsValid():
			host.readGateway(value, l.Place)
		case awaitsGateway && strings.IndexAny(l.word(0), digits) == 0:
			host.readGateway(l.word(0), l.Place)
		default:
			gist = ""
		}
		kept.keep(l, gist)
		// The gateway of IPv6 comes first, and that of IPv4 on the next line.
		awaitsGateway = label == "default gateway" && !host.Gateway.IsValid()
	}
	isNamedOnly := ports != nil && host.Name != ""
	if len(port.Subnets(true)) == 0 && host.problems == nil && !isNamedOnly {
		return nil
	}
	return host
}

func (d *Device) readGateway(word string, at Place) {
	d.Places.Gateway = at
	if gateway, _ := netip.ParseAddr(word); gateway.Is4() && !gateway.IsUnspecified() {
		d.Gateway = gateway
	}
}

func (s *Session) obeyHostLine(l *line) {
	err := errHostAddress
	if found, c := s.find(l); found.verdict == matched {
		err = s.execute(c)
	}
	if err != nil {
		s.Device.problems = append(s.Device.problems, l.Problem("%v", err))
	}
}

// readHostLine reads a PC's command among those of routers. Each address is that of another PC, unless a prompt says
// which PC it is for.
func (r *reader) readHostLine(l *line) (gist string) {
	gist = strings.Join(l.words, " ")
	if l.startsWith("set") {
		r.pcName = l.word(2)
		return gist
	}
	name := r.pcName
	if l.prompt != nil && !strings.EqualFold(l.prompt.host, "VPCS") {
		name = l.prompt.host
	}
	r.pcName = ""
	host := NewHost(cmp.Or(name, fmt.Sprint("PC", len(r.hosts())+1)))
	host.At = l.Place
	// A prompt of its own has made the PC a device already.
	switch at := slices.IndexFunc(r.devices, func(d *Device) bool { return d.Name == name && d.Kind() != Router }); {
	case name != "" && at >= 0:
		host = r.devices[at]
		host.routing[ipv4] = new(false)
	case len(r.devices) >= maxDevices:
		r.Device.refuse(l, fmt.Sprintf("a file may have %d devices", maxDevices))
	default:
		r.devices, r.histories[host] = append(r.devices, host), &history{
			addressed: map[string]int{}, strays: map[netip.Addr]*line{},
		}
	}
	(&Session{Device: host, IsHost: true, mode: privilegedExec}).obeyHostLine(l)
	return gist
}

func (r *reader) hosts() []*Device {
	return slices.DeleteFunc(slices.Clone(r.devices), func(d *Device) bool { return d.Kind() != Host })
}
