package lecture

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// planOf reads a line "lab NAME|FILE" or "links A-B B-C:8", with any settings and flags after it.
// quoted are the lines that follow "configs" or "cables".
func planOf(verb string, args []string, dir string, quoted []string) (*topology.Plan, error) {
	flags := pflag.NewFlagSet(verb, pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	live := flags.Bool("live", false, "")
	var hosts, switches []string
	var routers string
	if verb == "lab" {
		flags.StringVar(&routers, "routers", "", "")
	}
	if verb == "links" || verb == cablesVerb {
		flags.StringSliceVar(&hosts, "hosts", nil, "")
		flags.StringSliceVar(&switches, "switches", nil, "")
	}
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	names, settings := command.SplitSettings(flags.Args())
	var spec topology.Spec
	var err error
	switch {
	case verb == "links":
		spec, err = linksSpec(names, hosts, switches)
	case verb == cablesVerb:
		spec, err = cablesSpec(names, hosts, switches, quoted)
	case verb == configsVerb:
		spec, err = configsSpec(names, quoted)
	case len(names) != 1:
		err = errors.New(`name one lab or file, as in "lab five-node"; for a network of your own write "links A-B B-C"`)
	case dir == "":
		var found bool
		if spec, found = labfile.Bundled(names[0]); !found {
			err = fmt.Errorf(`there is no bundled lab %q, and no file can be read here; write "links A-B B-C"`,
				names[0])
		} else {
			spec, err = labfolder.Prepare(spec, routers)
		}
	default:
		var opened *labfile.Opened
		if opened, err = labfile.OpenLab(names[0], labfile.Options{Dir: dir, Routers: routers}); err == nil {
			spec = opened.Spec
		}
	}
	if err != nil {
		return nil, err
	}
	spec.Step, spec.Settings = !*live, command.AnchorFiles(settings, dir)
	return spec.Plan()
}

// linksSpec gives the lab a Source that is the line itself, so that it can be saved again.
func linksSpec(links, hosts, switches []string) (topology.Spec, error) {
	s, err := model.FromLinks(strings.Join(links, " "))
	if err != nil {
		return topology.Spec{}, err
	}
	s.ReachDearestLink()
	source := "links " + strings.Join(links, " ")
	if len(hosts) > 0 {
		source += fmt.Sprintf(" --hosts %s", strings.Join(hosts, ","))
	}
	if len(switches) > 0 {
		source += fmt.Sprintf(" --switches %s", strings.Join(switches, ","))
	}
	err = errors.Join(s.SetRole(topology.Host, hosts), s.SetRole(topology.Switch, switches))
	return s.Spec(source), err
}

// namesFile reports whether a word is a setting whose value is a file.
func namesFile(word string) (names bool) {
	name, value, _ := strings.Cut(word, "=")
	var settings config.Config
	if strings.Contains(name, ".") && settings.Set(name, value) == nil {
		settings.ResolveFiles(func(path string) string {
			names = names || path != ""
			return path
		})
	}
	return names
}

// ErrVtysh refuses the console of a real FRR to whoever may name no file, since vtysh reads and writes files.
var ErrVtysh = errors.New(
	"this node runs FRR, whose console can name files; open it with `riplab console` in a terminal")

func refuseVtysh(request *command.Request, plan *topology.Plan) error {
	if typed, is := request.Message.(*pb.ConsoleRequest); is {
		if n, err := plan.FindNode(typed.GetNode()); err == nil && n.Role == topology.FRR {
			return ErrVtysh
		}
	}
	return nil
}

// RoleFlags returns the flags by which a `links` or `cables` line names a lab's hosts and switches.
func RoleFlags(lab *model.Lab) (words []string) {
	names := map[topology.Role][]string{}
	for _, n := range lab.Nodes {
		names[n.Role] = append(names[n.Role], n.Name)
	}
	if hosts := names[topology.Host]; hosts != nil {
		words = append(words, "--hosts", strings.Join(hosts, ","))
	}
	if switches := names[topology.Switch]; switches != nil {
		words = append(words, "--switches", strings.Join(switches, ","))
	}
	return words
}
