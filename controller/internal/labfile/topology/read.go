package topology

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// Both limits are several times what one machine can run.
const (
	MaxNodes = 5000
	MaxLinks = 16000
)

// NameRule says in words what ValidName accepts.
const NameRule = "use up to 63 letters, digits, '-', '_' and '.', starting with a letter or digit"

var namePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,62}$`)

// ValidName reports whether a lab or a node may bear the name. These are the names that Docker allows.
func ValidName(name string) bool { return namePattern.MatchString(name) }

type reader struct {
	*textfile.Document
	plan    *Plan
	ignored map[string]bool
	// places remembers where things were declared, for the checks that come after reading.
	places map[any]*textfile.Node
	// labels are the settings, by their place in the file.
	labels     map[*textfile.Node]*appliedLabel
	labelOrder []*textfile.Node
	givenIPv6  []givenIPv6
	given      []givenLabel
	startups   []startup
	hasStartup map[*Node]bool
}

// Plan reads the spec. The error lists every mistake, with its line.
func (s Spec) Plan() (*Plan, error) {
	if s.Name != "" && !ValidName(s.Name) {
		return nil, fmt.Errorf("a lab cannot be named %q: %s", s.Name, NameRule)
	}
	if err := CheckSettings(s.Settings); err != nil {
		return nil, err
	}
	doc := &textfile.Document{Root: s.Tree}
	if s.Tree == nil {
		var err error
		if doc, err = textfile.ParseYAML(s.Source, s.Text); err != nil {
			return nil, err
		}
	}
	r := &reader{
		Document: doc, plan: &Plan{Spec: s, Tree: doc.Root, byName: map[string]*Node{}, bindLines: map[Bind]int{}},
		ignored: map[string]bool{}, places: map[any]*textfile.Node{}, labels: map[*textfile.Node]*appliedLabel{},
		hasStartup: map[*Node]bool{},
	}
	r.plan.startupFiles = map[*textfile.Node]ripconf.File{}
	r.plan.Warnings = slices.Clone(s.Origin.Warnings)
	r.readLab()
	if err := doc.Err(); err != nil {
		return nil, err
	}
	r.warnOfIdleSettings()
	if len(r.ignored) > 0 {
		r.warn("ignored by riplab: %s", strings.Join(slices.Sorted(maps.Keys(r.ignored)), ", "))
	}
	return r.plan, nil
}

// CheckSettings lists the settings that no router has, and those whose value no router takes.
func CheckSettings(settings map[string]string) error {
	var mistakes []error
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		mistakes = append(mistakes, new(config.Config).Set(PlainSettingName(name), settings[name]))
	}
	return errors.Join(mistakes...)
}

func (r *reader) warn(format string, args ...any) {
	r.plan.Warnings = append(r.plan.Warnings, fmt.Sprintf(format, args...))
}

func (r *reader) readLab() {
	if r.Root.IsEmpty() {
		r.Errorf(nil, "the file is empty; `riplab new ring 3` writes a lab to start from")
		return
	}
	for _, field := range r.Fields(r.Root, "a lab file", "name", "topology", "prefix", "mgmt", "settings", "debug") {
		if field.Name == "settings" || field.Name == "mgmt" && field.Value.Get("skip-when-unused") == nil {
			r.ignored[field.Name] = true
		}
	}
	if !r.Root.IsMapping() {
		return
	}
	r.readName()
	topology := r.Root.Get("topology")
	r.Fields(topology, "topology", "nodes", "links", "defaults", "kinds", "groups")
	nodes, links := r.Fields(topology.Get("nodes"), "nodes"), r.Items(topology.Get("links"), "links")
	switch {
	case topology.Get("nodes").IsEmpty() || topology.Get("nodes").IsMapping() && len(nodes) == 0:
		r.Errorf(topology, `the lab has no nodes; list them under "topology:" and "nodes:", as "A: {}"`)
	case len(nodes) > MaxNodes:
		r.Errorf(nodes[MaxNodes].Key, "the lab has %d nodes, and the limit is %d", len(nodes), MaxNodes)
	case len(links) > MaxLinks:
		r.Errorf(links[MaxLinks], "the lab has %d links, and the limit is %d", len(links), MaxLinks)
	case len(nodes) > 0:
		r.readNodes(topology, nodes)
		for _, link := range links {
			r.readLink(link)
		}
		r.override()
		r.joinSegments()
		r.readStartups()
		r.assignFamilies()
		r.addressStartups()
		r.applyGiven()
		r.configureStartups()
		r.finishConfigs()
	}
}

func (r *reader) readName() {
	at := r.Root.Get("name")
	name, given := r.Text(at, "name")
	switch {
	case r.plan.Spec.Name != "":
		name = r.plan.Spec.Name
	case at == nil:
		r.Errorf(r.Root, `the lab has no name; add a line such as "name: mylab"`)
	case given && !ValidName(name):
		r.Errorf(at, "a lab cannot be named %q: %s", name, NameRule)
	}
	r.plan.Name = name
}

// override gives the spec's settings the last word, after labels and link vars.
func (r *reader) override() {
	for _, n := range r.plan.Nodes {
		for _, name := range slices.Sorted(maps.Keys(r.plan.Spec.Settings)) {
			_ = n.Config.Set(PlainSettingName(n.SettingName(name)), r.plan.Spec.Settings[name]) // Plan has tried them
		}
		n.Config.ResolveFiles(r.plan.Spec.Resolve)
	}
}

// finishConfigs adds what depends on the addresses, and checks what depends on the whole.
func (r *reader) finishConfigs() {
	routers := slices.DeleteFunc(slices.Clone(r.plan.Nodes), func(n *Node) bool {
		return !n.Role.Routes() || n.HasOwnImage()
	})
	for _, n := range routers {
		addRoutesToHosts(n)
	}
	r.plan.supplyAll()
	for _, n := range routers {
		r.checkConfig(n)
	}
}

func addRoutesToHosts(n *Node) {
	for _, port := range n.Ports {
		for _, other := range port.Segment.Ports {
			for _, prefix := range other.Node.Prefixes() {
				// A zone is kept only by an IPv6 address, which is link-local and needs it.
				gateway := other.Gateway(config.FamilyOf(prefix.Addr())).WithZone(port.Name)
				if other.Node.Role == Host && gateway.IsValid() {
					toHost := config.Static{Prefix: prefix, Via: gateway, Competes: true}
					n.Config.Static = append(n.Config.Static, toHost)
				}
			}
		}
	}
}

func (r *reader) checkConfig(n *Node) {
	infinity, checked := n.Config.Settings().Infinity, true
	for _, port := range n.Ports {
		if cost := n.Config.Interface(port.Name).Cost; cost >= infinity {
			checked = false
			cure := "set the label riplab.infinity to "
			if r.plan.Spec.Tree != nil { // the user's file has no labels
				cure = "give infinity="
			}
			r.Errorf(r.places[port.Link], "a cost of %d reaches infinity, which is %d; lower it, or %s%d or more",
				cost, infinity, cure, cost+2)
		}
	}
	if err := n.Config.Check(); err != nil && checked {
		r.Errorf(r.places[n], "node %s: %v", n.Name, err)
	}
}
