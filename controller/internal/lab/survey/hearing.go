package survey

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

// addHearing notes where the settings at the two ends of a link keep routes from being repeated in time.
// It covers the daemons whose settings are riplab's. The judge compares the others by their dialects and versions.
func addHearing(f *fleet.Fleet, network *verify.Network, family config.Families) {
	ends := map[*verify.Port]end{}
	for _, seen := range network.Nodes {
		n := f.Nodes[seen.Index]
		if isKnown := n.Role == topology.Router || n.Role.IsPeer() && !seen.Foreign; !isKnown || !seen.Speaks {
			continue
		}
		keys, _ := n.Config().LoadKeys() // a key that cannot be read differs from one that can
		for _, port := range seen.Ports {
			ends[port] = end{n, port, settingsOf(n, port.Name, family), n.SettingsFor(family), keys}
			if n.Role == topology.Router {
				port.StopsOut = stopsOut(ends[port].Policy)
				port.KeepsRoutes = !n.SettingsFor(family).Expire || ends[port].Demand
			}
		}
	}
	now := f.Network.Now()
	for _, from := range ends {
		for _, far := range from.port.Reaches {
			to, known := ends[far]
			if !known {
				continue
			}
			hearing := verify.Hearing{Refusal: refusal(from, to, family, now), Lapse: lapse(from, to, now)}
			if from.port.Node.Sessions { // a session needs both directions
				hearing.Refusal = cmp.Or(hearing.Refusal, refusal(to, from, family, now))
			}
			if far.Hears == nil {
				far.Hears = map[*verify.Port]verify.Hearing{}
			}
			far.Hears[from.port] = hearing
		}
	}
}

// stopsOut returns Port.StopsOut for a riplab router.
// The router withdraws a route that it newly holds back, but a neighbour can miss the withdrawal.
func stopsOut(policy config.Policy) func(netip.Prefix) string {
	// Under classful rules, the prefix that a neighbour holds may not be the prefix that the policy was asked about.
	if policy.Classful() || policy.AutoSummary ||
		len(policy.FilterOut)+len(policy.MapOut)+len(policy.Summaries) == 0 && !policy.NoHostRoutes {
		return nil
	}
	return func(prefix netip.Prefix) string {
		covers := func(wider netip.Prefix) bool { return wider.Bits() < prefix.Bits() && wider.Overlaps(prefix) }
		switch {
		case !policy.FilterOut.Permits(prefix):
			return "filter-out"
		case !policy.MapOut.MayPermit(prefix):
			return "map-out"
		case policy.NoHostRoutes && prefix.IsSingleIP():
			return "no-host-routes"
		case slices.ContainsFunc(policy.Summaries, covers):
			return "summary"
		}
		return ""
	}
}

// An end is a router's port, with its settings.
type end struct {
	node *fleet.Node
	port *verify.Port
	config.InterfaceSettings
	settings *config.Settings
	keys     map[string]config.Key
}

// refusal says why one end does not take the other's updates, or is "".
func refusal(from, to end, family config.Families, now time.Time) string {
	isNamed := slices.ContainsFunc(to.port.Addresses, func(a netip.Prefix) bool {
		return slices.Contains(from.Neighbors, a.Addr())
	})
	sentDomain := max(from.Domain, 0)
	if from.Send == config.Version1 {
		sentDomain = 0
	}
	switch {
	case !from.port.Advertises, (from.Passive || from.Demand && len(from.Neighbors) > 0) && !isNamed:
		return fmt.Sprintf("%s sends it no updates on %s", from.node.Name, from.port.Name)
	case !to.port.Listens:
		return fmt.Sprintf("%s takes no updates on %s", to.node.Name, to.port.Name)
	case family == config.IPv4 && versionsOf(from.Send)&versionsOf(to.Receive) == 0:
		return "the two differ in their version"
	case to.Domain >= 0 && to.Domain != sentDomain:
		return "the two differ in their routing domain"
	case from.Demand != to.Demand:
		return "only one of the two has a demand circuit"
	case from.settings.HopLimit > 0 && to.settings.HopLimit == 0:
		return "only one of the two has a hop-limit"
	case !sharesKey(from, to, now):
		return "the two have no key in common"
	}
	return ""
}

func sharesKey(from, to end, now time.Time) bool {
	if len(from.KeyChain) == 0 || len(to.KeyChain) == 0 {
		return len(from.KeyChain) == len(to.KeyChain)
	}
	accepted := to.signatures(now, func(key config.Key) config.Lifetime { return key.Accept })
	return slices.ContainsFunc(from.signatures(now, func(key config.Key) config.Lifetime { return key.Send }),
		func(signature string) bool { return slices.Contains(accepted, signature) })
}

// signatures signs one packet with each key that is in its lifetime. Keys that agree give equal signatures.
// If every lifetime has ended, the last key to end goes on, unless the router is to fail secure.
func (e end) signatures(now time.Time, lifetime func(config.Key) config.Lifetime) (signatures []string) {
	sign := func(key config.Key) string { return string(key.Sign(wire.WholeTableRequest(), 0)) }
	var last *config.Key
	for _, name := range e.KeyChain {
		switch key, isRead := e.keys[name]; {
		case !isRead:
		case lifetime(key).Holds(now):
			signatures = append(signatures, sign(key))
		case lifetime(key).Ended(now) && (last == nil || lifetime(key).Until.After(lifetime(*last).Until)):
			last = &key
		}
	}
	if signatures == nil && last != nil && !e.settings.FailSecure {
		return []string{sign(*last)}
	}
	return signatures
}

// lapse says why the routes that one end takes from the other expire before they are repeated, or is "".
func lapse(from, to end, now time.Time) string {
	sender, receiver := from.settings, to.settings
	isRIP := sender.Algorithm == config.RIP
	switch {
	case isRIP && (!receiver.Expire || to.Demand):
		return ""
	case !sharesKey(from, to, now.Add(2*receiver.Timeout)):
		return "within two timeouts the two will have no key in common; lengthen a key's lifetime"
	case isRIP && !sender.Resend:
		return fmt.Sprintf("%s never repeats them; give it resend=on, or give this router expire=off", from.node.Name)
	case receiver.Timeout <= sender.Update+sender.Jitter:
		return fmt.Sprintf("%s may take %s to repeat them; shorten its update, or lengthen this router's timeout of %s",
			from.node.Name, sender.Update+sender.Jitter, receiver.Timeout)
	}
	return ""
}
