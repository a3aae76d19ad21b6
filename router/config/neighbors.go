package config

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A KnownNeighbor is a router that this one knows of before it has heard from it.
type KnownNeighbor struct {
	// Address is the neighbour's on the link. In IPv6 it is link-local, and its zone names our interface.
	Address netip.Addr
	// Destination is its own /32 or /128, which it advertises at metric 1.
	Destination netip.Addr
}

func (k KnownNeighbor) String() string { return fmt.Sprintf("%s is %s", k.Address, k.Destination) }

func parseKnownNeighbor(text string) (KnownNeighbor, error) {
	address, destination, _ := strings.Cut(strings.Join(strings.Fields(text), " "), " is ")
	onLink, addressErr := parseGateway(address)
	own, destinationErr := netip.ParseAddr(destination)
	isOwn := Routable(netip.PrefixFrom(own, own.BitLen())) && own.Zone() == "" && own.Is4() == onLink.Is4()
	if addressErr != nil || destinationErr != nil || !isOwn {
		return KnownNeighbor{}, errors.New(`use each one's address on the link and its own, ` +
			`as in "10.1.1.2 is 10.0.0.2"`)
	}
	return KnownNeighbor{onLink, own}, nil
}

// canonicalKnownNeighbors keeps a list as text, so that Settings can be compared.
func canonicalKnownNeighbors(text string) (string, error) {
	known, err := parseList(text, parseKnownNeighbor)
	return formatList(known), err
}

// KnownNeighbors returns the neighbours in the setting `known-neighbors`, in that order.
func (c *Config) KnownNeighbors() []KnownNeighbor {
	known, _ := parseList(c.Settings().KnownNeighbors, parseKnownNeighbor) // Set has tried it
	families := c.Settings().Families
	return slices.DeleteFunc(known, func(k KnownNeighbor) bool { return !families.Holds(k.Address) })
}
