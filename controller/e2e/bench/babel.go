//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// babel is the subject that runs babeld. No lab has that role, so it is started here.
const babel = "babel"

// startBabel has a node advertise what a riplab router would: its own address, and the subnets of its links.
func startBabel(m *linux.Machine) error {
	args := []string{
		"-c", os.DevNull, "-I", "", "-S", filepath.Join(scratch, m.Name+".babel"), "-r",
		"-C", "default type wired",
		"-C", fmt.Sprintf("redistribute local ip %s allow", m.Prefix()), "-C", "redistribute local deny",
		"-C", "redistribute ip 0.0.0.0/0 le 31 proto 2 allow",
	}
	return m.Net.Do(func() (err error) {
		for _, port := range m.Ports {
			// Babel speaks from link-local addresses, even of IPv4 routes.
			settings := "/proc/sys/net/ipv6/conf/" + port.Name
			err = errors.Join(err, os.WriteFile(settings+"/accept_dad", []byte("0"), 0),
				os.WriteFile(settings+"/disable_ipv6", []byte("0"), 0))
			args = append(args, port.Name)
		}
		return errors.Join(err, exec.Command("babeld", args...).Start()) // the rig's reaper waits for it
	})
}
