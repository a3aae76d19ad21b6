package labfolder

import (
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A machine is what lab.conf says of one.
type machine struct {
	name         string
	at           ripconf.Place
	image        string
	ports        []port
	exec         []string
	sysctls, env map[string]string
	// hasIPv6 is nil unless the file has the option ipv6.
	hasIPv6 *bool
}

// A port is in a collision domain.
type port struct {
	at          ripconf.Place
	number      int
	domain, mac string
}

// A labConfReader collects the machines in the order that the file names them.
type labConfReader struct {
	machines []*machine
	byName   map[string]*machine
	// only lists the machines that Netkit is to start, if the file limits them.
	only               []string
	problems, warnings textfile.Problems
}

var (
	machineLine  = regexp.MustCompile(`^([^\s\[\]=]+)\[\s*(\w+)\s*\]\s*=\s*(.*)$`)
	variableLine = regexp.MustCompile(`^(?:export\s+)?(LAB_\w+|machines)\s*=(.*)$`)
	domainName   = regexp.MustCompile(`^[\w.-]+$`)
	sysctlName   = regexp.MustCompile(`^net(\.[\w-]+)+$`)
	envName      = regexp.MustCompile(`^\w+$`)
)

const mostPorts = 256

func readLabConf(file ripconf.File) *labConfReader {
	r := &labConfReader{byName: map[string]*machine{}}
	for index, text := range strings.Split(file.Text, "\n") {
		at, text := ripconf.Place{File: file.Name, Line: index + 1}, strings.TrimSpace(text)
		if match := variableLine.FindStringSubmatch(text); match != nil {
			r.readVariable(match[1], match[2])
		} else if match := machineLine.FindStringSubmatch(text); match != nil {
			r.readMachineLine(at, match[1], match[2], match[3])
		} else if text != "" && text[0] != '#' {
			r.fail(at, `this line is neither a setting such as r1[0]="A" nor a comment`)
		}
	}
	r.machines = slices.DeleteFunc(r.machines, func(m *machine) bool {
		isLeftOut := len(r.only) > 0 && !slices.Contains(r.only, m.name)
		if isLeftOut {
			r.warn(m.at, "%s is not among the lab's machines=, so it is left out", m.name)
		}
		return isLeftOut
	})
	return r
}

func (r *labConfReader) fail(at ripconf.Place, format string, args ...any) {
	r.problems = append(r.problems, at.Problem(format, args...))
}

func (r *labConfReader) warn(at ripconf.Place, format string, args ...any) {
	r.warnings = append(r.warnings, at.Problem(format, args...))
}

func (r *labConfReader) readVariable(name, text string) {
	if value, isWhole := unquote(strings.TrimSpace(text)); name == "machines" && isWhole {
		r.only = strings.Fields(value)
	}
}

// unquote returns a value without its quotes and its comment. It reports false if anything else follows.
func unquote(text string) (string, bool) {
	if text == "" || text[0] != '"' && text[0] != '\'' {
		value, _, _ := strings.Cut(text, "#")
		return strings.TrimSpace(value), true
	}
	value, rest, isClosed := strings.Cut(text[1:], text[:1])
	rest = strings.TrimSpace(rest)
	return value, isClosed && (rest == "" || rest[0] == '#')
}

func (r *labConfReader) readMachineLine(at ripconf.Place, name, key, text string) {
	value, isWhole := unquote(text)
	switch {
	case !isWhole:
		r.fail(at, "this value has a quote that is not closed, or more text after it")
		return
	case !topology.ValidName(name) || name == shared:
		r.fail(at, "a machine cannot be named %q: %s, and not %s", name, topology.NameRule, shared)
		return
	case r.byName[name] == nil && len(r.machines) >= topology.MaxNodes:
		r.fail(at, "a lab may have %d machines", topology.MaxNodes)
		return
	case r.byName[name] == nil:
		r.byName[name] = &machine{name: name, at: at, sysctls: map[string]string{}, env: map[string]string{}}
		r.machines = append(r.machines, r.byName[name])
	}
	if strings.Trim(key, "0123456789") == "" {
		r.readPort(at, r.byName[name], key, value)
	} else {
		r.readOption(at, r.byName[name], key, value)
	}
}

func (r *labConfReader) readPort(at ripconf.Place, m *machine, key, value string) {
	number, err := strconv.Atoi(key)
	domain, mac, hasMAC := strings.Cut(value, "/")
	parsed, macErr := net.ParseMAC(mac)
	earlier := slices.IndexFunc(m.ports, func(p port) bool { return p.number == number })
	switch {
	case err != nil || number >= mostPorts:
		r.fail(at, "a machine's interfaces are numbered from 0 to %d", mostPorts-1)
	case strings.HasPrefix(value, "tap,"):
		r.warn(at, "a tap leads out of the lab, and riplab keeps every packet inside; %s:eth%d leads nowhere", m.name,
			number)
		m.ports = append(m.ports, port{at: at, number: number, domain: "tap"})
	case !domainName.MatchString(domain):
		r.fail(at, "a collision domain cannot be named %q: use letters, digits and '_'", domain)
	case hasMAC && (macErr != nil || len(parsed) != 6 || parsed[0]&1 != 0):
		r.fail(at, "after the / comes a unicast MAC address, such as 02:00:00:00:00:01")
	case earlier >= 0 && m.ports[earlier].domain != domain:
		r.fail(at, "%s[%d] is in the domain %s since line %d", m.name, number, m.ports[earlier].domain,
			m.ports[earlier].at.Line)
	case earlier < 0:
		m.ports = append(m.ports, port{at, number, domain, parsed.String()})
	}
}

func (r *labConfReader) readOption(at ripconf.Place, m *machine, key, value string) {
	name, setting, isPair := strings.Cut(value, "=")
	isOn := slices.Contains([]string{"true", "yes", "on", "1", "y", "t"}, strings.ToLower(value))
	isOff := slices.Contains([]string{"false", "no", "off", "0", "n", "f"}, strings.ToLower(value))
	switch {
	case key == "image":
		m.image = value
		if !slices.Contains([]string{"base", "frr", "quagga", "core"}, imageKind(value)) {
			r.warn(at, "the image %s is not fetched; %s runs this machine's programs", value, m.name)
		}
	case key == "ipv6" && (isOn || isOff):
		m.hasIPv6 = &isOn
	case key == "ipv6":
		r.fail(at, "ipv6 is true or false")
	case key == "exec":
		m.exec = append(m.exec, value)
	case key == "sysctl" && isPair && sysctlName.MatchString(name):
		m.sysctls[name] = setting
	case key == "env" && isPair && envName.MatchString(name):
		m.env[name] = setting
	case key == "sysctl" || key == "env":
		r.fail(at, "write NAME=VALUE; a sysctl's name starts with net.")
	case key == "bridged" && isOn, key == "port":
		r.warn(at, "%s[%s] leads out of the lab, and riplab keeps every packet inside; it is left out", m.name, key)
	case !slices.Contains(idleOptions, key):
		r.warn(at, "riplab does not carry out %s[%s]", m.name, key)
	}
}

// idleOptions size a machine or choose its terminal, or ask for what it has anyway.
var idleOptions = []string{"mem", "M", "cpus", "num_terms", "shell", "con0", "con1", "bridged"}

// imageKind returns frr for kathara/frr:9.
func imageKind(image string) string {
	name, _, _ := strings.Cut(image[strings.LastIndex(image, "/")+1:], ":")
	return name
}
