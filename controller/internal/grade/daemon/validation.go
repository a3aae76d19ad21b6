//go:build linux

package daemon

// The checks on packets and entries that are not valid.

import (
	"math"
	"net/netip"
)

func plainOffer() packet { return responseFrom(firstNeighbor, routeEntry(target, 1)) }

func ignoresOtherPort(r *rig) error {
	p := plainOffer()
	p.from = netip.AddrPortFrom(firstNeighbor, queryPort)
	return r.ignores("a response from port 5200", p)
}

func ignoresStranger(r *rig) error {
	return r.ignores("a response on eth1 from 10.0.9.9, which is on none of its links",
		responseFrom(netip.MustParseAddr("10.0.9.9"), routeEntry(target, 1)))
}

func ignoresOwnAddress(r *rig) error {
	return r.ignores("a response from its own address", responseFrom(daemonOnEth1, routeEntry(target, 1)))
}

func ignoresVersionZero(r *rig) error {
	p := plainOffer()
	p.version = 0
	return r.ignores("a packet of version 0", p)
}

func acceptsUnusedField(r *rig) error {
	p := plainOffer()
	p.unused = 7
	if err := r.tries(p); err != nil {
		return err
	}
	if r.took(target) == "" {
		return failf("The daemon dropped a version 2 response whose third and fourth bytes are not zero.")
	}
	return nil
}

func ignoresPassword(r *rig) error {
	const familyAuthentication, simplePassword = 0xffff, 2
	password := entry{Family: familyAuthentication, Tag: simplePassword, Address: [4]byte([]byte("word"))}
	return r.ignores("a response with a password", responseFrom(firstNeighbor, password, routeEntry(target, 1)))
}

// survivesMalformed does not judge the whole entries of a packet that is cut short, on which the RFC is silent.
func survivesMalformed(r *rig) error {
	if err := r.learn(r.nextMarker()); err != nil {
		return err
	}
	whole := responseFrom(firstNeighbor, routeEntry(network(2), 1), routeEntry(network(3), 1))
	for _, size := range []int{0, 1, headerSize - 1, headerSize, headerSize + 7, headerSize + entrySize + 7} {
		r.eth1.sendBytes(whole.from, whole.to, whole.payload()[:size])
	}
	unknown := plainOffer()
	unknown.command = 77
	r.eth1.send(unknown)
	if !r.installs(firstNeighbor, r.nextMarker()) {
		return &failure{showsOutput: true, message: "After packets that were cut short, the daemon learns no more."}
	}
	if err := r.catchUp(); err != nil {
		return err
	}
	if evidence := r.took(target); evidence != "" {
		return failf("The daemon took a packet of command 77 for a response: %s.", evidence)
	}
	return nil
}

// skips sends each bad entry in a packet of its own, with a good one after it.
func (r *rig) skips(bad ...entry) error {
	const firstGood = 50
	var packets []packet
	for i, e := range bad {
		packets = append(packets, responseFrom(firstNeighbor, e, routeEntry(network(byte(firstGood+i)), 1)))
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
	for _, prefix := range []string{"127.1.0.0/16", "0.1.0.0/16", "224.1.0.0/16"} {
		bad = append(bad, routeEntry(netip.MustParsePrefix(prefix), 1))
	}
	return r.skips(bad...)
}

func skipsBadMetrics(r *rig) error {
	if err := r.learn(routeEntry(target, 1)); err != nil {
		return err
	}
	// The last would come out as 1, if it were cut to a byte.
	err := r.skips(routeEntry(network(2), 0), routeEntry(network(3), math.MaxUint32), routeEntry(network(4), 257))
	if err != nil {
		return err
	}
	if err := r.tries(responseFrom(firstNeighbor, routeEntry(target, infinity+1))); err != nil {
		return err
	}
	if !r.node.goesVia(target, firstNeighbor) {
		return failf("The next hop sent %s=17, and the daemon dropped its route. "+
			"Such an entry is not valid, and is no withdrawal.", target)
	}
	return nil
}
