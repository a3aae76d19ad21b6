package lab

import (
	"cmp"
	"context"
	"math"
	"net/netip"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
)

func checkSends(n *topology.Node) error {
	if n.Role == topology.Switch {
		return rpcerr.Invalidf("%s is a switch, and has no address to send from", n.Name)
	}
	return nil
}

func checkTTL(ttl uint32) error {
	if ttl > math.MaxUint8 {
		return rpcerr.Invalidf("a TTL is at most %d", math.MaxUint8)
	}
	return nil
}

func checkTarget(plan *topology.Plan, address netip.Addr) error {
	if address.Zone() != "" || config.IsIPv6LinkLocal(address) {
		return rpcerr.Invalidf("%s is link-local, so no route leads there; name the node, as in B%s",
			address, topology.IPv6Suffix)
	}
	if err := plan.CheckFamily(config.FamilyOf(address)); err != nil {
		return rpcerr.Invalid(err)
	}
	return nil
}

// findAddress resolves a node's name or an address.
// Of a node's several addresses, it takes the first that the tables lead to:
// from the given node, or with nil from the most.
func (l *Lab) findAddress(ctx context.Context, text string, from *fleet.Node) (netip.Addr, error) {
	l.explainer.RefreshOwners()
	owner, family, err := l.fleet.Plan.FindOwner(text)
	if address, notAddress := netip.ParseAddr(text); err != nil && notAddress == nil {
		return address.Unmap(), checkTarget(l.fleet.Plan, address.Unmap())
	}
	if prefix, is := l.fleet.Plan.FindOutside(text); err != nil && is {
		return prefix.Addr(), nil
	}
	if err != nil {
		return netip.Addr{}, rpcerr.Invalid(err)
	}
	n := l.fleet.Of(owner)
	if own := n.Source(family); own.IsValid() {
		return own, nil
	}
	network, err := survey.Kernels(ctx, l.fleet, family)
	if err != nil {
		return netip.Addr{}, err
	}
	var best netip.Addr
	judge, most := verify.NewJudge(network), -1
	for _, address := range n.Addresses(family) {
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
		return best, rpcerr.Refusef("%s has no address", n.Name)
	}
	return best, nil
}

func (l *Lab) findEnds(ctx context.Context, from, to string) (*fleet.Node, netip.Addr, error) {
	source, err := l.fleet.FindNode(from)
	if err != nil {
		return nil, netip.Addr{}, err
	}
	address, err := l.findAddress(ctx, to, source)
	return source, address, cmp.Or(checkSends(source.Node), err)
}
