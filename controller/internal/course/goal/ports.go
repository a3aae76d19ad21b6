package goal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// isLAN reports whether a router's port leads to hosts, and to no other router.
func isLAN(port *topology.Port) bool {
	others := port.Neighbors()
	return port.Node.Role.Routes() && len(others) > 0 &&
		!slices.ContainsFunc(others, func(far *topology.Port) bool { return far.Node.Role.Routes() })
}

func parseQuiet(plan *topology.Plan, _ []string) (*Goal, error) {
	if !slices.ContainsFunc(plan.Nodes, func(n *topology.Node) bool { return slices.ContainsFunc(n.Ports, isLAN) }) {
		return nil, errors.New("this lab has no LAN with hosts and a single router")
	}
	return &Goal{Text: "No router sends RIP updates onto a LAN that has only hosts.", check: checkQuiet}, nil
}

// checkQuiet has every router send its table once, and listens on the LANs.
func checkQuiet(ctx context.Context, t *trial) (failure *Failure, err error) {
	if _, err := t.settle(ctx); err != nil {
		return nil, err
	}
	sendAll := func() error {
		_, err := t.lab.Round(ctx, &pb.RoundRequest{})
		return err
	}
	err = t.watch(ctx, &pb.WatchRequest{Packets: true}, sendAll, func(event *pb.WatchResponse) {
		packet := event.GetPacket()
		if !packet.GetSent() || packet.GetRequest() {
			return
		}
		port, _ := t.plan.FindLink([]string{event.GetNode() + ":" + packet.GetInterface()}) // a loopback has none
		// Real routers report in any order, and a hint must not depend on that.
		if port != nil && isLAN(port) && (failure == nil || port.Node.Name < failure.node) {
			failure = &Failure{node: port.Node.Name,
				Symptom: fmt.Sprintf("RIP updates arrive at %s, which has no use for them.",
					port.Neighbors()[0].Node.Name),
				advice: fmt.Sprintf("%s lacks `passive-interface %s` under `router rip`.", port.Node.Name,
					ripconf.LongName(port.Name)),
			}
		}
	})
	return failure, err
}

// A plannedPort must have an address. If that is the address of its subnet, any address in the subnet will do.
type plannedPort struct {
	port    *topology.Port
	address netip.Prefix
}

func (p plannedPort) isSubnet() bool { return p.address == p.address.Masked() && p.address.Bits() < 31 }

func readPlannedPort(plan *topology.Plan, word string) (plannedPort, error) {
	name, value, _ := strings.Cut(word, "=")
	address, err := netip.ParsePrefix(value)
	if err != nil || !address.Addr().Is4() {
		return plannedPort{},
			fmt.Errorf("%q is not a port's address; write R1:g0/0=10.0.0.1/30, or PC1=10.0.1.0/24", word)
	}
	if n, err := plan.FindNode(name); err == nil && len(n.Ports) == 1 {
		return plannedPort{n.Ports[0], address}, nil
	}
	port, err := plan.FindLink([]string{name})
	return plannedPort{port, address}, err
}

func parseAddresses(plan *topology.Plan, args []string) (*Goal, error) {
	g := &Goal{Text: "The ports have the addresses of the plan."}
	var ports []plannedPort
	for _, word := range args {
		p, err := readPlannedPort(plan, word)
		if err != nil {
			return nil, err
		}
		ports = append(ports, p)
		g.Plan = append(g.Plan, []string{p.port.Node.Name, ripconf.LongName(p.port.Name), p.address.String()})
	}
	g.check = func(_ context.Context, t *trial) (*Failure, error) {
		for at, p := range ports {
			has, _ := netip.ParsePrefix(t.end(p.port).GetAddress()) // it may have none
			if has != p.address && (!p.isSubnet() || !p.address.Contains(has.Addr())) {
				node, port := g.Plan[at][0], g.Plan[at][1]
				return &Failure{
					node: node, Symptom: fmt.Sprintf("A port in %s differs from the plan.", p.address.Masked()),
					advice: fmt.Sprintf("%s has %s on %s, and the plan has %s.", node,
						cmp.Or(t.end(p.port).GetAddress(), "no address"), port, p.address),
				}, nil
			}
		}
		return nil, nil
	}
	return g, nil
}
