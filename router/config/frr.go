package config

import (
	"errors"
	"fmt"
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
	routes := device.RunsRIP() || device.RunsRIPng()
	switch {
	case !routes && !ripconf.IsFRRFile(name):
		return nil, yamlErr
	case !ripconf.IsFRRFile(name) && ripconf.Read(file)[0].IsIOS:
		return nil, fmt.Errorf("%s is a configuration of Cisco IOS, whose interfaces this machine lacks; "+
			"`riplab up FOLDER` runs a folder of those", name)
	case !routes:
		return nil, errors.Join(device.Err(),
			fmt.Errorf("%s has no `router rip` or `router ripng`, so there is nothing to run", name))
	}
	return fromDevice(device)
}

func fromDevice(device *ripconf.Device) (*Config, error) {
	translated := device.Translate(nil)
	if err := append(translated.Failures, translated.Gaps...).Err(); err != nil {
		return nil, err
	}
	c := &Config{}
	if err := errors.Join(c.SetAll(translated.Settings), c.Check()); err != nil {
		return nil, textfile.Problems{device.Places.Start.Problem("%v", err)}
	}
	if err := slices.Concat(device.Warnings, translated.Warnings, c.leaveToHost(device)).Err(); err != nil {
		c.fileWarnings = strings.Split(err.Error(), "\n")
	}
	return c, nil
}

// leaveToHost names what zebra would do to the host. This router leaves the interfaces as the host has them.
func (c *Config) leaveToHost(device *ripconf.Device) (warnings textfile.Problems) {
	forIPv4, forIPv6 := device.SwitchesForwardingOn()
	for sysctl, isWanted := range map[string]bool{"ipv4.ip_forward": forIPv4, "ipv6.conf.all.forwarding": forIPv6} {
		if isWanted {
			warnings = append(warnings, device.Places.Gateway.Problem(
				"the router does not switch forwarding on; unless the host has it, run `sysctl -w net.%s=1`", sysctl))
		}
	}
	for _, i := range device.Interfaces {
		for _, address := range i.Subnets(true) {
			warnings = append(warnings, i.Places.Address.Problem(
				"the router gives no addresses; unless %s has this one, run `ip address add %s dev %[1]s`", i.Name,
				address))
		}
		if !i.Shut {
			continue
		}
		warnings = append(warnings, i.Places.Shutdown.Problem(
			"the router shuts no interface down, and only keeps RIP off %s", i.Name))
		_ = c.SetInterface(i.Name, "enabled", "off") // the reader has checked the name
		if c.ripng != nil {
			_ = c.ripng.SetInterface(i.Name, "enabled", "off")
		}
	}
	return warnings
}
