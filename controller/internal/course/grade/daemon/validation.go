//go:build linux

package daemon

// The checks on packets and entries that are not valid.

import (
	"fmt"
	"math"
	"net/netip"
)

func (r *rig) plainOffer() packet { return r.responseFrom(r.firstNeighbor, routeEntry(r.target(), 1)) }

func ignoresOtherPort(r *rig) error {
	p := r.plainOffer()
	p.from = netip.AddrPortFrom(r.firstNeighbor, queryPort)
	return r.ignores("a response from port 5200", p)
}

func ignoresStranger(r *rig) error {
	why := map[*protocol]string{ripv2: "is on none of its links", ripng: "is not link-local"}[r.protocol]
	return r.ignores(fmt.Sprintf("a response on eth1 from %s, which %s", r.stranger, why),
		r.responseFrom(r.stranger, routeEntry(r.target(), 1)))
}

func ignoresOwnAddress(r *rig) error {
	return r.ignores("a response from its own address", r.responseFrom(r.daemonOnEth1, routeEntry(r.target(), 1)))
}

func ignoresVersionZero(r *rig) error {
	p := r.plainOffer()
	p.version = 0
	return r.ignores("a packet of version 0", p)
}

func acceptsUnusedField(r *rig) error {
	p := r.plainOffer()
	p.unused = 7
	if err := r.tries(p); err != nil {
		return err
	}
	if r.took(r.target()) == "" {
		return failf("The daemon dropped a version 2 response whose third and fourth bytes are not zero.")
	}
	return nil
}

func ignoresPassword(r *rig) error {
	const familyAuthentication, simplePassword = 0xffff, 2
	password := entry{
		Family: familyAuthentication, Tag: simplePassword, Address: netip.AddrFrom4([4]byte([]byte("word"))),
	}
	return r.ignores("a response with a password", r.responseFrom(r.firstNeighbor, password, routeEntry(r.target(), 1)))
}

// survivesMalformed does not judge the whole entries of a packet that is cut short, on which the RFC is silent.
func survivesMalformed(r *rig) error {
	if err := r.learn(r.nextMarker()); err != nil {
		return err
	}
	whole := r.responseFrom(r.firstNeighbor, routeEntry(r.network(2), 1), routeEntry(r.network(3), 1))
	for _, size := range []int{0, 1, headerSize - 1, headerSize, headerSize + 7, headerSize + entrySize + 7} {
		r.eth1.sendBytes(whole, whole.payload()[:size])
	}
	unknown := r.plainOffer()
	unknown.command = 77
	r.eth1.send(unknown)
	if !r.installs(r.firstNeighbor, r.nextMarker()) {
		return &failure{showsOutput: true, message: "After packets that were cut short, the daemon learns no more."}
	}
	if err := r.catchUp(); err != nil {
		return err
	}
	if evidence := r.took(r.target()); evidence != "" {
		return failf("The daemon took a packet of command 77 for a response: %s.", evidence)
	}
	return nil
}

// skips sends each bad entry in a packet of its own, with a good one after it.
func (r *rig) skips(bad ...entry) error {
	const firstGood = 50
	var packets []packet
	for i, e := range bad {
		packets = append(packets, r.responseFrom(r.firstNeighbor, e, routeEntry(r.network(byte(firstGood+i)), 1)))
	}
	if err := r.tries(packets...); err != nil {
		return err
	}
	for _, p := range packets {
		e, good := p.entries[0], p.entries[1]
		if evidence := r.took(e.prefix()); evidence != "" {
			return failf("The daemon accepted the entry %s: %s.", e, evidence)
		}
		if r.took(good.prefix()) == "" {
			return failf("The daemon dropped %s, which followed the bad entry %s. Only the bad one is to be skipped.",
				good, e)
		}
	}
	return nil
}

func skipsBadDestinations(r *rig) error {
	var bad []entry
	for _, prefix := range r.badDestinations {
		bad = append(bad, routeEntry(netip.MustParsePrefix(prefix), 1))
	}
	if r.protocol == ripng {
		tooLong := routeEntry(r.network(2), 1)
		tooLong.Length = 129
		bad = append(bad, tooLong)
	}
	return r.skips(bad...)
}

func skipsBadMetrics(r *rig) error {
	if err := r.learn(routeEntry(r.target(), 1)); err != nil {
		return err
	}
	bad := []entry{routeEntry(r.network(2), 0), routeEntry(r.network(3), nextHopMetric-1)}
	if r.protocol == ripv2 {
		// The last would come out as 1, if it were cut to a byte.
		bad = []entry{bad[0], routeEntry(r.network(3), math.MaxUint32), routeEntry(r.network(4), 257)}
	}
	if err := r.skips(bad...); err != nil {
		return err
	}
	if err := r.tries(r.responseFrom(r.firstNeighbor, routeEntry(r.target(), infinity+1))); err != nil {
		return err
	}
	if !r.node.goesVia(r.target(), r.firstNeighbor) {
		return failf("The next hop sent %s=17, and the daemon dropped its route. "+
			"Such an entry is not valid, and is no withdrawal.", r.target())
	}
	return nil
}
