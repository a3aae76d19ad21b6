package ripconf

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// checkAddressable refuses an address that the interface cannot have.
func checkAddressable(c *call, i *Interface, address netip.Prefix) error {
	isEthernet := strings.Contains(LongName(i.Name), "Ethernet")
	switch {
	case i.Name == "":
		return fmt.Errorf("riplab knows no interface of the kind on line %d", i.Places.Start.Line)
	case !IsHostAddress(address):
		return fmt.Errorf("%s cannot be an interface's address in %s", address.Addr(), address.Masked())
	case len(i.Addresses)+len(i.ipv6) >= maxInterfaces:
		return fmt.Errorf("an interface may have %d addresses", maxInterfaces)
	case c.Device.IsIOS && isEthernet && strings.Contains(i.Name, ".") && i.remarks["encapsulation"] == "":
		return errors.New("IOS gives a subinterface no address until it has a VLAN; put `encapsulation dot1Q 10`, " +
			"with the VLAN's number, before this line")
	}
	return nil
}

func setAddress(c *call, i *Interface) error {
	address := c.prefix()
	at := slices.Index(i.Addresses, address)
	isPrimary := c.Device.IsIOS && !c.has("secondary")
	i.isAddressed = address.IsValid()
	switch {
	case !address.IsValid():
		i.Addresses, i.lacksPrimary = nil, false
		return nil
	case c.no && at >= 0:
		i.Addresses = slices.Delete(i.Addresses, at, at+1)
		i.lacksPrimary = len(i.Addresses) > 0 && c.Device.IsIOS && (i.lacksPrimary || at == 0)
		return nil
	case c.no, at >= 0 && !isPrimary, !c.Device.IsIOS && address.Addr().IsLoopback():
		return nil
	}
	if err := checkAddressable(c, i, address); err != nil {
		return err
	}
	if isPrimary {
		return setPrimary(c, i, address)
	}
	if len(i.Addresses) == 0 {
		i.lacksPrimary, i.Places.Address = c.Device.IsIOS, c.line.Place
	}
	i.Addresses = append(i.Addresses, address)
	return nil
}

func setPrimary(c *call, i *Interface, address netip.Prefix) (err error) {
	if c.checkReaddressing != nil {
		err = c.checkReaddressing(i, address)
	}
	secondaries := i.Addresses[count(len(i.Addresses) > 0 && !i.lacksPrimary):]
	secondaries = slices.DeleteFunc(slices.Clone(secondaries), func(a netip.Prefix) bool { return a == address })
	i.Addresses, i.lacksPrimary, i.Places.Address = append([]netip.Prefix{address}, secondaries...), false, c.line.Place
	return err
}

func setIPv6Address(c *call, i *Interface) error {
	address := ipv6Address{c.prefix(), c.has("eui-64")}
	switch given := cmp.Or(address.Addr(), c.address()); {
	case !given.IsValid():
		i.ipv6, i.linkLocal = nil, netip.Addr{}
		return nil
	case given.IsLinkLocalUnicast():
		i.linkLocal = unlessNo(c, given)
		return nil
	case c.has("link-local"):
		return errors.New("a link-local address starts with FE80")
	case given.IsLoopback():
		return nil
	}
	trial := (&Interface{ipv6: []ipv6Address{address}}).Subnets(true)[0] // with some bits for eui-64
	if err := checkAddressable(c, i, trial); err != nil && !c.no {
		return err
	}
	if !i.Places.Address.IsKnown() {
		i.Places.Address = c.line.Place
	}
	return edit(c, &i.ipv6, address)
}
