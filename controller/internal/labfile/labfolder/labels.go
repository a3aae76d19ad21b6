package labfolder

import (
	"net/netip"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// addInterfaceLabels gives a node the addresses of a device, and no others.
func addInterfaceLabels(labels map[string]string, d *ripconf.Device, hasLink func(*ripconf.Interface) bool) {
	labels["riplab.address"] = topology.NoAddress
	for _, i := range d.Interfaces {
		var addresses []string
		for _, address := range i.Addresses {
			addresses = append(addresses, address.String())
		}
		if len(addresses) > 0 && (hasLink(i) || i.IsLoopback() && !i.Shut) {
			labels["riplab."+i.Name+".address"] = strings.Join(addresses, ", ")
		}
		if i.Shut && hasLink(i) {
			labels["riplab."+i.Name+".shutdown"] = "on"
		}
	}
}

// addRouterLabels has a node's router do what a device would. The settings of interfaces with no link are left out.
func addRouterLabels(
	labels map[string]string, d *ripconf.Device, subnets []netip.Prefix, hasLink func(name string) bool,
) textfile.Problems {
	settings, err := d.Settings(subnets)
	if err != nil {
		return textfile.ProblemsOf(err)
	}
	labels["riplab.role"] = string(topology.Router)
	var trial config.Config
	for name, value := range settings {
		dot := strings.LastIndex(name, ".")
		if dot >= 0 && !strings.HasPrefix(name, "key.") && !hasLink(name[:dot]) {
			continue
		}
		labels["riplab."+name] = value
		if failure := trial.Set(name, value); failure != nil {
			err = failure
		}
	}
	if err == nil {
		err = trial.Check()
	}
	if err != nil {
		// Left to the lab's reader, this would name a line of a file that the user has never seen.
		return textfile.Problems{d.At.Problem("riplab's router cannot take this: %v", err)}
	}
	return nil
}

func subnetsOf(d *ripconf.Device) (subnets []netip.Prefix) {
	for _, i := range d.Interfaces {
		for _, address := range i.Addresses {
			subnets = append(subnets, address.Masked())
		}
	}
	return subnets
}
