package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// parseEither reads a router file, or else a configuration of FRR or Quagga.
func parseEither(name, text string) (*Config, error) {
	c, yamlErr := Parse(name, text)
	if yamlErr == nil {
		return c, nil
	}
	file := ripconf.File{Name: name, Text: text}
	device := ripconf.ReadFRR(file)
	switch {
	case !device.RunsRIP() && !ripconf.IsFRRFile(name):
		return nil, yamlErr
	case !ripconf.IsFRRFile(name) && ripconf.Read(file)[0].IsIOS:
		return nil, fmt.Errorf("%s is a configuration of Cisco IOS, whose interfaces this machine lacks; "+
			"`riplab up FOLDER` runs a folder of those", name)
	case !device.RunsRIP():
		return nil, errors.Join(device.Err(), fmt.Errorf("%s has no `router rip`, so there is nothing to run", name))
	}
	return fromDevice(device)
}

func fromDevice(device *ripconf.Device) (*Config, error) {
	settings, err := device.Settings(nil)
	if err != nil {
		return nil, err
	}
	c := &Config{}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		err = errors.Join(err, c.Set(name, settings[name]))
	}
	if err = errors.Join(err, c.Check()); err != nil {
		return nil, textfile.Problems{device.Places.Start.Problem("%v", err)}
	}
	// In FRR it is zebra that sets interfaces up. This router leaves them as the host has them.
	warnings := device.Warnings
	if device.SwitchesForwardingOn() {
		warnings = append(warnings, device.Places.Gateway.Problem(
			"the router does not switch forwarding on; unless the host has it, run `sysctl -w net.ipv4.ip_forward=1`"))
	}
	for _, i := range device.Interfaces {
		for _, address := range i.Addresses {
			warnings = append(warnings, i.Places.Address.Problem(
				"the router gives no addresses; unless %s has this one, run `ip address add %s dev %[1]s`", i.Name,
				address))
		}
		if i.Shut {
			warnings = append(warnings, i.Places.Shutdown.Problem(
				"the router shuts no interface down, and only keeps RIP off %s", i.Name))
			_ = c.SetInterface(i.Name, "enabled", "off") // the reader has checked the name
		}
	}
	if err := warnings.Err(); err != nil {
		c.fileWarnings = strings.Split(err.Error(), "\n")
	}
	return c, nil
}
