package console

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// ends returns where a ping or a traceroute starts and ends.
func (v *view) ends(ctx context.Context, request *ripconf.Request) (from runtime.Endpoint, to netip.Addr, err error) {
	if to, err = v.FindAddress(ctx, request.Target, v.node); err != nil {
		return from, to, err
	}
	family := config.FamilyOf(to)
	from = runtime.Endpoint{Node: v.node.Node}
	own := v.node.Addresses(family)
	if request.Source == "" {
		// The subnets of a lab's own links may not be advertised, so its nodes send from the addresses of their names.
		if slices.Contains(own, v.node.Source(family)) {
			from.Address = v.node.Source(family)
		}
		return from, to, nil
	}
	from.Address, _ = netip.ParseAddr(request.Source) // it may name an interface instead
	for _, address := range slices.Backward(cmp.Or(v.device.Find(request.Source), &ripconf.Interface{}).Subnets(true)) {
		if family.Holds(address.Addr()) {
			from.Address = address.Addr()
		}
	}
	if !slices.Contains(own, from.Address) {
		return from, to, rpcerr.Invalidf(
			"Invalid source: it must be an address of this device, or an interface with one")
	}
	return from, to, nil
}

// An echo is what became of one request.
type echo struct {
	runtime.Echo
	roundTrip time.Duration
}

// sendEchoes sends all requests at once, so that the lost ones cost one timeout together.
func (v *view) sendEchoes(ctx context.Context, from runtime.Endpoint, to netip.Addr, count int) ([]echo, error) {
	network := v.Fleet.Network
	pinger, err := network.OpenPinger(from, to)
	if err != nil {
		return nil, err
	}
	defer pinger.Close()
	echoes, sent, awaited := make([]echo, count), make([]time.Time, count), 0
	for at := range echoes {
		sent[at] = network.Now()
		if hasRoute, err := pinger.Send(uint16(at)); err != nil {
			return nil, err
		} else if hasRoute {
			awaited++
		} else {
			echoes[at].Result = runtime.NoRoute
		}
	}
	for deadline := network.Now().Add(v.Fleet.ProbePatience()); awaited > 0; {
		answer, err := pinger.Receive(ctx, max(deadline.Sub(network.Now()), 0))
		if err != nil || answer.Result == "" {
			return echoes, err
		}
		if at := int(answer.Sequence); at < count && echoes[at].Result == "" {
			echoes[at], awaited = echo{answer, answer.Arrived.Sub(sent[at])}, awaited-1
		}
	}
	return echoes, nil
}

func (v *view) ping(ctx context.Context, out *page, request *ripconf.Request, reply *pb.ConsoleReply) error {
	usualCount := 5
	if v.isHost {
		usualCount = 4
	}
	from, to, err := v.ends(ctx, request)
	if err != nil {
		return err
	}
	reply.Ping = &pb.TraceRequest{From: v.node.Name, To: to.String(), RoundTrip: true}
	if from.Address.IsValid() {
		reply.Ping.Source = from.Address.String()
	}
	echoes, err := v.sendEchoes(ctx, from, to, cmp.Or(request.Count, usualCount))
	for at, e := range echoes {
		if e.Result == runtime.Reply && v.Fleet.IsDownInIOS(to) {
			echoes[at].Result = runtime.Timeout
		}
	}
	if v.device.IsIOS && !v.isHost {
		out.line("Sending %d ICMP Echos to %s, timeout is %.3g seconds:", len(echoes), to,
			v.Fleet.ProbePatience().Seconds())
		showIOSPing(out, echoes)
	} else {
		showHostPing(out, echoes, to)
	}
	return err
}

func showIOSPing(out *page, echoes []echo) {
	marks := map[string]string{runtime.Reply: "!", runtime.Unreachable: "U", runtime.TTLExceeded: "&"}
	var times []time.Duration
	var sum time.Duration
	for _, e := range echoes {
		out.WriteString(cmp.Or(marks[e.Result], "."))
		if e.Result == runtime.Reply {
			times, sum = append(times, e.roundTrip), sum+e.roundTrip
		}
	}
	summary := fmt.Sprintf("\nSuccess rate is %d percent (%d/%d)", 100*len(times)/len(echoes), len(times), len(echoes))
	if len(times) > 0 {
		summary += fmt.Sprintf(", round-trip min/avg/max = %d/%d/%d ms", slices.Min(times).Milliseconds(),
			(sum / time.Duration(len(times))).Milliseconds(), slices.Max(times).Milliseconds())
	}
	out.line("%s", summary)
}

func showHostPing(out *page, echoes []echo, to netip.Addr) {
	replies := 0
	out.line("Pinging %s:\n", to)
	for _, e := range echoes {
		switch e.Result {
		case runtime.Reply:
			replies++
			out.line("Reply from %s: time=%.3f ms", e.From, e.roundTrip.Seconds()*1000)
		case runtime.NoRoute:
			out.line("No route to %s.", to)
		case runtime.Unreachable:
			out.line("Reply from %s: Destination unreachable.", e.From)
		case runtime.TTLExceeded:
			out.line("Reply from %s: TTL expired in transit.", e.From)
		default:
			out.line("Request timed out.")
		}
	}
	out.line("\nPackets: Sent = %d, Received = %d, Lost = %d", len(echoes), replies, len(echoes)-replies)
}

// traceroute follows one real packet. As with a real traceroute, a node that has no way back to the source is not seen.
func (v *view) traceroute(ctx context.Context, out *page, request *ripconf.Request) error {
	const mostHops = 30
	from, to, err := v.ends(ctx, request)
	if err != nil {
		return err
	}
	family := config.FamilyOf(to)
	trace, traceErr := v.Fleet.Network.Trace(ctx, from, to, mostHops, v.Fleet.ProbePatience())
	network, err := survey.Kernels(ctx, v.Fleet, family)
	if err := cmp.Or(traceErr, err); err != nil {
		return err
	}
	out.line("Tracing the route to %s\n", to)
	source := cmp.Or(from.Address, v.addressOn(v.node.Index, v.node.Machine.InterfaceToward(to), family), to)
	waysBack, hops := verify.NewJudge(network).Walk(source), trace.Sightings[1:]
	for at, seen := range hops {
		address, mark := v.addressOn(seen.Node.Index, seen.Interface, family), ""
		isLast := at == len(hops)-1
		isTarget := isLast && trace.Result == runtime.Delivered
		if isTarget && v.isHost { // a host's tracert sends echo requests, which the target's own address answers
			address = to
		} else if isLast && trace.Result == runtime.NoRoute {
			mark = "!H"
		}
		switch {
		case !waysBack[seen.Node.Index].Delivered, isTarget && v.Fleet.IsDownInIOS(to):
			out.line("%3d  *  *  *", at+1)
		case address.IsValid():
			out.line("%3d %s (%s) %s", at+1, seen.Node.Name, address, mark)
		default:
			out.line("%3d %s %s", at+1, seen.Node.Name, mark)
		}
	}
	if trace.Result == runtime.Lost || trace.Result == runtime.NoRoute && len(hops) == 0 {
		out.line("%3d  *  *  *", len(hops)+1)
	}
	return nil
}

// addressOn returns the first address of a node's interface that is not link-local, or an invalid one.
func (v *view) addressOn(node int, iface string, family config.Families) netip.Addr {
	for _, address := range v.Fleet.Nodes[node].AddressesOn(iface) {
		if family.Holds(address) && !config.IsIPv6LinkLocal(address) {
			return address
		}
	}
	return netip.Addr{}
}
