//go:build linux

package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/ripconf"
)

// askForInterfaces refuses a configuration that names no interface. It lists the host's, and the line to add.
func askForInterfaces(file string, families config.Families) error {
	links, err := kernel.ReadLinks(families)
	if err != nil {
		return errors.Join(config.ErrNowhere, err)
	}
	var list strings.Builder
	for _, link := range links {
		addresses := (&iface.Interface{Link: link}).AddressTexts()
		fmt.Fprintf(&list, "\n  %-15s  %s", link.Name, cmp.Or(strings.Join(addresses, " "), "no address"))
	}
	// The example names no real interface, since the first may well be the uplink.
	where, line := "to "+file, "network: [NAME, NAME]"
	switch {
	case file == "":
		where = "to a file, and give that after --config"
	case ripconf.IsFRRFile(file):
		where, line = "for each under `router rip` in "+file, "network NAME"
	}
	return fmt.Errorf("%w. This host has:%s\nName those whose routers you trust, and those whose subnets are to be "+
		"advertised. Add this line %s:\n  %s", config.ErrNowhere, list.String(), where, line)
}
