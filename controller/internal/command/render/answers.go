package render

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Answers prints what a router replied to a request.
func (p *Printer) Answers(answers []*pb.Answer) {
	var rows [][]string
	for _, a := range answers {
		rows = append(rows, []string{
			a.GetDestination(), fmt.Sprint(a.GetMetric()), cmp.Or(a.GetNextHop(), "-"), fmt.Sprint(a.GetTag()),
		})
	}
	if len(rows) > 0 {
		p.Sheet([]string{"To", "Metric", "Next hop", "Tag"}, rows)
	}
}

// Drift prints a bar for each sample.
func (p *Printer) Drift(run *pb.DriftResponse) {
	const width = 40
	var rows [][]string
	var last uint32
	for _, sample := range run.GetSamples() {
		last = sample.GetInStep()
		at := time.Duration(sample.GetSeconds()) * time.Second
		rows = append(rows, []string{
			at.String(), fmt.Sprint(last), strings.Repeat("█", int((last*width+run.GetRouters()-1)/run.GetRouters())),
		})
	}
	p.Sheet([]string{"After", "In step", ""}, rows)
	if 2*last <= run.GetRouters() {
		p.Line("In simulated time, most of the %d routers stay apart.", run.GetRouters())
	} else {
		p.Line("In simulated time, %d of %d routers end in step.", last, run.GetRouters())
	}
}
