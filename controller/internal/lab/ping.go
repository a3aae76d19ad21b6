package lab

import (
	"cmp"
	"context"
	"net/netip"
	"time"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// mostInFlight keeps the 16-bit sequence numbers of the requests that wait for an answer apart.
const mostInFlight = 1 << 15

// An echoRequest has been sent, and is yet to be reported. Its response has no result until its answer has come.
type echoRequest struct {
	sent     time.Time
	response *pb.PingResponse
}

// A pingRun is one Ping call.
type pingRun struct {
	*Lab
	pinger             runtime.Pinger
	target             netip.Addr
	interval, patience time.Duration
	count, sent        uint32
	nextDue            time.Time
	// inFlight is in order, and ends with the last request sent.
	inFlight []echoRequest
}

// Ping sends ICMP echo requests, and reports them in order.
// With an interval, each leaves on time whether or not the last was answered, so that the losses measure an outage.
func (l *Lab) Ping(request *pb.PingRequest, stream grpc.ServerStreamingServer[pb.PingResponse]) error {
	source, address, err := l.findEnds(stream.Context(), request.GetFrom(), request.GetTo())
	if err != nil {
		return err
	}
	run := &pingRun{Lab: l, target: address, count: cmp.Or(request.GetCount(), 3), patience: l.fleet.ProbePatience()}
	if run.interval, err = toDuration(request.GetIntervalSeconds(), "the interval"); err != nil {
		return err
	}
	from := runtime.Endpoint{Node: source.Node, Address: source.Source(config.FamilyOf(address))}
	if run.pinger, err = l.fleet.Network.OpenPinger(from, address); err != nil {
		return err
	}
	defer run.pinger.Close()
	for err == nil && (run.sent < run.count || len(run.inFlight) > 0) {
		if len(run.inFlight) > 0 && run.inFlight[0].response.GetResult() != "" {
			err = l.aside(func() error { return stream.Send(run.inFlight[0].response) })
			run.inFlight = run.inFlight[1:]
		} else {
			err = run.step(stream.Context())
		}
	}
	return err
}

// step takes one answer, or else acts on what falls due next: a request to send, or one to give up.
func (r *pingRun) step(ctx context.Context) error {
	network := r.fleet.Network
	maySend := r.sent < r.count && (len(r.inFlight) == 0 || r.interval > 0 && len(r.inFlight) < mostInFlight)
	due := r.nextDue
	givesUp := len(r.inFlight) > 0 && (!maySend || r.inFlight[0].sent.Add(r.patience).Before(due))
	if givesUp {
		due = r.inFlight[0].sent.Add(r.patience)
	}
	echo, err := r.pinger.Receive(ctx, max(due.Sub(network.Now()), 0))
	switch {
	case err != nil:
		return err
	case echo.Result != "":
		r.note(echo)
	case givesUp:
		r.inFlight[0].response.Result = runtime.Timeout
	default:
		return r.send(network.Now())
	}
	return nil
}

func (r *pingRun) send(now time.Time) error {
	r.sent++
	// A request that is a little late does not delay the next. One that is far too late causes no burst.
	if now.Sub(r.nextDue) > r.interval {
		r.nextDue = now
	}
	r.nextDue = r.nextDue.Add(r.interval)
	response := &pb.PingResponse{Sequence: r.sent}
	hasRoute, err := r.pinger.Send(uint16(r.sent))
	if !hasRoute {
		response.Result = runtime.NoRoute
	}
	r.inFlight = append(r.inFlight, echoRequest{now, response})
	return err
}

// note gives an answer to its request, unless that has had one or has been given up.
func (r *pingRun) note(echo runtime.Echo) {
	at := len(r.inFlight) - 1 - int(uint16(r.sent)-echo.Sequence)
	if at < 0 || r.inFlight[at].response.GetResult() != "" ||
		echo.Result == runtime.Reply && r.fleet.Plan.HasStartups() && r.fleet.IsDownInIOS(r.target) {
		return
	}
	request := r.inFlight[at]
	request.response.Result, request.response.RttSeconds = echo.Result, echo.Arrived.Sub(request.sent).Seconds()
	request.response.From = r.explainer.OwnerName(echo.From)
}
