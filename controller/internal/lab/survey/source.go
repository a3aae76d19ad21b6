package survey

import (
	"net/netip"

	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// sourceOf says where a node is configured, in the judge's terms. The source may be nil.
func sourceOf(source *topology.Source) verify.Source {
	if source == nil {
		return verify.Source{}
	}
	said := verify.Source{
		Dialect: "frr", Lines: linesOf(source.Places), Interfaces: map[string]verify.Lines{},
		Startup: source.Startup.String(), Daemons: source.Daemons.String(),
	}
	if source.IsIOS {
		said.Dialect = "ios"
	}
	for name, places := range source.Interfaces {
		said.Interfaces[name] = linesOf(places)
	}
	said.Statics = map[netip.Prefix]string{}
	for prefix, place := range source.Statics {
		said.Statics[prefix] = place.String()
	}
	return said
}

func linesOf(p ripconf.Places) verify.Lines {
	return verify.Lines{
		Start: p.Start.String(), Address: p.Address.String(), Shutdown: p.Shutdown.String(),
		Passive: p.Passive.String(), Keys: p.Keys.String(), Send: p.Send.String(), Receive: p.Receive.String(),
		Summary: p.Summary.String(), Filter: p.Filter.String(), Gateway: p.Gateway.String(),
	}
}

// versionsOf takes a value of the settings send and receive.
func versionsOf(setting string) verify.Versions {
	switch setting {
	case config.Version1:
		return verify.Version1
	case config.Version2, config.Version2Broadcast:
		return verify.Version2
	case config.BothVersions:
		return verify.Version1 | verify.Version2
	}
	return 0
}
