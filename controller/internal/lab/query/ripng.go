package query

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// check refuses what cannot be asked of a router of that family.
func (q Query) check() error {
	for _, prefix := range q.Prefixes {
		if prefix.Addr().Is6() != q.Router.Is6() {
			return fmt.Errorf("%s is of the other family than %s; RIP is asked of IPv4 routes, and RIPng of IPv6 ones",
				prefix, q.Router)
		}
	}
	if q.Router.Is6() && (q.Version1 || len(q.Keys) > 0) {
		return errors.New("RIPng has one version and no authentication; leave out --v1 and --key")
	}
	return nil
}

func (q Query) ripngRequests() (requests [][]byte) {
	const smallestMTU = 1280
	packet := ripng.WholeTableRequest()
	if len(q.Prefixes) == 0 {
		return [][]byte{packet.Bytes()}
	}
	for some := range slices.Chunk(q.Prefixes, ripng.Room(smallestMTU)) {
		packet.Entries = nil
		for _, prefix := range some {
			packet.Entries = append(packet.Entries, ripng.Route(prefix, 0, 0))
		}
		requests = append(requests, packet.Bytes())
	}
	return requests
}

func readRIPng(data []byte) (answers []*pb.Answer) {
	var packet ripng.Packet
	if packet.Parse(data) != nil || packet.Command != wire.Response {
		return nil
	}
	for entry, nextHop := range packet.Routes() {
		prefix := fmt.Sprintf("%s/%d", netip.AddrFrom16(entry.Address), entry.Length)
		answer := &pb.Answer{Destination: prefix, Prefix: prefix, Metric: uint32(entry.Metric), Tag: uint32(entry.Tag)}
		if nextHop.IsValid() {
			answer.NextHop = nextHop.String()
		}
		answers = append(answers, answer)
	}
	return answers
}
