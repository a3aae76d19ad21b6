package labfolder

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// Checksum is equal for two devices that are configured alike, whatever they are called.
func Checksum(d *ripconf.Device) string {
	unnamed := *d
	unnamed.Name = ""
	return fmt.Sprintf("%x", sha256.Sum256([]byte(unnamed.RunningConfig())))
}

// readFRR reads a node's files as FRR would. A daemon that is not switched on does not read its block.
func readFRR(setup topology.FRRSetup, files []ripconf.File) *ripconf.Device {
	session := ripconf.NewConsole(ripconf.ReadFRR(files...), nil, false)
	session.FindsMode = true
	for _, protocol := range []string{"rip", "ripng"} {
		if !slices.Contains(setup.Daemons, protocol+"d") && session.Device.Process(protocol == "ripng") != nil {
			places := session.Device.Places
			session.Type("no router " + protocol)
			session.Device.Places = places
		}
	}
	return session.Device
}

// RereadFRR reads again the files inside a node whose FRR riplab's router has replaced.
func RereadFRR(n *topology.Node, readFile func(path string) ([]byte, error)) (*ripconf.Device, error) {
	var failures []error
	read := func(path string) (string, bool) {
		raw, err := readFile(path)
		text := ""
		if err == nil {
			text, err = textfile.Decode(path, raw)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			failures = append(failures, err)
		}
		return text, err == nil
	}
	setup := topology.FindFRRSetup(n, read)
	var files []ripconf.File
	for _, path := range setup.Files {
		text, _ := read(path)
		files = append(files, ripconf.File{Name: path, Text: text})
	}
	return readFRR(setup, files), errors.Join(failures...)
}

// Reread reads again the files of this machine that configure a node. It returns nil if there are none, or no longer.
func Reread(plan *topology.Plan, n *topology.Node) (*ripconf.Device, error) {
	paths := plan.Spec.Origin.Nodes[n.Name].Files
	if n.StartupFile != "" {
		paths = []string{n.StartupFile}
	}
	var files []ripconf.File
	for _, path := range paths {
		if plan.Spec.Path == "" || !filepath.IsAbs(path) {
			return nil, nil // the texts were pasted, and only bear the names of files
		}
		file, err := readFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		file.Name = shownPath(plan.Spec, path)
		files = append(files, file)
	}
	switch {
	case len(files) == 0:
		return nil, nil
	case n.StartupFile != "":
		return n.ReadDevice(files[0]), nil
	}
	for _, d := range joinParts(readDevices(files)) {
		if strings.EqualFold(d.Name, n.Name) || strings.EqualFold(model.NodeName(d.Name), n.Name) {
			return d, nil
		}
	}
	return nil, fmt.Errorf("%s no longer configures a device named %s", files[0].Name, n.Name)
}
