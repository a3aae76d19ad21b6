package sketch

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/topology"
)

// ForContainerlab writes a plan in full, with all that a short file leaves out.
// Settings and addresses are not in it: our nodes read those from the spec beside it.
func ForContainerlab(plan *topology.Plan) (string, error) {
	var file strings.Builder
	fmt.Fprintf(&file, header+"  nodes:\n", quote(plan.Name), Defaults)
	for _, n := range plan.Nodes {
		if !n.Foreign && n.Role.IsPeer() {
			return "", fmt.Errorf("node %s has the role %s, which needs the built-in runtime; leave --runtime out", n.Name, n.Role)
		}
		fmt.Fprintf(&file, "    %s: %s\n", quote(n.Name), inline(containerOf(n)))
	}
	if len(plan.Links) > 0 {
		file.WriteString("  links:\n")
	}
	for _, link := range plan.Links {
		definition := map[string]any{"endpoints": []string{link.Ends[0].String(), link.Ends[1].String()}}
		if link.MTU != 0 {
			definition["mtu"] = link.MTU
		}
		fmt.Fprintf(&file, "    - %s\n", inline(definition))
	}
	return file.String(), nil
}

func containerOf(n *topology.Node) map[string]any {
	c := n.Container
	var binds, exec []string
	env, sysctls := map[string]string{}, map[string]string{}
	for _, bind := range c.Binds {
		if bind.Target != topology.LabFolder && bind.Source != "" {
			binds = append(binds, bind.Source+":"+bind.Target+map[bool]string{true: ":ro"}[bind.ReadOnly])
		}
	}
	for _, words := range c.Exec {
		exec = append(exec, joinWords(words))
	}
	for _, entry := range c.Env {
		name, value, _ := strings.Cut(entry, "=")
		env[name] = value
	}
	for path, value := range c.Sysctls {
		sysctls[strings.NewReplacer(".", "/", "/", ".").Replace(path)] = value
	}
	definition := map[string]any{"binds": binds, "exec": exec, "env": env, "sysctls": sysctls}
	if n.Foreign && c.Image != "" {
		definition["image"], definition["cmd"] = c.Image, joinWords(c.Command)
		definition["privileged"], definition["image-pull-policy"] = true, "IfNotPresent"
	}
	return definition
}

func joinWords(words []string) string {
	var quoted []string
	for _, word := range words {
		quoted = append(quoted, "'"+strings.ReplaceAll(word, "'", `'"'"'`)+"'")
	}
	return strings.Join(quoted, " ")
}

// inline writes YAML on one line, safe from containerlab's templates and variables.
func inline(value any) string {
	text, _ := json.Marshal(value) // only strings, numbers and booleans
	return strings.NewReplacer("$", `\u0024`, "{{", `\u007b\u007b`, `":`, `": `).Replace(string(text))
}
