// Package query asks a RIP router for routes, as a monitoring tool does.
//
// It writes and reads the packets. The socket is the caller's: on this machine, in a node, or in a simulation.
package query

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// A Query is a request from a program that is not a router: RFC 2453 section 3.9.1. To an IPv6 address it is RIPng's.
type Query struct {
	Router netip.Addr
	// Prefixes are empty for the whole table.
	Prefixes []netip.Prefix
	Version1 bool
	// Keys may sign the answer. The last signs the request.
	Keys    []wire.Key
	Timeout time.Duration
	// Now dates the signature.
	Now time.Time
}

// Ask sends the query from a socket, and closes that. It returns nothing if the router does not answer.
func (q Query) Ask(ctx context.Context, socket runtime.Socket) (answers []*pb.Answer, err error) {
	defer socket.Close()
	if err := q.check(); err != nil {
		return nil, err
	}
	router, requests, read := routing.RouterAt(q.Router), q.requests, q.read
	if q.Router.Is6() {
		requests, read = q.ripngRequests, readRIPng
	}
	for _, request := range requests() {
		if err := socket.Send(request, router); err != nil {
			return nil, err
		}
	}
	// Nothing marks the end of a whole table but the silence after it.
	const silence, mostAnswers = 250 * time.Millisecond, 1 << 22
	wait := q.Timeout
	for len(answers) < mostAnswers && (len(q.Prefixes) == 0 || len(answers) < len(q.Prefixes)) {
		payload, from, err := socket.Receive(ctx, wait)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			break
		} else if err != nil {
			return nil, err
		}
		if heard := read(payload); from.Port() == router.Port() && len(heard) > 0 {
			answers = append(answers, heard...)
			wait = min(silence, q.Timeout)
		}
	}
	return answers, nil
}

func (q Query) requests() (requests [][]byte) {
	const room = 20 // under any authentication
	packet, entries := wire.WholeTableRequest(), wire.WholeTableRequest().Entries
	if len(q.Prefixes) > 0 {
		entries = nil
	}
	if q.Version1 {
		packet.Version = 1
	}
	for _, prefix := range q.Prefixes {
		entries = append(entries, wire.Route(prefix, 0, 0))
		if q.Version1 {
			entries[len(entries)-1].Mask = [4]byte{}
		}
	}
	for packet.Entries = range slices.Chunk(entries, room) {
		if len(q.Keys) == 0 {
			requests = append(requests, packet.Append(nil))
		} else {
			requests = append(requests, q.Keys[len(q.Keys)-1].Sign(packet, uint32(q.Now.Unix())))
		}
	}
	return requests
}

func (q Query) read(data []byte) (answers []*pb.Answer) {
	var packet wire.Packet
	if packet.Parse(data) != nil || packet.Command != wire.Response ||
		len(q.Keys) > 0 && !slices.ContainsFunc(q.Keys, func(k wire.Key) bool { return k.Verify(&packet, data) }) {
		return nil
	}
	for _, entry := range packet.Entries {
		answer := &pb.Answer{
			Prefix: netip.AddrFrom4(entry.Address).String(), Metric: entry.Metric, Tag: uint32(entry.Tag),
		}
		if prefix, err := entry.Prefix(netip.Prefix{}); err == nil && packet.Version > 1 {
			answer.Prefix = prefix.String()
		}
		if hop := netip.AddrFrom4(entry.NextHop); !hop.IsUnspecified() {
			answer.NextHop = hop.String()
		}
		answer.Destination, answers = answer.Prefix, append(answers, answer)
	}
	return answers
}
