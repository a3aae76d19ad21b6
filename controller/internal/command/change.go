package command

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// PatienceFlags declares the flags that say how long to wait for convergence.
func PatienceFlags(cmd *cobra.Command) *pb.Patience {
	patience := &pb.Patience{}
	cmd.Flags().BoolVar(&patience.NoWait, "no-wait", false, "return at once, without waiting for convergence")
	TimeFlag(cmd, &patience.TimeoutSeconds, "timeout",
		"wait at most this `TIME`; the default lets the routers' timers run out")
	return patience
}

func linkCommand(handle Handler) *cobra.Command {
	verb := func(name string, action pb.LinkAction, short string) (*cobra.Command, *pb.ChangeLinkRequest) {
		request := &pb.ChangeLinkRequest{Action: action}
		cmd := &cobra.Command{
			Use: name + " A B", Short: short,
			Long: short + ".\n\nA link goes by its two nodes, or by one end, as A:eth1.", Args: Between(1, 2),
			RunE: func(cmd *cobra.Command, args []string) error {
				request.Link = args
				return handle(cmd,
					newRequest(Changes, pb.LabClient.ChangeLink, request, outcomeResult).slowly("converging"))
			},
		}
		request.Patience = PatienceFlags(cmd)
		if action >= pb.LinkAction_LINK_ACTION_CUT {
			cmd.Flags().BoolVar(&request.OneWay, "one-way", false, "only from A to B")
		}
		return cmd, request
	}
	down, _ := verb("down", pb.LinkAction_LINK_ACTION_DOWN, "Take a link down, so that both ends know")
	up, _ := verb("up", pb.LinkAction_LINK_ACTION_UP, "Bring a link back")
	flap, flapping := verb("flap", pb.LinkAction_LINK_ACTION_FLAP, "Take a link down and bring it straight back")
	flap.Flags().Uint32Var(&flapping.Count, "count", 1, "flap `N` times")
	cut, _ := verb("cut", pb.LinkAction_LINK_ACTION_CUT, "Fail a link silently: the carrier stays and packets vanish")
	mend, _ := verb("mend", pb.LinkAction_LINK_ACTION_MEND, "Repair a cut")
	set, setting := verb("set", pb.LinkAction_LINK_ACTION_SET, "Change a link's cost, loss, delay, jitter or rate")
	set.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 3 && strings.Trim(args[2], "0123456789") == "" {
			return fmt.Errorf("give the cost as --cost %s", args[2])
		}
		return Between(1, 2)(cmd, args)
	}
	OptionalFlag(set, &setting.Cost, "cost", "the link's `COST`", parseCost)
	OptionalFlag(set, &setting.LossPercent, "loss", "the `PERCENT` of packets lost, such as 30%", parsePercent)
	OptionalFlag(set, &setting.DelaySeconds, "delay", "the `TIME` that a packet takes, such as 20ms", parseDelay)
	OptionalFlag(set, &setting.JitterSeconds, "jitter",
		"up to this `TIME` more, at random, so that packets overtake", parseDelay)
	OptionalFlag(set, &setting.BitsPerSecond, "rate", "the `RATE`, such as 64kbit; 0 is no limit", parseRate)
	return Group("link", "Break, repair or impair a link", down, up, flap, cut, mend, set)
}

func parseCost(text string) (uint32, error) {
	cost, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0, errors.New("a cost is a whole number below infinity")
	}
	return uint32(cost), nil
}

func nodeCommand(handle Handler) *cobra.Command {
	verb := func(name string, action pb.NodeAction, short string) *cobra.Command {
		request := &pb.ChangeNodeRequest{Action: action}
		cmd := &cobra.Command{
			Use: name + " NODE", Short: short, Args: Between(1, 1),
			RunE: func(cmd *cobra.Command, args []string) error {
				request.Node = args[0]
				return handle(cmd,
					newRequest(Changes, pb.LabClient.ChangeNode, request, outcomeResult).slowly("converging"))
			},
		}
		request.Patience = PatienceFlags(cmd)
		return cmd
	}
	return Group("node", "Stop, start or reload a router",
		verb("stop", pb.NodeAction_NODE_ACTION_STOP, "End a router with SIGTERM: it withdraws its routes"),
		verb("kill", pb.NodeAction_NODE_ACTION_KILL, "End a router with SIGKILL: it says nothing"),
		verb("start", pb.NodeAction_NODE_ACTION_START, "Start a router that has ended"),
		verb("restart", pb.NodeAction_NODE_ACTION_RESTART, "Stop a router and start it again"),
		verb("reload", pb.NodeAction_NODE_ACTION_RELOAD, "Have a router read its settings and key files again"))
}

func setCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "set [NODE...] [KEY=VALUE...]", Short: "Change routers' settings live, or print them",
		Long: "Change routers' settings live. " +
			"With no node it is every router, and with no setting it prints those in force.",
		Example: "  riplab set split-horizon=off\n  riplab set R2 R3 update=5s timeout=default\n" +
			"  riplab set R2 eth1.passive=on",
		RunE: func(cmd *cobra.Command, args []string) error {
			nodes, settings := SplitSettings(args)
			for _, word := range nodes {
				if slices.ContainsFunc(append(config.Describe(), config.DescribeInterface()...),
					func(d config.Description) bool { return d.Name == word }) {
					return errors.New("write a setting with no spaces, as " + word + "=VALUE")
				}
			}
			request := &pb.SetRequest{Nodes: nodes, Settings: AnchorFiles(settings, ".")}
			if len(settings) > 0 {
				return handle(cmd, newRequest(Changes|Configures, pb.LabClient.Set, request, outcomeResult))
			}
			return handle(cmd, newRequest(0, pb.LabClient.Set, request, func(inForce *pb.SetResponse) Result {
				return Result{print: func(o *Output) error { return o.printSettings(inForce) }}
			}))
		},
	}
}

// printSettings gives each setting a row, and says which routers differ.
func (o *Output) printSettings(response *pb.SetResponse) error {
	var all, summary [][]string
	for _, setting := range config.Describe() {
		var values []string
		holders := map[string][]string{}
		for _, n := range response.GetNodes() {
			value := n.GetSettings()[setting.Name]
			all = append(all, []string{n.GetNode(), setting.Name, value})
			if holders[value] == nil {
				values = append(values, value)
			}
			holders[value] = append(holders[value], n.GetNode())
		}
		slices.SortStableFunc(values, func(x, y string) int { return len(holders[y]) - len(holders[x]) })
		for i := 1; i < len(values); i++ {
			values[i] += " on " + strings.Join(holders[values[i]], " ")
		}
		summary = append(summary, []string{setting.Name, strings.Join(values, "; "), setting.Help})
	}
	if o.Format == "json" {
		return Emit(o, response, response.GetNodes(), nil)
	}
	return o.EmitSheet([]string{"node", "setting", "value"}, all, func() {
		o.Out.Sheet([]string{"Setting", "Value", "Meaning"}, summary)
	})
}
