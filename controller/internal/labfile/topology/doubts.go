package topology

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// An appliedLabel is one of riplab's settings, and the nodes that it applies to.
type appliedLabel struct {
	textfile.Field
	nodes []*Node
}

func (r *reader) noteSetting(n *Node, label textfile.Field) {
	if r.labels[label.Key] == nil {
		r.labels[label.Key] = &appliedLabel{Field: label}
		r.labelOrder = append(r.labelOrder, label.Key)
	}
	r.labels[label.Key].nodes = append(r.labels[label.Key].nodes, n)
}

func (r *reader) warnAt(at *textfile.Node, format string, args ...any) {
	problem := textfile.Problem{File: r.plan.Spec.Source, Line: at.Line, Column: at.Column,
		Message: fmt.Sprintf(format, args...)}
	if !slices.Contains(r.plan.Warnings, problem.String()) {
		r.warn("%s", problem)
	}
}

// warnOfIdleSettings warns of valid settings that have no effect, or probably not the effect that was meant.
func (r *reader) warnOfIdleSettings() {
	for _, key := range r.labelOrder {
		label := r.labels[key]
		name := label.Name[len(labelPrefix):]
		if why := whyIdle(name, label.nodes); why != "" {
			r.warnAt(key, "the label %s has no effect: %s", label.Name, why)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.plan.Spec.Settings)) {
		if why := whyIdle(name, r.plan.Nodes); why != "" {
			r.warn("the setting %s has no effect: %s", name, why)
		}
	}
	var told []string
	for _, n := range r.plan.Nodes {
		for _, warning := range n.Config.Warnings() {
			if n.Role.Routes() && !n.HasOwnImage() && !slices.Contains(told, warning) {
				told = append(told, warning)
				r.warnAt(r.places[n], "node %s: %s", n.Name, warning)
			}
		}
	}
}

func whyIdle(setting string, nodes []*Node) string {
	// On a node that sets itself up, families still says what the lab is judged in.
	mayRoute := slices.ContainsFunc(nodes, func(n *Node) bool { return n.Role.Routes() || n.Role == Other })
	if mayRoute && strings.EqualFold(setting, "families") {
		return ""
	}
	isGivenHost := func(n *Node) bool { return n.Role == Host && n.Foreign }
	if strings.EqualFold(setting, "static-routes") && slices.ContainsFunc(nodes, isGivenHost) {
		return ""
	}
	who := "none of its nodes has"
	if len(nodes) == 1 {
		who = nodes[0].Name + " has no"
	}
	isConfigured := func(n *Node) bool { return n.Role.Routes() && !n.HasOwnImage() && n.Role != Program }
	if !slices.ContainsFunc(nodes, isConfigured) {
		return strings.Replace(who, "has", "runs", 1) +
			" daemon that riplab configures; put it on a router, or in the daemon's own file"
	}
	dot := strings.LastIndex(setting, ".")
	if dot < 0 || strings.HasPrefix(strings.ToLower(setting), "key.") {
		return ""
	}
	pattern, names := strings.TrimSpace(setting[:dot]), []string{"lo"}
	for _, n := range nodes {
		if n.findPort(pattern) != nil {
			return ""
		}
		for _, port := range n.Ports {
			names = append(names, n.KnownName(port.Name))
		}
	}
	if slices.ContainsFunc(names, func(name string) bool { matches, _ := path.Match(pattern, name); return matches }) {
		return ""
	}
	slices.Sort(names)
	return fmt.Sprintf("%s link on interface %s (choose from %s)", who, pattern,
		strings.Join(slices.Compact(names), ", "))
}

// isSetting reports whether a name would be one of riplab's, with its prefix.
func isSetting(name string) bool {
	name = name[strings.LastIndex(name, ".")+1:]
	return slices.ContainsFunc(append(config.Describe(), config.DescribeInterface()...),
		func(d config.Description) bool { return d.Name == name })
}

// warnOfStrayLabel warns of a node's label that looks like a setting, but lacks the prefix "riplab." or misspells it.
func (r *reader) warnOfStrayLabel(label textfile.Field) {
	name := strings.ToLower(label.Name)
	if name == "graph-posx" || name == "graph-posy" {
		return
	}
	if rest, hasPrefix := strings.CutPrefix(name, "riplab"); hasPrefix || isSetting(name) {
		r.warnAt(label.Key, "the label %s is ignored; riplab reads %s%s", label.Name, labelPrefix,
			strings.TrimLeft(rest, "-_:/ "))
	}
}

// warnOfLinkLabels warns of settings among a link's labels, since they belong under vars.
func (r *reader) warnOfLinkLabels(labels *textfile.Node) {
	for _, label := range r.Fields(labels, "labels") {
		if name := strings.ToLower(label.Name); strings.HasPrefix(name, labelPrefix) || isSetting(name) {
			r.warnAt(label.Key,
				"a link's label %s is ignored; write it under vars, as in vars: {cost: 8} or vars: "+
					"{riplab.passive: on}",
				label.Name)
		}
	}
}

// CheckFiles reports the files that the lab names and that cannot be read here.
func (p *Plan) CheckFiles() error {
	var problems textfile.Problems
	for _, n := range p.Nodes {
		if _, err := n.Config.LoadKeys(); err != nil {
			problems = append(problems, textfile.Problem{
				File: p.Spec.Source, Message: fmt.Sprintf("node %s: %v", n.Name, err),
			})
		}
		for _, bind := range n.Container.Binds {
			_, missing := os.Stat(bind.Source)
			if missing == nil || bind.Source == "" || bind.Target == LabFolder && !n.HasOwnImage() {
				continue
			}
			cure := "a relative path starts from the lab file's folder"
			if strings.Contains(bind.Source, "$") {
				cure = "the variable in it is not set"
			}
			message := fmt.Sprintf("node %s: cannot bind %s: %v; %s", n.Name, bind.Source, errors.Unwrap(missing), cure)
			problems = append(problems, textfile.Problem{
				File: p.Spec.Source, Line: p.bindLines[bind], Message: message,
			})
		}
	}
	return problems.Err()
}
