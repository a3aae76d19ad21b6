package topology

import (
	"cmp"
	"math"
	"net/netip"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

const labelPrefix = "riplab."

var (
	// Keys that the built-in runtime honours, or whose effect it has anyway.
	honouredKeys = []string{
		"kind", "group", "image", "labels", "position", "hostname", "entrypoint", "cmd", "exec", "binds", "env",
		"env-files", "sysctls", startupKey,
		"network-mode", "image-pull-policy", "cap-add", "privileged", "restart-policy",
	}
	ignoredKeys = []string{
		"type", "startup-delay", "enforce-startup-config", "suppress-startup-config",
		"auto-remove", "config",
		"license", "volumes", "devices", "cgroupns-mode", "cgroup-parent", "pid-mode", "tmpfs", "security-opts",
		"shm-size", "ports",
		"mgmt-ipv4", "mgmt-ipv6", "mgmt_ipv4", "mgmt_ipv6", "user", "mgmt-net", "runtime", "cpu", "cpu-set", "memory",
		"credentials",
		"stages", "wait-for", "dns", "certificate", "healthcheck", "aliases", "link-apply-mode", "extras", "components",
	}
	nodeKeys = slices.Concat(honouredKeys, ignoredKeys)
	roles    = []string{string(Router), string(Host), string(Switch), string(FRR), string(BIRD)}
)

// layers are the definitions that apply to a node, from the strongest: itself, its group, its kind, the defaults.
type layers []*textfile.Node

func (ls layers) get(key string) *textfile.Node {
	for _, layer := range ls {
		if value := layer.Get(key); !value.IsEmpty() {
			return value
		}
	}
	return nil
}

// merged returns the fields of a mapping that all layers add to, from the weakest.
func (r *reader) merged(ls layers, key string) []textfile.Field {
	var fields []textfile.Field
	for _, layer := range slices.Backward(ls) {
		fields = append(fields, r.Fields(layer.Get(key), key)...)
	}
	return fields
}

func (r *reader) text(at *textfile.Node, what string) string {
	if at.IsEmpty() {
		return ""
	}
	text, _ := r.Text(at, what)
	return text
}

func (r *reader) checkKeys(definition *textfile.Node, what string) {
	for _, field := range r.Fields(definition, what, nodeKeys...) {
		if slices.Contains(ignoredKeys, field.Name) {
			r.ignored[field.Name] = true
		}
	}
}

func (r *reader) readNodes(topology *textfile.Node, nodes []textfile.Field) {
	defaults, kinds, groups := topology.Get("defaults"), topology.Get("kinds"), topology.Get("groups")
	r.checkKeys(defaults, "defaults")
	for _, shared := range slices.Concat(r.Fields(kinds, "kinds"), r.Fields(groups, "groups")) {
		r.checkKeys(shared.Value, shared.Name)
	}
	for _, field := range nodes {
		own := field.Value
		r.checkKeys(own, "a node")
		groupOf := func(ls ...*textfile.Node) *textfile.Node {
			return groups.Get(r.text(layers(ls).get("group"), "group"))
		}
		kindAt := layers{own, groupOf(own), groupOf(defaults), defaults}.get("kind")
		kind := kinds.Get(r.text(kindAt, "kind"))
		r.readNode(field, kindAt, layers{own, groupOf(own, kind, defaults), kind, defaults})
	}
}

func (r *reader) readNode(field textfile.Field, kind *textfile.Node, ls layers) {
	n := &Node{Index: len(r.plan.Nodes), Name: field.Name, Config: &config.Config{}}
	r.plan.Nodes, r.plan.byName[n.Name], r.places[n] = append(r.plan.Nodes, n), n, field.Key
	if !ValidName(n.Name) {
		r.Errorf(field.Key, "a node cannot be named %q: %s", n.Name, NameRule)
	}
	for _, label := range r.merged(ls, "labels") {
		r.readLabel(n, label)
	}
	n.Container = r.readContainer(n, ls)
	switch name := r.text(kind, "kind"); strings.ToLower(name) {
	case "", "linux":
	case "bridge", "ovs-bridge":
		n.Role, n.Container = Switch, Container{}
	default:
		r.Errorf(kind, "kind %q needs a system that riplab cannot run; "+
			"use kind linux or bridge here, or deploy the lab with containerlab", name)
	}
	if mode := r.text(ls.get("network-mode"), "network-mode"); mode != "" && mode != "none" && mode != "bridge" {
		r.Errorf(ls.get("network-mode"),
			"network-mode %q shares a network with something outside the node; remove it, and use a link", mode)
	}
	if n.Role == "" {
		n.Role = n.Container.impliedRole()
		n.Foreign = n.Foreign || n.Role != Router
	} else if n.Role == Router && n.Foreign && n.Container.impliedRole() == FRR {
		n.Container.Command = nil // it would start FRR, whose place riplab's router takes
	}
	n.Foreign = n.Foreign && n.Role != Switch
	if n.Role.IsPeer() && len(n.Container.Command) > 0 {
		r.ignored["the cmd of a node that runs "+string(n.Role)] = true
	}
	if n.Role == Router && len(n.Container.Command) > 0 {
		n.Role = Program
	}
	r.noteStartup(n, ls)
	if n.Role == Switch || n.Foreign {
		n.Address, n.IPv6 = netip.Addr{}, netip.Addr{}
	}
	// A router that is to be configured by its own text behaves the same, paused or not.
	_, isImported := r.plan.Spec.Origin.Nodes[n.Name]
	if r.plan.Spec.Step && !n.Config.IsSet("profile") && n.Role == Router && (!r.hasStartup[n] || isImported) {
		_ = n.Config.Set("profile", cmp.Or(r.plan.Spec.StepProfile, config.ProfileLecture)) // a constant
	}
}

func (c Container) impliedRole() Role {
	image, _, _ := strings.Cut(strings.ToLower(path.Base(c.Image)), ":")
	switch {
	case (c.Image == "" || image == "riplab") && len(c.Command) == 0:
		return Router
	case strings.Contains(image, "frr"), c.Kathara != nil && strings.Contains(image, "quagga"):
		return FRR
	case strings.Contains(image, "bird"):
		return BIRD
	}
	return Other
}

func (r *reader) readLabel(n *Node, label textfile.Field) {
	name, ours := strings.CutPrefix(strings.ToLower(label.Name), labelPrefix)
	if !ours {
		r.readPosition(n, name, label.Value)
		r.warnOfStrayLabel(label)
		return
	}
	value, given := r.TextOrList(label.Value, label.Name)
	switch {
	case !given:
	case name == "role":
		n.Role = Role(strings.ToLower(value))
		if !slices.Contains(roles, string(n.Role)) {
			r.Errorf(label.Value, "there is no role %q%s", value, textfile.Suggest(value, roles))
		}
	case name == "hidden":
		r.readHidden(n, label, value)
	case name == "address":
		n.Foreign = strings.EqualFold(value, NoAddress)
		if !n.Foreign {
			r.readOwnAddresses(n, label, value)
		}
	case r.noteGiven(n, label, value):
	default:
		r.noteSetting(n, label)
		err := n.Config.Set(label.Name[len(labelPrefix):], value)
		near := textfile.Suggest(name, []string{"role", "address", "hidden"})
		if err != nil && strings.Contains(near, "did you mean") {
			r.Errorf(label.Key, "there is no setting %q%s", name, near)
		} else if err != nil {
			r.Errorf(label.Key, "%v", err)
		}
	}
}

// readOwnAddresses takes an IPv4 address, an IPv6 one, or one of each.
func (r *reader) readOwnAddresses(n *Node, label textfile.Field, value string) {
	given := map[config.Families]netip.Addr{}
	for text := range strings.SplitSeq(value, ",") {
		prefix, err := ParseAddressOrPrefix(strings.TrimSpace(text))
		family := config.FamilyOf(prefix.Addr())
		if err != nil || !prefix.IsSingleIP() || !config.Routable(prefix) || given[family].IsValid() {
			r.Errorf(label.Value, "%s cannot be %q: use one IPv4 unicast address, such as 10.0.0.7, "+
				"or one IPv6, or one of each, or none", label.Name, value)
			return
		}
		given[family] = prefix.Addr()
	}
	n.Address, n.IPv6 = given[config.IPv4], given[config.IPv6]
}

// readPosition takes the labels that containerlab's own drawing tools write.
func (r *reader) readPosition(n *Node, label string, at *textfile.Node) {
	if label != "graph-posx" && label != "graph-posy" {
		return
	}
	value, err := strconv.ParseFloat(r.text(at, label), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return
	}
	if n.Position == nil {
		n.Position = &[2]float64{}
	}
	if label == "graph-posx" {
		n.Position[0] = value
	} else {
		n.Position[1] = value
	}
}

// readHidden takes on or off, for the node itself, or a list of prefixes.
func (r *reader) readHidden(n *Node, label textfile.Field, value string) {
	if isHidden, isKnown := truthOf(value); isKnown {
		n.Hidden = isHidden
		return
	}
	for text := range strings.SplitSeq(value, ",") {
		prefix, err := ParseAddressOrPrefix(strings.TrimSpace(text))
		if err != nil {
			r.Errorf(label.Value, "%s cannot be %q: use on to hide the node, or prefixes such as 192.168.9.0/24",
				label.Name, value)
			return
		}
		if !slices.Contains(r.plan.Hidden, prefix.Masked()) {
			r.plan.Hidden = append(r.plan.Hidden, prefix.Masked())
		}
	}
}
