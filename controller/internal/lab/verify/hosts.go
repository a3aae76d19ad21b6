package verify

import (
	"cmp"
	"slices"

	"github.com/riplab/riplab/router/ripconf"
)

func isHost(n *Node) bool { return !n.Router && (len(n.Wires) < 2 || !n.Relays) }

// routerOf returns the address of a router beside a host, or what stands for one in a message.
// It fails if the two are not in one subnet.
func routerOf(host *Node) (gateway string, m mistake, isRight bool) {
	gateway = "ROUTER"
	for _, port := range host.Ports {
		for _, far := range port.Reaches {
			if !isHost(far.Node) && sharesSubnet(port, far) {
				gateway = far.Addresses[0].Addr().String()
			} else if !isHost(far.Node) && len(port.Addresses) > 0 {
				return "", subnetMistake(port, far), false
			}
		}
	}
	return gateway, mistake{}, true
}

// gatewayLine returns the line that gives a host its gateway, or else the line that gives the host its address.
func gatewayLine(host *Node) ripconf.Place {
	line := host.Source.Gateway
	for _, wire := range host.Wires {
		line = cmp.Or(line, host.Source.Interfaces[wire.Interface].Address)
	}
	return cmp.Or(line, host.Source.Startup)
}

func noGateway(host *Node, path Path) mistake {
	if m, found := findShutLink(host); found {
		return m
	}
	gateway, m, isRight := routerOf(host)
	if !isRight {
		return m
	}
	cure := "a host needs a default route, as from `ip route replace default via " + gateway + "`"
	if host.Source.Dialect != "" && !host.Source.Startup.IsKnown() && gatewayLine(host).IsKnown() {
		cure = "a host needs a default gateway in its own subnet, such as " + gateway
	} else if host.Source.Startup.IsKnown() {
		cure = "a host needs a default gateway, as from `ip route add default via " + gateway + "`"
	}
	return blame(MissingRoute, host, "has no route to %s; %s", path.Address.Masked(), cure).
		at(gatewayLine(host), "gateway")
}

// findWrongGateway names a host's gateway when no node has that address.
func findWrongGateway(path Path, fate *Fate) (mistake, bool) {
	if !fate.Unanswered || !isHost(fate.End) || !gatewayLine(fate.End).IsKnown() {
		return mistake{}, false
	}
	host := fate.End
	if m, found := findShutLink(host); found {
		return m, true
	}
	gateway, m, isRight := routerOf(host)
	route, _ := host.Kernel.Lookup(path.Address.Addr())
	if !isRight || !route.Hops[0].Gateway.IsValid() || gateway == "ROUTER" {
		return m, !isRight
	}
	return blame(BlackHole, host, "has the gateway %s, which no neighbour has; its router is %s",
		route.Hops[0].Gateway, gateway).at(gatewayLine(host), "gateway"), true
}

// findShutLink looks at a node's links, and at those of the switches that they lead to.
func findShutLink(n *Node) (mistake, bool) {
	for _, wire := range n.Wires {
		if m, found := whyShut(n, wire); found {
			return m, true
		}
		if !wire.To.Bridges || wire.Failed || !isHost(n) {
			continue
		}
		for _, onward := range wire.To.Wires {
			if m, found := whyShut(wire.To, onward); found && onward.To.Router {
				return m, true
			}
		}
	}
	return mistake{}, false
}

// whyShut names the end of a node's link that is switched off, if one is and no command has done that.
func whyShut(n *Node, wire Wire) (mistake, bool) {
	isBack := func(back Wire) bool { return back.Interface == wire.FarInterface && back.To == n }
	if at := slices.IndexFunc(wire.To.Wires, isBack); !wire.Shut && at >= 0 {
		n, wire = wire.To, wire.To.Wires[at]
	}
	cure := ""
	if n.Source.Dialect == "ios" {
		cure = "; it needs `no shutdown`"
	}
	m := blame(MissingRoute, n, "has shut down %s, its link to %s%s", wire.Interface, wire.To.Name, cure)
	return m.at(n.Source.Interfaces[wire.Interface].Shutdown, "shut"), wire.Shut && !wire.Failed
}
