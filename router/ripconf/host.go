package ripconf

import (
	"net/netip"
	"strings"
)

// readHost reads a PC's settings: GNS3's VPCS commands, or what `ipconfig` prints. It returns nil for other text.
func readHost(file File, kept *digest) *Device {
	if len(file.Text) > MaxFileSize {
		return nil
	}
	host := &Device{At: Place{File: file.Name}, routing: new(false)}
	port := host.Interface("eth0")
	var printed []string
	number, awaitsGateway := 0, false
	for text := range strings.Lines(file.Text) {
		number++
		l := newLine(Place{file.Name, number}, text)
		gist := l.text
		label, value, _ := strings.Cut(strings.ToLower(l.text), ":")
		switch label = strings.TrimRight(label, ". "); {
		case l.startsWith("int.erface,router r.ip,hostname") && looksLikeCommand(l):
			return nil
		case l.take("set pcname"):
			host.Name = l.takeWord()
		case label == "ip address" || label == "ipv4 address":
			printed, port.Places.Address = strings.Fields(value), l.Place
		case label == "subnet mask" && port.Addresses == nil:
			host.readHostAddress(&line{Place: port.Places.Address, words: append(printed, strings.Fields(value)...)})
		case label == "default gateway" && !host.Gateway.IsValid():
			host.readGateway(&line{Place: l.Place, words: strings.Fields(value)})
		case awaitsGateway && strings.IndexAny(l.peek(), digits) == 0:
			host.readGateway(l)
		case l.take("ip") && strings.IndexAny(l.peek(), digits) == 0:
			host.readVPCS(l)
		default:
			gist = ""
		}
		kept.keep(l, gist)
		// The gateway of IPv6 comes first, and that of IPv4 on the next line.
		awaitsGateway = label == "default gateway" && !host.Gateway.IsValid()
	}
	if port.Addresses == nil && host.problems == nil {
		return nil
	}
	return host
}

// readVPCS reads `ip ADDRESS MASK GATEWAY`. The mask may be a length, may come last, and is /24 if it is left out.
func (d *Device) readVPCS(l *line) {
	address, mask := l.takeWord(), "/24"
	d.Gateway, d.Places.Gateway = netip.Addr{}, l.Place
	for !l.isDone() {
		switch word := l.takeWord(); {
		case strings.HasPrefix(word, "255."):
			mask = " " + word
		case strings.Contains(word, "."):
			d.readGateway(&line{Place: l.Place, words: []string{word}})
		default:
			mask = "/" + strings.TrimPrefix(word, "/")
		}
	}
	if !strings.Contains(address, "/") {
		address += mask
	}
	d.readHostAddress(&line{Place: l.Place, words: strings.Fields(address)})
}

func (d *Device) readHostAddress(l *line) {
	port := d.Interfaces[0]
	port.isAddressed = true
	if address, isValid := l.takePrefix(); isValid && IsHostAddress(address) {
		port.Addresses, port.Places.Address = append(port.Addresses[:0], address), l.Place
	} else if !address.Addr().IsUnspecified() {
		d.problems = append(d.problems, l.Problem("this is not a host's address with its mask"))
	}
}

func (d *Device) readGateway(l *line) {
	d.Places.Gateway = l.Place
	if gateway, isValid := l.takeAddress(); isValid && !gateway.IsUnspecified() {
		d.Gateway = gateway
	}
}
