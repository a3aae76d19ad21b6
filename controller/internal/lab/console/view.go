package console

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// A view answers the commands that only look. It needs no lock, so a slow ping holds up no other console.
type view struct {
	Lab
	node            *fleet.Node
	device, startup *ripconf.Device
	isHost          bool
}

// A page is the output of one command.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) {
	p.WriteString(strings.TrimRight(fmt.Sprintf(format, args...), " ") + "\n")
}

func (v *view) answer(ctx context.Context, request *ripconf.Request, reply *pb.ConsoleReply) (err error) {
	out, family := &page{}, familyOf(request)
	switch request.Verb {
	case ripconf.ShowRunning:
		text := v.device.RunningConfig()
		if v.device.IsIOS {
			out.line("Building configuration...\n\nCurrent configuration : %d bytes\n%s", len(text),
				strings.TrimSpace(text))
		} else {
			out.line("Building configuration...\n\nCurrent configuration:\n%s", strings.TrimSpace(text))
		}
	case ripconf.ShowStartup:
		out.WriteString(v.startup.RunningConfig())
	case ripconf.ShowRoutes:
		err = v.showRoutes(ctx, out, request)
	case ripconf.ShowProtocols:
		err = v.showProtocols(ctx, out, family)
	case ripconf.ShowDatabase:
		err = v.showDatabase(ctx, out, family)
	case ripconf.ShowInterfaces:
		v.showInterfaces(out, family)
	case ripconf.ShowLinks:
		err = v.showLinks(out, request.Source)
	case ripconf.ShowNeighbors:
		v.showNeighbors(out)
	case ripconf.Ping:
		err = v.ping(ctx, out, request, reply)
	case ripconf.Traceroute:
		err = v.traceroute(ctx, out, request)
	case ripconf.Why:
		reply.Why, err = v.why(ctx, request.Target)
	default:
		err = fmt.Errorf("no console answers the verb %d", request.Verb)
	}
	reply.OnlyLooks = true
	reply.Output += request.Filter.Apply(out.String())
	return err
}

func familyOf(request *ripconf.Request) config.Families {
	if request.IsIPv6 {
		return config.IPv6
	}
	return config.IPv4
}

func (v *view) why(ctx context.Context, destination string) (*pb.WhyResponse, error) {
	s, err := v.Fleet.FindSession(v.node.Name)
	if err != nil {
		return nil, err
	}
	return v.Explainer.Why(ctx, s, destination)
}

// known returns an interface's name as the device's dialect writes it.
func (v *view) known(name string) string {
	if v.device.IsIOS {
		return ripconf.LongName(name)
	}
	return name
}

// loopbackOf names the device's loopback interface that has an address in a prefix.
func (v *view) loopbackOf(prefix netip.Prefix) string {
	for _, i := range v.device.Interfaces {
		for _, address := range i.Subnets(true) {
			if i.IsLoopback() && prefix.Contains(address.Addr()) {
				return v.known(i.Name)
			}
		}
	}
	return "lo"
}

// interfaceOf is known for the interface of a route, which the kernel calls lo if it is any loopback.
func (v *view) interfaceOf(name string, prefix netip.Prefix) string {
	if name == "lo" {
		return v.loopbackOf(prefix)
	}
	return v.known(name)
}

// clock writes a span as hours, minutes and seconds.
func clock(span time.Duration) string {
	seconds := int(span.Seconds())
	return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}
