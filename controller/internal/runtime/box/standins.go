//go:build linux

package box

import (
	"embed"
	"errors"
	"os"
	"path"
)

// standIns are shell scripts, in the place of commands that the images of Kathará and Netkit have.
//
//go:embed standins
var standIns embed.FS

// Where the stand-ins meet the lab's controller.
const (
	// ControlFolder has the pipe `requests`, by which a node asks for its daemon to be started or stopped.
	ControlFolder = "/run/riplab"
	// FailureReporter is a file for BASH_ENV. A script then prints FailureMark and the line, for each that fails.
	FailureReporter = ControlFolder + "/report-failures"
	FailureMark     = "failed: "
)

func writeStandIns(root *os.Root) error {
	scripts := map[string]string{
		"/etc/init.d/frr": "init-script", "/etc/init.d/quagga": "init-script", "/etc/init.d/zebra": "init-script",
		"/usr/bin/systemctl": "systemctl", "/usr/sbin/service": "service", FailureReporter: "report-failures",
	}
	// Many systems no longer install net-tools.
	for _, name := range []string{"ifconfig", "route"} {
		if _, missing := os.Stat("/sbin/" + name); missing != nil {
			scripts["/sbin/"+name] = name
		}
	}
	var failures []error
	for _, folder := range []string{"var/log/quagga", "var/log/zebra", "shared"} {
		failures = append(failures, root.MkdirAll(folder, 0o755))
	}
	for target, name := range scripts {
		text, err := standIns.ReadFile("standins/" + name)
		failures = append(failures, err, root.MkdirAll(path.Dir(target[1:]), 0o755),
			root.WriteFile(target[1:], text, 0o755))
	}
	return errors.Join(failures...)
}
