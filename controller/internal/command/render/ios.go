package render

import (
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/console"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// ShowIPRoute prints each router's installed routes in the layout of Cisco IOS 15.
func (p *Printer) ShowIPRoute(tables *pb.ListRoutesResponse) {
	for at, node := range tables.GetNodes() {
		routes := slices.DeleteFunc(slices.Clone(tables.GetInstalled()), func(r *pb.InstalledRoute) bool {
			return r.GetNode() != node
		})
		if at > 0 {
			p.Line("")
		}
		p.Line("%s", p.Strong(node+"#show ip route"))
		p.lines(console.IOSRouteTable(routes))
	}
}

// lines prints a text whose lines each end with a line break. An empty text prints nothing.
func (p *Printer) lines(text string) {
	if text != "" {
		p.Line("%s", strings.TrimSuffix(text, "\n"))
	}
}

// ConsoleReply prints a console's answer to a line. isEchoed says that the line stands just above, after its prompt.
// Otherwise a refused line is printed too, so that the reader knows which it was.
func (p *Printer) ConsoleReply(node string, reply *pb.ConsoleReply, isEchoed bool) {
	column := int(reply.GetMistakeColumn())
	if isEchoed {
		column += len([]rune(reply.GetPrompt()))
	} else if reply.GetRefused() {
		p.Line("%s", strings.ReplaceAll(reply.GetLine(), "\t", " "))
	}
	if reply.MistakeColumn != nil {
		p.Line("%*s^", column, "")
	}
	if reply.GetWhy() != nil {
		words := strings.Fields(reply.GetLine())
		p.Why(node, words[len(words)-1], reply.GetWhy())
	}
	p.lines(reply.GetOutput())
}

// Console prints the answers to some lines. withPrompts prints each line too, as it would look at the device.
func (p *Printer) Console(node string, response *pb.ConsoleResponse, withPrompts bool) {
	for _, reply := range response.GetReplies() {
		if withPrompts {
			p.Line("%s", p.Strong(reply.GetPrompt()+reply.GetLine()))
		}
		p.ConsoleReply(node, reply, withPrompts)
	}
	p.lines(response.GetDebugOutput())
}
