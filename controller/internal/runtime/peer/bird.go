package peer

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

type bird struct{}

const (
	birdSocket    = "/run/bird/bird.ctl"
	birdOuterFile = "/run/bird/outer.conf"
	birdFile      = "/etc/bird/bird.conf"
)

func (bird) Installed() error {
	_, err := find("bird", "bird2")
	return err
}

func (bird) Programs(n *topology.Node, root string) ([]Program, error) {
	path, err := find("bird", "bird2")
	file := ""
	if at := slices.Index(n.Container.Command, "-c"); at >= 0 && at+1 < len(n.Container.Command) {
		file = n.Container.Command[at+1]
	}
	for _, candidate := range []string{file, "/etc/bird.conf", "/usr/local/etc/bird.conf", birdFile} {
		if info, notThere := os.Stat(root + candidate); notThere == nil && !info.IsDir() && info.Size() > 0 {
			// In a container BIRD takes its router id from the management interface, which a node here lacks.
			outer := fmt.Sprintf("log stderr all;\nrouter id %d;\ninclude %q;\n", n.Index+1, candidate)
			err = errors.Join(err, writeInside(root, birdOuterFile, outer))
			return []Program{
				{Args: []string{path, "-f", "-c", birdOuterFile, "-s", birdSocket}, Socket: birdSocket},
			}, err
		}
	}
	return nil, errors.New("BIRD has no configuration; bind one on /etc/bird.conf")
}

// writeInside writes a file in a node's memory. No link of the node's can lead the write out to the machine's files.
func writeInside(root, file, text string) error {
	inside, err := os.OpenRoot(root)
	if err != nil {
		return err
	}
	defer inside.Close()
	return inside.WriteFile(file[1:], []byte(text), 0o644)
}

// ask returns an answer without its codes.
// A line starts with a code and '-', a space, or at the end a code and a space.
func (bird) ask(root, command string) (string, error) {
	conn, err := Dial(root, birdSocket)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	if _, err := conn.Write([]byte(command + "\n")); err != nil {
		return "", err
	}
	var answer strings.Builder
	for lines := bufio.NewScanner(conn); lines.Scan(); {
		switch line := lines.Text(); {
		case strings.HasPrefix(line, " "):
			answer.WriteString(line[1:] + "\n")
		case len(line) > 4 && line[4] == '-':
			answer.WriteString(line[5:] + "\n")
		case !strings.HasPrefix(line, "0001"): // which is the greeting
			return answer.String(), nil
		}
	}
	return "", errors.New("BIRD ended its answer early")
}

var (
	birdProtocol  = regexp.MustCompile(`(?m)^(\S+) +RIP +(master[46]) +up`)
	birdInterface = regexp.MustCompile(`(?m)^(\S+) +Up +(\d+) `)
	birdPolicy    = regexp.MustCompile(`\b(passive|mode broadcast|version 1|import (filter|where|none))\b`)
)

// Routes joins what BIRD has learned by RIP and RIPng to the routes of its own that it exports there.
func (b bird) Routes(root string) (routes []Route, err error) {
	list, err := b.ask(root, "show protocols")
	isRead := map[string]bool{}
	for _, match := range birdProtocol.FindAllStringSubmatch(list, -1) {
		// Of several protocols in one table, the first is read.
		if name, table := match[1], match[2]; !isRead[table] {
			more, moreErr := b.routesOf(root, name)
			routes, err = append(routes, more...), errors.Join(err, moreErr)
			isRead[table] = true
		}
	}
	return routes, err
}

func (b bird) routesOf(root, name string) ([]Route, error) {
	learned, learnedErr := b.ask(root, "show route all primary protocol "+name)
	exported, err := b.ask(root, "show route all export "+name+" where source != RTS_RIP")
	var routes []Route
	for line := range strings.Lines(learned + exported) {
		words := append(strings.Fields(line), "", "", "", "")
		if prefix, err := netip.ParsePrefix(words[0]); err == nil {
			routes = append(routes, Route{Prefix: prefix, Metric: 1})
		} else if len(routes) > 0 {
			routes[len(routes)-1].readAttribute(words)
		}
	}
	return routes, errors.Join(learnedErr, err)
}

func (r *Route) readAttribute(words []string) {
	name, value := words[0], words[1]
	switch strings.ToLower(strings.ReplaceAll(name, "_", ".")) {
	case "via":
		r.Gateway, _ = netip.ParseAddr(value)
		if r.Gateway.Is6() {
			r.Interface = words[3] // via ADDRESS on INTERFACE
		}
	case "type:", "source:":
		r.Origin = cmp.Or(map[string]string{"RIP": "learned", "device": "connected"}[value], "static")
	case "rip.metric:":
		r.Metric = number(value)
	case "rip.tag:":
		tag, _ := strconv.ParseUint(value, 16, 16)
		r.Tag = uint32(tag)
	}
}

func (b bird) Conduct(root string, _ map[string][]netip.Prefix) (Conduct, error) {
	routes, routesErr := b.Routes(root)
	list, err := b.ask(root, "show rip interfaces")
	c := newConduct(routes)
	for _, row := range birdInterface.FindAllStringSubmatch(list, -1) {
		c.Interfaces[row[1]] = Interface{Cost: number(row[2])}
	}
	outer, _ := os.ReadFile(root + birdOuterFile)
	_, file, _ := strings.Cut(strings.TrimSuffix(string(outer), "\";\n"), `"`)
	text, _ := os.ReadFile(root + file)
	_, rip, _ := strings.Cut(string(text), "protocol rip")
	rip, _, _ = strings.Cut(rip, "\nprotocol ")
	c.Policy = slices.Compact(birdPolicy.FindAllString(rip, -1))
	if err := errors.Join(routesErr, err); err != nil {
		return c, fmt.Errorf("ask BIRD: %w", err)
	}
	return c, nil
}
