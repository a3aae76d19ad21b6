package topology

import (
	"path/filepath"
	"slices"
	"strings"
)

// A machine of Kathará is a node with one of its images, and the lab's folder bound where its scripts look for it.
const (
	KatharaImages = "kathara/"
	HostLab       = "/hostlab"
	// SharedFolder is the folder that all machines of a lab have in common.
	SharedFolder = "/shared"
)

// A Kathara is what such a node has beside a container.
type Kathara struct {
	// Folder holds the lab's lab.conf.
	Folder string
	// Overlays are the folders in it that are laid over the node's root, in order.
	Overlays []string
}

// OverlayCommand is the exec command by which a container lays a folder of the lab over its root.
func OverlayCommand(folder string) string { return "cp -R " + HostLab + "/" + folder + "/. /" }

// findKathara takes those commands out. The built-in runtime does their work as it makes the node,
// since afterwards an ordinary user could not write to all of its folders.
func (c *Container) findKathara() {
	at := slices.IndexFunc(c.Binds, func(b Bind) bool { return b.Target == HostLab && b.Source != "" })
	if at < 0 || !strings.HasPrefix(c.Image, KatharaImages) {
		return
	}
	c.Kathara = &Kathara{Folder: c.Binds[at].Source}
	var rest [][]string
	for _, words := range c.Exec {
		command := strings.Join(words, " ")
		folder, _, _ := strings.Cut(strings.TrimPrefix(command, "cp -R "+HostLab+"/"), "/")
		if command == OverlayCommand(folder) && filepath.IsLocal(folder) {
			c.Kathara.Overlays = append(c.Kathara.Overlays, folder)
		} else {
			rest = append(rest, words)
		}
	}
	c.Exec = rest
}

// Scripts lists the files of the lab's folder that the node's exec commands run.
func (c *Container) Scripts() (names []string) {
	for _, words := range c.Exec {
		name, isInLab := strings.CutPrefix(words[len(words)-1], HostLab+"/")
		if c.Kathara != nil && isInLab && len(words) == 2 && words[0] == "bash" && filepath.IsLocal(name) {
			names = append(names, name)
		}
	}
	return names
}
