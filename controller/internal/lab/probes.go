package lab

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/probe"
	"github.com/riplab/riplab/controller/internal/verify"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// findAddress resolves a node's name or an address.
// Of a node's several addresses, it takes the first that the tables lead to:
// from the given node, or with nil from the most.
func (l *Lab) findAddress(ctx context.Context, text string, from *node) (netip.Addr, error) {
	l.refreshOwners()
	n, err := l.findNode(text)
	if address, notAddress := netip.ParseAddr(text); err != nil && notAddress == nil && address.Is4() {
		return address, nil
	}
	if err != nil {
		return netip.Addr{}, err
	}
	if n.source().IsValid() {
		return n.Address, nil
	}
	network, err := l.survey(ctx)
	if err != nil {
		return netip.Addr{}, err
	}
	var best netip.Addr
	judge, most := verify.NewJudge(network), -1
	for _, address := range n.addresses() {
		reaching := 0
		for i, fate := range judge.Walk(address) {
			if fate.Delivered && (from == nil || from.Index == i) {
				reaching++
			}
		}
		if reaching > most {
			best, most = address, reaching
		}
	}
	if !best.IsValid() {
		return best, refusef("%s has no address", n.Name)
	}
	return best, nil
}

func (l *Lab) findEnds(ctx context.Context, from, to string) (*node, netip.Addr, error) {
	source, err := l.findNode(from)
	if err != nil {
		return nil, netip.Addr{}, err
	}
	address, err := l.findAddress(ctx, to, source)
	return source, address, cmp.Or(checkSends(source.Node), err)
}

// patience is how long a packet may be on its way before it counts as lost.
func (l *Lab) patience() time.Duration {
	const probeBits, queued = 1000, 200 * time.Millisecond
	patience := time.Second
	for _, lane := range l.lanes {
		impairment := lane.Impairment()
		if patience += impairment.Delay; impairment.Rate > 0 {
			patience += queued + time.Duration(probeBits/impairment.Rate*float64(time.Second))
		}
	}
	return patience
}

// Ping sends ICMP echo requests.
func (l *Lab) Ping(request *pb.PingRequest, stream grpc.ServerStreamingServer[pb.PingResponse]) error {
	source, address, err := l.findEnds(stream.Context(), request.GetFrom(), request.GetTo())
	if err != nil {
		return err
	}
	interval, err := toDuration(request.GetIntervalSeconds(), "the interval")
	if err != nil {
		return err
	}
	pinger, err := probe.NewPinger(source.Net, source.source())
	if err != nil {
		return err
	}
	defer pinger.Close()
	ctx, next := stream.Context(), time.Now()
	for i := range cmp.Or(request.GetCount(), 3) {
		select {
		case <-time.After(time.Until(next)):
		case <-ctx.Done():
			return ctx.Err()
		}
		next = time.Now().Add(interval)
		echo, err := pinger.Ping(ctx, address, uint16(i+1), l.patience())
		if err != nil {
			return err
		}
		response := &pb.PingResponse{Sequence: i + 1, Result: echo.Result, RttSeconds: echo.RTT.Seconds()}
		if echo.From.IsValid() {
			response.From = l.ownerName(echo.From)
		}
		if err := stream.Send(response); err != nil {
			return err
		}
	}
	return nil
}

// Trace sends one packet and reports every node at which it is seen.
func (l *Lab) Trace(ctx context.Context, request *pb.TraceRequest) (*pb.TraceResponse, error) {
	const usualTTL = 64
	source, address, err := l.findEnds(ctx, request.GetFrom(), request.GetTo())
	if err := cmp.Or(err, checkTTL(request.GetTtl())); err != nil {
		return nil, err
	}
	from := probe.Endpoint{Machine: source.Machine, Address: source.source()}
	ttl := int(cmp.Or(request.GetTtl(), usualTTL))
	trace, err := probe.TracePacket(ctx, l.network.Machines, from, address, ttl, l.patience())
	if err != nil {
		return nil, err
	}
	response := &pb.TraceResponse{Result: trace.Result}
	var names []string
	for _, seen := range trace.Sightings {
		if first := slices.Index(names, seen.Machine.Name); first >= 0 && response.Loop == nil {
			response.Loop = slices.Clone(names[first:])
		}
		names = append(names, seen.Machine.Name)
		response.Hops = append(response.Hops, &pb.Hop{Node: seen.Machine.Name, Interface: seen.Interface, Ttl: uint32(seen.TTL)})
	}
	response.Explanation = explainTrace(response, request.GetTo())
	return response, nil
}

func explainTrace(trace *pb.TraceResponse, to string) string {
	hops := len(trace.GetHops()) - 1
	last := trace.GetHops()[hops].GetNode()
	switch {
	case trace.GetResult() == probe.Delivered && hops == 1:
		return "delivered in 1 hop"
	case trace.GetResult() == probe.Delivered:
		return fmt.Sprintf("delivered in %d hops", hops)
	case trace.GetResult() == probe.NoRoute:
		return fmt.Sprintf("%s has no route to %s", last, to)
	case trace.GetResult() == probe.Lost:
		return fmt.Sprintf("last seen at %s, and lost there or on the link it took", last)
	case trace.GetLoop() != nil:
		return fmt.Sprintf("a loop: the packet went round %s until its TTL ended at %s, after %d hops", strings.Join(trace.GetLoop(), ", "), last, hops)
	}
	return "its TTL ended at " + last
}
