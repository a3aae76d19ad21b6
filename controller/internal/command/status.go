package command

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func statusCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "status [FILE|NAME]", Aliases: []string{"inspect"}, Short: "List the labs that are up, or describe one",
		Args: Between(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			request := newRequest(0, pb.LabClient.GetStatus, &pb.GetStatusRequest{},
				func(lab *pb.GetStatusResponse) Result { return StatusResult(lab) })
			request.Labs = args
			return handle(cmd, request)
		},
	}
}

// StatusResult describes a single lab, or lists any other number of labs.
func StatusResult(labs ...*pb.GetStatusResponse) Result {
	return Result{print: func(o *Output) error {
		return Emit(o, render.RawList(labs), labs, func() {
			if len(labs) == 1 {
				o.printLab(labs[0])
			} else {
				o.printLabs(labs)
			}
		})
	}}
}

func condition(lab *pb.GetStatusResponse) string {
	text := "running"
	if lab.GetPaused() {
		text = fmt.Sprintf("paused at t=%g", lab.GetTickedSeconds())
	}
	if lab.GetWaitingFor() != "" {
		text = "waiting for " + lab.GetWaitingFor()
	}
	for _, n := range lab.GetNodes() {
		if n.GetFailure() != "" {
			text += "; " + n.GetName() + " is dead"
		}
	}
	return text
}

func (o *Output) printLabs(labs []*pb.GetStatusResponse) {
	if len(labs) == 0 {
		o.Out.Line("No lab is up.")
		return
	}
	var rows [][]string
	for _, lab := range labs {
		rows = append(rows, []string{
			lab.GetName(), fmt.Sprint(len(lab.GetNodes())), fmt.Sprint(len(lab.GetLinks())), lab.GetRuntime(),
			condition(lab), lab.GetSource(),
		})
	}
	o.Out.Sheet([]string{"Lab", "Nodes", "Links", "Runtime", "State", "Source"}, rows)
}

func (o *Output) printLab(lab *pb.GetStatusResponse) {
	where := "in " + lab.GetRuntime()
	if lab.GetRuntime() == runtime.Sim && len(lab.GetNodes()) > 0 { // one that has not answered has given no seed
		where = fmt.Sprintf("simulated with seed %d", lab.GetSeed())
	}
	o.Out.Line("Lab %s, from %s, %s: %s\n", o.Out.Strong(lab.GetName()), lab.GetSource(), where, condition(lab))
	var rows [][]string
	for _, n := range lab.GetNodes() {
		pid := "-"
		if n.GetPid() != 0 {
			pid = fmt.Sprint(n.GetPid())
		}
		rows = append(rows, []string{
			n.GetName(), n.GetRole(), joinAddresses(n.GetAddress(), n.GetIpv6Address()), n.GetState(),
			cmp.Or(n.GetProfile(), "-"), pid,
		})
	}
	o.Out.Sheet([]string{"Node", "Role", "Address", "State", "Profile", "PID"}, rows)
	rows = nil
	for i, link := range lab.GetLinks() {
		row := []string{fmt.Sprint(i + 1)}
		for _, end := range []*pb.LinkEnd{link.GetA(), link.GetB()} {
			row = append(row, end.GetNode()+":"+end.GetInterface(), linkAddresses(end))
		}
		cost := strings.TrimSuffix(fmt.Sprintf("%d/%d", link.GetA().GetCost(), link.GetB().GetCost()),
			fmt.Sprintf("/%d", link.GetA().GetCost()))
		rows = append(rows, append(row, cost, linkCondition(link)))
	}
	o.Out.Line("")
	o.Out.Sheet([]string{"Link", "From", "Address", "To", "Address", "Cost", "State"}, rows)
	for _, n := range lab.GetNodes() {
		if n.GetFailure() != "" {
			o.Out.Line("\n%s died (%s); its log ends:\n    %s", n.GetName(), n.GetFailure(),
				strings.Join(n.GetLastLog(), "\n    "))
		}
	}
}

func linkCondition(link *pb.Link) string {
	state := strings.Replace(link.GetState(), "cut", "up", 1)
	there, back := impairments(link.GetA()), impairments(link.GetB())
	if there == back {
		return state + there
	}
	if there != "" {
		state += there + " from " + link.GetA().GetNode()
	}
	if back != "" {
		state += back + " from " + link.GetB().GetNode()
	}
	return state
}

func impairments(end *pb.LinkEnd) (text string) {
	if end.GetCut() {
		text += ", cut"
	}
	if end.GetLossPercent() > 0 {
		text += fmt.Sprintf(", loss %.4g%%", end.GetLossPercent())
	}
	if end.GetDelaySeconds() > 0 {
		text += ", delay " + render.Seconds(end.GetDelaySeconds())
	}
	if end.GetJitterSeconds() > 0 {
		text += ", jitter " + render.Seconds(end.GetJitterSeconds())
	}
	if end.GetBitsPerSecond() > 0 {
		text += fmt.Sprintf(", rate %gkbit", end.GetBitsPerSecond()/1000)
	}
	return text
}

func joinAddresses(first, ipv6 string) string {
	return cmp.Or(strings.TrimSpace(strings.Join(slices.Compact([]string{first, ipv6}), " ")), "-")
}

// linkAddresses gives the link-local IPv6 address only of an end that has no other.
func linkAddresses(end *pb.LinkEnd) string {
	ipv6 := append([]string{""}, end.GetIpv6Addresses()...)
	return joinAddresses(end.GetAddress(), ipv6[len(ipv6)-1])
}
